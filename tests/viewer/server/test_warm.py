import json
import subprocess
import sys
import threading
from unittest.mock import MagicMock

import bokeh
from bokeh.io.doc import patch_curdoc

from viewer._panel_shortcuts import CHECKED_BOKEH
from viewer.server.warm import warm_solver

DESCRIBE_PAGE = """
import json, sys
from bokeh.document import Document
from viewer._panel_shortcuts import take_shortcuts
from viewer.pages import scatter
from viewer.session import OPENING, Session

if sys.argv[1] == "short":
    take_shortcuts()
documents = []
for _ in range(2):  # The second is made from what the first has left behind.
    page, document = scatter.build(Session(scenario=OPENING)), Document()
    for part in (page.main, page.sidebar):
        document.add_root(part.get_root(document))
    documents.append(document.to_json(deferred=False)["roots"])
print(json.dumps(documents))
"""


def without_names(node):
    """Ids and the names that param counts up differ from run to run."""
    if isinstance(node, dict):
        return {key: without_names(value) for key, value in node.items() if key not in ("id", "name", "tags")}
    return [without_names(item) for item in node] if isinstance(node, list) else node


def test_the_shortcuts_leave_a_page_as_it_is():
    assert bokeh.__version__.startswith(CHECKED_BOKEH), "Check the shortcuts against this Bokeh."
    commands = ([sys.executable, "-c", DESCRIBE_PAGE, way] for way in ("short", "long"))
    short, long = (without_names(json.loads(subprocess.check_output(command))) for command in commands)
    assert len(json.dumps(short)) > 50_000
    assert short == long


def test_warming_up_leaves_the_page_of_an_arriving_visitor_alone(caplog):
    arriving = MagicMock()
    with patch_curdoc(arriving):
        warming = threading.Thread(target=warm_solver)
        warming.start()
        warming.join()
    assert not arriving.method_calls
    assert not caplog.records
