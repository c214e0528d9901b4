"""The starts and bounds of a fit, checked and as arrays."""

import inspect
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from scipy.stats import qmc

from solver import _checks
from solver._types import FloatArray
from solver.inverse.fitting._parameters import REFUSALS, Model, Parameters

Start = Mapping[str, float] | Sequence[Mapping[str, float]]
Bounds = Mapping[str, tuple[float | None, float | None]]

MAX_PARAMETERS = 60
MAX_STARTS = 100
# Without both bounds, further starts lie within this share of a parameter's scale.
_SPREAD = 0.3


def parameters_and_starts(model: Model, start: Start, bounds: Bounds | None) -> tuple[Parameters, FloatArray]:
    given = list(start) if isinstance(start, list | tuple) else [start]
    if not given or not all(isinstance(each, Mapping) and each.keys() == given[0].keys() for each in given):
        raise _checks.ArgumentError(
            "start",
            f"must be a dict such as dict(radius=1.0), or a list of dicts of the same names, got {start!r}.",
        )
    names = tuple(given[0])
    _checks.count(len(names), "The number of parameters", 1, MAX_PARAMETERS)
    _check_signature(model, names)
    starts = np.array(
        [[_checks.finite(each[name], f"The start of {name}") for name in names] for each in given]
    )
    if not isinstance(bounds or {}, Mapping) or (bounds or {}).keys() - names:
        raise _checks.ArgumentError(
            "bounds", f"must be a dict of pairs for some of {', '.join(names)}, got {bounds!r}."
        )
    lower, upper = np.array([_interval(name, (bounds or {}).get(name, (None, None))) for name in names]).T
    for row, which in np.argwhere((starts < lower) | (starts > upper)):
        raise ValueError(
            f"The start of {names[which]}, {starts[row, which]:g}, is outside its bounds, "
            f"{lower[which]:g} to {upper[which]:g}."
        )
    return Parameters(model, names, lower, upper), starts


def drawn_starts(parameters: Parameters, first: FloatArray, count: int, seed: int) -> list[FloatArray]:
    """Values that are spread evenly, and that the model takes."""
    spread = _SPREAD * parameters.scales(first)
    boxed = np.isfinite(parameters.upper - parameters.lower)
    lower = np.where(boxed, parameters.lower, np.maximum(parameters.lower, first - spread))
    upper = np.where(boxed, parameters.upper, np.minimum(parameters.upper, first + spread))
    drawn: list[FloatArray] = []
    for shares in qmc.Halton(len(first), rng=seed).random(10 * count):
        with suppress(*REFUSALS):
            if len(drawn) < count and parameters.bodies(values := lower + shares * (upper - lower)):
                drawn.append(values)
    return drawn


def _check_signature(model: Model, names: Sequence[str]) -> None:
    if not callable(model):
        raise _checks.ArgumentError("model", f"must be a function that returns a Body, got {model!r}.")
    try:
        inspect.signature(model).bind(**dict.fromkeys(names))
    except TypeError as error:
        raise ValueError(f"The names in start do not suit the model's arguments: {error}.") from error


def _interval(name: str, pair: object) -> tuple[float, float]:
    if not isinstance(pair, tuple | list | np.ndarray) or len(pair) != 2:
        raise ValueError(f"The bounds of {name} must be a pair such as (0, None), got {pair!r}.")
    low, high = (
        open_end if end is None or end == open_end else _checks.finite(end, f"A bound of {name}")
        for end, open_end in zip(pair, (-math.inf, math.inf), strict=True)
    )
    if low >= high:
        raise ValueError(
            f"The bounds of {name} must rise, got {low:g} to {high:g}. To fix it, leave it out of start."
        )
    return low, high
