import threading
from unittest.mock import MagicMock

from bokeh.io.doc import patch_curdoc

from viewer.server.warm import warm_solver


def test_warming_up_leaves_the_page_of_an_arriving_visitor_alone(caplog):
    arriving = MagicMock()
    with patch_curdoc(arriving):
        warming = threading.Thread(target=warm_solver)
        warming.start()
        warming.join()
    assert not arriving.method_calls
    assert not caplog.records
