"""Imports point one way and form no circle, and nobody reaches for what is private to someone else."""

import ast
import importlib
import inspect
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import farshape
import solver
from tests.release.surface import PACKAGES

ROOT = Path(__file__).resolve().parents[1]
LAYERS = ["solver.machine", *PACKAGES[1:], "viewer"]
PANEL_INTERNALS = {"viewer._panel_internals"}
# From the lowest floor up. "" stands for the package's own modules.
FLOORS = {
    "solver.forward": ["physics", "operators", "fields", "systems", "accuracy", "quantities", "", "studies"],
    "solver.inverse": [
        "measurements",
        "chain",
        "screening",
        "iteration",
        "safeguards",
        "fitting",
        "design",
        "",
    ],
}
# Panel documents these for those who write components, and Python those of named tuples.
DOCUMENTED = {"_esm", "_stylesheets", "_handle_msg", "_send_msg", "_replace", "_asdict", "_fields", "_exit"}


@cache
def modules():
    paths = [path for package in ("solver", "viewer") for path in (ROOT / package).rglob("*.py")]
    return {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
            path.read_text(encoding="utf-8")
        )
        for path in paths
    }


def nodes(package):
    for module, tree in modules().items():
        if f"{module}.".startswith(f"{package}."):
            yield from ((module, node) for node in ast.walk(tree))


def imports(package):
    """(importer, module, name) for each import in a package, also inside functions and for types alone."""
    for module, node in nodes(package):
        if isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            yield from ((module, node.module, alias.name) for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from ((module, alias.name, "") for alias in node.names)


def test_solver_imports_nothing_from_above():
    for position, layer in enumerate(LAYERS[:-1]):
        above = (*LAYERS[position + 1 :], "farshape", "panel", "bokeh", "holoviews")
        assert [found for found in imports(layer) if f"{found[1]}.{found[2]}".startswith(above)] == []


@pytest.mark.parametrize("package", FLOORS)
def test_each_folder_uses_only_those_below_it(package):
    floors = FLOORS[package]

    def floor(module):
        folder = module.removeprefix(package).lstrip(".").partition(".")[0]
        return floors.index("" if folder.startswith("_") else folder)

    within = [each for each in imports(package) if each[0] != package and each[1].startswith(package)]
    assert [each for each in within if each[1] == package or floor(each[1]) > floor(each[0])] == []


def test_no_import_circle():
    graph = {module: set() for module in modules()}
    for importer, module, name in (*imports("solver"), *imports("viewer")):
        graph[importer] |= {f"{module}.{name}" if f"{module}.{name}" in graph else module} & graph.keys()
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_viewer_imports_only_public_names():
    def is_public(module, name):
        if f"{module}.{name}".rstrip(".") in PACKAGES:
            return True
        return module in PACKAGES and name in importlib.import_module(module).__all__

    used = [found for found in imports("viewer") if found[1].partition(".")[0] == "solver"]
    assert used
    assert [found for found in used if not is_public(*found[1:])] == []


def test_private_attributes_of_libraries_are_used_only_where_panel_is_patched():
    def is_private(name):
        return name.startswith("_") and not name.endswith("__") and name not in DOCUMENTED

    own = {module: set() for module in modules()}
    for module, node in nodes("viewer"):
        if isinstance(node, ast.FunctionDef):
            own[module].add(node.name)
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            own[module].add(node.id)
        elif (
            isinstance(node, ast.Attribute)
            and isinstance(node.ctx, ast.Store)
            and ast.unparse(node.value) == "self"
        ):
            own[module].add(node.attr)
    ours = set().union(*(names for module, names in own.items() if module not in PANEL_INTERNALS))
    foreign = {
        (module, node.attr)
        for module, node in nodes("viewer")
        if isinstance(node, ast.Attribute) and is_private(node.attr) and node.attr not in ours
    }
    foreign |= {
        (importer, f"{module}.{name}")
        for importer, module, name in imports("viewer")
        if not module.startswith("viewer") and any(map(is_private, [*module.split("."), name]))
    }
    assert {found for found in foreign if found[0] not in PANEL_INTERNALS} == set()


def test_farshape_offers_the_solvers_objects():
    assert [name for name in solver.__all__ if getattr(farshape, name) is not getattr(solver, name)] == []
    for package in PACKAGES[1:]:
        assert importlib.import_module(package.replace("solver", "farshape")) is importlib.import_module(
            package
        )


def test_public_objects_have_a_docstring_and_a_repr():
    objects = {
        name: value
        for package in map(importlib.import_module, PACKAGES)
        for name in package.__all__
        if inspect.isclass(value := getattr(package, name)) or inspect.isfunction(value)
    }
    # A dataclass without a docstring is given its signature.
    assert [
        name for name, value in objects.items() if (value.__doc__ or f"{name}(").startswith(f"{name}(")
    ] == []
    concrete = {
        name: kind for name, kind in objects.items() if inspect.isclass(kind) and not inspect.isabstract(kind)
    }
    assert [name for name, kind in concrete.items() if kind.__repr__ is object.__repr__] == []
