import pytest

from tests.viewer.cli.commands import SPHERE


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    """A small scenario file, in a working folder of its own."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ball.toml").write_text(SPHERE)
    return "ball.toml"
