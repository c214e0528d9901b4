import logging
from unittest.mock import Mock

from bokeh.server.connection import ServerConnection
from bokeh.server.session import ServerSession
from bokeh.server.views.ws import WSHandler

import viewer.shell.stay  # noqa: F401  (it installs the filter)


def logged(caplog, act):
    try:
        act()
    except AssertionError:
        logging.getLogger("tornado.application").exception("Uncaught exception")
        return "Traceback" in caplog.text
    raise RuntimeError("It did not fail, so the filter may be needless.")


def test_a_tab_that_closes_during_a_ping_logs_no_traceback(caplog):
    connection = ServerConnection(Mock(), Mock(), Mock(), Mock())
    connection.detach_session()
    assert not logged(caplog, lambda: WSHandler.on_close(Mock(connection=connection)))
    assert not logged(caplog, lambda: ServerSession.patch(Mock(), connection))
    assert logged(caplog, Mock(side_effect=AssertionError("another fault")))
