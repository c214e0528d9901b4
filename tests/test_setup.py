"""run.py says at once when this Python will not do, and the package has one version."""

import sys

import pytest
import yaml

import farshape
import run


def test_an_unsuitable_python_is_named_before_anything_is_installed(monkeypatch, tmp_path):
    monkeypatch.setattr(run, "TESTABLE", range(90, 93))
    monkeypatch.setattr(run, "VENV", tmp_path / "venv")
    with pytest.raises(SystemExit, match=r"needs Python 3\.90 to 3\.92.*Install Python 3\.92"):
        run.install("test")
    assert not run.VENV.exists()


def test_the_running_python_is_preferred():
    assert run.find_python(range(sys.version_info.minor, 99)) == sys.executable


def test_the_citation_has_the_packages_version():
    assert (
        yaml.safe_load((run.ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"]
        == farshape.__version__
    )
