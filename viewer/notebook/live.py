"""A place in a notebook whose view is replaced while the cell still runs.

Panel's own updates would be lost whenever they start before the browser has drawn the view. Here each one is
complete, and the last stays in the saved notebook.
"""

import json
from typing import Any
from uuid import uuid4

from bokeh.document import Document

from viewer._components import browser_source


class LiveOutput:
    def __init__(self) -> None:
        from IPython.display import HTML, Javascript, display

        (self._id, place), self._serial = _place(), 0
        display(HTML(place))
        self._script = display(Javascript(";"), display_id=True)

    def show(self, layout: Any) -> None:
        from IPython.display import Javascript

        self._serial += 1
        self._script.update(Javascript(_script(self._id, self._serial, layout)))


def standalone(layout: Any) -> str:
    """HTML that draws the layout once, and asks nothing of the kernel."""
    name, place = _place()
    return f"{place}<script>{_script(name, 1, layout)}</script>"


def _place() -> tuple[str, str]:
    name = f"farshape-{uuid4().hex}"
    return name, f'<div id="{name}" style="position: relative; width: 100%"></div>'


def _script(name: str, serial: int, layout: Any) -> str:
    document = Document()
    document.add_root(root := layout.get_root(document))
    # Bokeh's `json_item` gives the same, with a page of warnings about Panel's callbacks.
    item = {"doc": document.to_json(deferred=False), "root_id": root.id}
    # No text of the user's may end the script.
    arguments = json.dumps([name, serial, item]).replace("<", "\\u003c")
    return f"{browser_source(__file__, 'live.js')}\nreplaceView(...{arguments})"
