"""The starts and bounds of a fit, checked and as arrays."""

import inspect
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.stats import qmc

from solver import _checks
from solver._types import FloatArray
from solver.inverse.fitting._parameters import REFUSALS, Model, Parameters
from solver.inverse.fitting._population import SUFFIX, at_wavelength, population
from solver.inverse.measurements import Measurements, Readings, Spectrum

Start = Mapping[str, float] | Sequence[Mapping[str, float]]
Bounds = Mapping[str, tuple[float | None, float | None]]

MAX_PARAMETERS = 60
MAX_STARTS = 100
# Starts near the first lie within this share of its values or scales, and mostly towards that limit.
_SPREAD = 0.3
# Bounds that are more scales apart than this are mere limits, and say nothing of where to look.
_WIDEST_BOX = 50


def population_and_starts(
    model: Model, data: Readings, start: Start, bounds: Bounds | None, spread: Mapping[str, float]
) -> tuple[Parameters, FloatArray]:
    """The same for readings, whose model may name `wavelength`, and whose particles may differ."""
    wavelengths, of_spreads = data.vacuum_wavelengths.tolist(), {}
    if isinstance(bounds, Mapping) and isinstance(spread, Mapping):
        names = bounds.keys() & {f"{name}{SUFFIX}" for name in spread}
        of_spreads = {name: _interval(name, bounds[name]) for name in names}
        bounds = {name: pair for name, pair in bounds.items() if name not in names}
    own, starts = parameters_and_starts(
        at_wavelength(model, wavelengths[len(wavelengths) // 2]), start, bounds
    )
    taken = ("wavelength", "baseline", "concentration") if isinstance(data, Spectrum) else ("wavelength",)
    for name in set(taken) & set(own.names):
        raise ValueError(f"{name} cannot be in start, since the fit itself supplies it.")
    whole, starts = population(seen_by(own, data), starts, spread, of_spreads)
    whole.bodies(starts[0])
    for wavelength in wavelengths[0], wavelengths[-1]:
        try:
            whole.at(wavelength).bodies(starts[0, : len(own.names)])
        except REFUSALS as error:
            raise ValueError(
                f"The model makes no bodies at the wavelength {wavelength:g}: {str(error).rstrip('.')}. "
                "Choose a narrower range of the data."
            ) from error
    return whole, starts


def seen_by(parameters: Parameters, data: Measurements) -> Parameters:
    return replace(parameters, position_is_seen=data.sees_position, over_substrate=bool(data.substrate))


def parameters_and_starts(model: Model, start: Start, bounds: Bounds | None) -> tuple[Parameters, FloatArray]:
    given: list[Any] = list(start) if isinstance(start, list | tuple) else [start]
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


def drawn_starts(
    parameters: Parameters, first: FloatArray, seed: int, check: Callable[[FloatArray], None], anywhere: bool
) -> Iterator[FloatArray]:
    """Evenly spread values that pass `check`: near the first, or `anywhere` between two bounds."""
    scales, width = parameters.scales(first), parameters.upper - parameters.lower
    # A loss or an offset that starts at nearly nothing is no measure of its own range.
    spread, boxed = (
        _SPREAD * np.clip(abs(first), scales / 10, scales),
        anywhere & (width < _WIDEST_BOX * scales),
    )
    # Each draw is followed by its mirror image, so that both sides of the first are soon tried.
    draws = qmc.Halton(len(first), rng=seed).random(2 * MAX_STARTS)
    for shares in np.stack([draws, 1 - draws], axis=1).reshape(-1, len(first)):
        values = np.clip(first + spread * np.cbrt(2 * shares - 1), parameters.lower, parameters.upper)
        values[boxed] = parameters.lower[boxed] + shares[boxed] * width[boxed]
        try:
            check(values)
        except REFUSALS:
            continue
        yield values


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
