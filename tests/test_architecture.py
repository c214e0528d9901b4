"""Imports point one way, and the viewer keeps to the solver's public names."""

import ast
import importlib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["solver.sphere", "solver.shapes", "solver.forward", "solver.inverse", "solver.io", "viewer"]


def imports(package):
    """(file, module, name) for each import in a package."""
    for path in (ROOT / package.replace(".", "/")).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom):
                yield from ((path.name, node.module or "", alias.name) for alias in node.names)
            elif isinstance(node, ast.Import):
                yield from ((path.name, alias.name, "") for alias in node.names)


def test_solver_imports_nothing_from_above():
    for position, layer in enumerate(LAYERS[:-1]):
        above = (*LAYERS[position + 1 :], "panel", "bokeh", "holoviews")
        assert [found for found in imports(layer) if f"{found[1]}.{found[2]}".startswith(above)] == []


def test_viewer_uses_only_public_names():
    def is_public(module, name):
        if module == "solver._types" or f"{module}.{name}" in LAYERS:
            return True
        return module in ("solver", *LAYERS) and name in importlib.import_module(module).__all__

    used = [found for found in imports("viewer") if found[1].partition(".")[0] == "solver"]
    assert used
    assert [found for found in used if not is_public(*found[1:])] == []
