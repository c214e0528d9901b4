"""Obstacles typed as formulas in θ and φ, or given as functions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np

from solver._kinds import SHAPE_KINDS, Parameter
from solver.shapes._base import Shape
from solver.shapes._mapped import MappedShape, star_shape
from solver.shapes.formulas._dual import Dual, lift
from solver.shapes.formulas._formula_checks import (
    AngleFunction,
    check_embedding,
    check_positive,
    joint_faults,
    sample,
)
from solver.shapes.formulas._formula_parser import Node, parse_formula
from solver.shapes.formulas._formula_tokens import FormulaError

Formula = str | float | Callable[[Any, Any], Any]

FORMULA_EXAMPLES: Mapping[str, str] = MappingProxyType(
    {
        "Acorn": "1 + 0.2*cos(3*theta)",
        "Dumbbell": "0.9 + 0.35*cos(2*theta)",
        "Three lobes": "1 + 0.3*sin(theta)^3*cos(3*phi)",
        "Starfish": "0.7 + 0.3*sin(theta)^2 + 0.2*sin(theta)^5*cos(5*phi)",
        "Twist": "1 + 0.25*sin(theta)^2*cos(2*phi + 2*cos(theta))",
        "Bump": "1 + 0.4*exp(6*(sin(theta)*cos(phi) - 1))",
        "Rounded cube": "(sin(theta)^4*(cos(phi)^4 + sin(phi)^4) + cos(theta)^4)^(-1/4)",
    }
)
_CONSTANTS = Parameter("constants", {}, "Constants", "Numbers that the formula calls by name")


@SHAPE_KINDS.declare(
    "formula",
    "Formula r(θ, φ)",
    Parameter("formula", FORMULA_EXAMPLES["Acorn"], "Radius formula", "In theta (from z) and phi"),
    _CONSTANTS,
)
def radial(formula: Formula, constants: Mapping[str, float] | None = None) -> Shape:
    """The star-shaped obstacle of radius r(θ, φ), with exact tangents.

    The formula is text, which is parsed against a whitelist and never run as Python, or a function of
    (theta, phi) made of arithmetic and NumPy's elementary functions. A text may name `constants`.

    >>> radial("r = 1 + a cos(2θ)", {"a": 0.2}).radius([(0, 0, 1)])
    array([1.2])
    """
    radius = _single_valued(formula, "r", constants or {})
    check_positive(radius)
    return star_shape(radius, f"r = {radius}" if isinstance(radius, Node) else "radial function")


@SHAPE_KINDS.declare(
    "parametric",
    "Parametric x, y, z",
    Parameter("x", "0.5*sin(theta)*cos(phi)", "Formula for x", "x(theta, phi)"),
    Parameter("y", "0.45*sin(theta)*sin(phi) + 0.9*cos(theta)^2 - 0.3", "Formula for y", "y(theta, phi)"),
    Parameter("z", "1.2*cos(theta)", "Formula for z", "z(theta, phi)"),
    _CONSTANTS,
)
def parametric(x: Formula, y: Formula, z: Formula, constants: Mapping[str, float] | None = None) -> Shape:
    """The obstacle whose surface is (x, y, z)(θ, φ), each given as for `radial`.

    A map that is degenerate or folds through itself is refused. One that runs inside out is corrected.

    >>> round(parametric("sin θ cos φ", "sin θ sin φ", "8 cos θ").equivalent_radius, 9)
    2.0
    """
    functions = []
    for name, formula in zip("xyz", (x, y, z), strict=True):
        try:
            functions.append(_single_valued(formula, name, constants or {}))
        except FormulaError as error:
            raise FormulaError(str(error), error.suggestion, error.coordinate or name) from None
    outward = check_embedding(functions)
    return MappedShape(_Map(tuple(functions), mirrored=not outward), "parametric surface")


@dataclass(frozen=True)
class _Map:
    functions: tuple[AngleFunction, ...]
    mirrored: bool

    def __call__(self, theta: Any, phi: Any) -> tuple[Any, Any, Any]:
        x, y, z = (function(theta, 2 * np.pi - phi if self.mirrored else phi) for function in self.functions)
        return x, y, z


def _function(formula: Formula, name: str, constants: Mapping[str, float]) -> AngleFunction:
    if isinstance(formula, str | int | float):
        return parse_formula(str(formula), name, constants)
    if not callable(formula):
        raise FormulaError(f"{name} must be a formula such as '1 + 0.2*cos(2*theta)', not {formula!r}.")
    try:
        with np.errstate(all="ignore"):
            value = lift(
                formula(Dual(np.array([1.0, 2.0]), 1.0, 0.0), Dual(np.array([1.0, 2.0]), 0.0, 1.0))
            ).value
        if np.asarray(value).dtype.kind not in "iuf":
            raise TypeError("its values are not real numbers")
    except (TypeError, AttributeError) as error:
        raise FormulaError(
            f"The function for {name} cannot be differentiated ({error}). It must take (theta, phi), and use "
            "only arithmetic and NumPy's elementary functions, such as np.cos."
        ) from error
    return formula


def _single_valued(formula: Formula, name: str, constants: Mapping[str, float]) -> AngleFunction:
    function = _function(formula, name, constants)
    faults = joint_faults(function, name)
    if not faults:
        return function
    suggestion = _damped(function) if isinstance(function, Node) else None
    if suggestion is None or not _would_do(str(suggestion), name, constants):
        raise FormulaError(" ".join(faults))
    raise FormulaError(f"{' '.join(faults)} Try {suggestion}", str(suggestion))


def _would_do(text: str, name: str, constants: Mapping[str, float]) -> bool:
    try:
        formula = parse_formula(text, name, constants)
        if name == "r":
            check_positive(formula)
        return not joint_faults(formula, name)
    except FormulaError:
        return False


def _damped(node: Node) -> Node:
    """Each sine or cosine of mφ times sin(θ)^m, which makes it a polynomial in x and y."""
    if node.kind == "function" and node.text in ("sin", "cos") and node.uses("phi"):
        with np.errstate(all="ignore"):
            order = np.abs(np.diff(sample(node.parts[0], np.array(1.0), np.array([0.0, 1.0]))))[0]
        if 0.5 < order < 1000:
            sine = Node("function", "sin", (Node("name", "theta"),))
            factor = Node("power", parts=(sine, Node("number", f"{order:.0f}"))) if order > 1.5 else sine
            return Node("product", "*", (factor, node))
    return replace(node, parts=tuple(map(_damped, node.parts)))
