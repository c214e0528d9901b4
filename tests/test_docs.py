"""The manual's examples run, its links lead somewhere, and so do the docstrings' examples."""

import doctest
import importlib
import re
import runpy
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = tmp_path / "example.py"
    script.write_text("\n".join(examples(page)), encoding="utf-8")
    if ".declare(" in script.read_text(encoding="utf-8"):
        # A declared kind stays for the rest of the process.
        assert subprocess.run([sys.executable, script]).returncode == 0
        return
    assert any(not name.startswith("__") for name in runpy.run_path(str(script)))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_table_of_equations_names_existing_functions():
    rows = re.findall(r"\| `(\S+)\.py` \| `(\S+)` \|", (ROOT / "docs/method.md").read_text(encoding="utf-8"))
    assert len(rows) > 20
    for path, name in rows:
        assert attrgetter(name)(importlib.import_module(f"solver.{path.replace('/', '.')}"))


def test_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


@pytest.mark.parametrize(
    "module",
    [
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        for path in sorted((ROOT / "solver").rglob("*.py"))
        if ">>> " in path.read_text(encoding="utf-8")
    ],
)
def test_docstring_examples(module):
    assert not doctest.testmod(importlib.import_module(module)).failed
