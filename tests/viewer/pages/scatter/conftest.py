import pytest

from solver.io import Scenario
from viewer.jobs import Cache, Pool, Resources, Visitor
from viewer.session import Session
from viewer.shell import Shell

SMALL = {"obstacle.kind": "ellipsoid", "wave.wavenumber": 1.2, "accuracy.tol": 1e-3}


@pytest.fixture
def open_page():
    """Opens Scatter without a browser, on its own cache, and waits until it is at rest."""

    def opened(changes=None, show="none"):
        session = Session(scenario=Scenario().changed(SMALL | (changes or {})))
        session.jobs = Visitor(resources=Resources(Pool(2, 2**31), Cache(2**28)))
        page = Shell(session).pages["scatter"]
        page.near.mode.edit(show)
        session.jobs.settle()
        return page

    return opened
