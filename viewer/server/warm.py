"""Do at start-up what the first visitor would otherwise wait for."""

import gc
import logging
from importlib import import_module

from bokeh.document import Document
from panel.io.state import set_curdoc

from viewer._panel_internals import skip_panels_collections
from viewer.pages import scatter
from viewer.session import Session
from viewer.visit import OPENING

# Compiling the kernels, on the first start ever, reports no progress.
PATIENCE_SECONDS = 3600


def warm_pages() -> None:
    """Import every page now: later, an import would hold up all visitors."""
    import_module("viewer.shell")
    skip_panels_collections()  # `release_memory` collects instead.
    # Every full collection would otherwise walk the libraries' objects, with all visitors waiting.
    gc.collect()
    gc.freeze()
    # By default the young objects are searched several times for each picture, and soon count as old.
    # A full collection stops a class for seconds, so it is mostly left until visitors leave.
    gc.set_threshold(20_000, 5, 200)


def warm_solver() -> None:
    """Load or compile the kernels, and leave the opening picture's results in the shared cache."""
    # Bokeh's current document is global, and this thread would meddle with that of a visitor who is arriving.
    with set_curdoc(Document()):
        session = Session(scenario=OPENING)
        try:
            scatter.build(session).refresh()
            session.jobs.settle(PATIENCE_SECONDS)
        except Exception:
            logging.getLogger("farshape").exception("The opening example failed")
        finally:
            session.jobs.close()
