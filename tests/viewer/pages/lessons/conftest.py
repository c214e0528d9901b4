import pytest

from tests.viewer.pages.lessons.claims import solved


@pytest.fixture(scope="module", autouse=True)
def _free_the_solutions():
    yield
    solved.cache_clear()
