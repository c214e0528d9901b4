from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("farshape", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("farshape")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In a parallel run, a file's tests share their fixtures."""
    for item in items:
        item.add_marker(pytest.mark.xdist_group(f"{item.path.parent.name}/{item.path.stem}"))


@pytest.fixture(scope="session")
def shared():
    """The folder of third-party samples beside the checkout, which may not be redistributed."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "samples").is_dir():
        pytest.skip("../shared, which holds third-party samples, is absent")
    return folder


@pytest.fixture(scope="session")
def data_folder():
    return Path(__file__).parent / "data"
