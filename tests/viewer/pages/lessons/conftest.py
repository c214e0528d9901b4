import pytest

from tests.viewer.pages.lessons.claims import run, solved


@pytest.fixture(scope="module", autouse=True)
def _free_the_solutions():
    yield
    solved.cache_clear()
    run.cache_clear()
