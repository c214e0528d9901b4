"""Particles that differ: parameters with a spread, and the rules that average over them."""

import inspect
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from solver import _checks
from solver._types import FloatArray
from solver.forward import Body
from solver.inverse.fitting._parameters import Model, Parameters

MAX_SPREADS = 3
SUFFIX = "_spread"
# Shares of a parameter's scale: a spread that counts as none, and the unit of one.
_NARROWEST, _WIDE = 1e-4, 0.25
# Gauss's rule is best for what is smooth, and equal steps for a resonance. (Nodes, half-width in σ.)
_RULES = (2, 0), (3, 0), (5, 0), (9, 3.4), (13, 3.7), (17, 3.9), (25, 4.2), (37, 4.4), (55, 4.6), (83, 4.8)
FIRST_RULE, FINEST_RULE = 1, len(_RULES) - 1


@dataclass(frozen=True, eq=False, kw_only=True)
class Population(Parameters):
    """The model's own parameters, followed by the variances of those that are `spread`.

    A mean is linear in a small variance, but flat in a small standard deviation.
    """

    own: Parameters
    """At a typical wavelength."""
    spread: tuple[int, ...]

    def at(self, wavelength: float) -> Parameters:
        return replace(self.own, model=at_wavelength(self.own.model, wavelength))

    def bodies(self, values: FloatArray) -> tuple[Body, ...]:
        return self.own.bodies(values[: len(self.own.names)])

    def scales(self, values: FloatArray) -> FloatArray:
        own = self.own.scales(values[: len(self.own.names)])
        return np.append(own, (_WIDE * own[list(self.spread)]) ** 2)

    def reported(self, values: FloatArray, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Standard deviations for variances. An error is then lopsided, and its longer side counts."""
        count = len(self.own.names)
        variances, doubts = values[count:], errors[count:]
        widths = np.sqrt(variances)
        sides = np.sqrt(variances + doubts) - widths, widths - np.sqrt(np.maximum(variances - doubts, 0))
        return np.append(values[:count], widths), np.append(errors[:count], np.maximum(*sides))


def names_wavelength(model: Model) -> bool:
    return callable(model) and "wavelength" in inspect.signature(model).parameters


def at_wavelength(model: Model, wavelength: float) -> Model:
    return partial(model, wavelength=wavelength) if names_wavelength(model) else model


def population(
    own: Parameters,
    starts: FloatArray,
    spread: Mapping[str, float],
    bounds: Mapping[str, tuple[float, float]],
) -> tuple[Population, FloatArray]:
    """With the starts made longer. `bounds` are those of the spreads, by their own names."""
    if not isinstance(spread, Mapping) or spread.keys() - set(own.names):
        raise _checks.ArgumentError(
            "spread",
            f"must be a dict of standard deviations for some of {', '.join(own.names)}, got {spread!r}.",
        )
    _checks.count(len(spread), "The number of parameters with a spread", 0, MAX_SPREADS)
    which, names = tuple(map(own.names.index, spread)), tuple(name + SUFFIX for name in spread)
    widths = np.array([_checks.positive(width, f"The spread of {name}") for name, width in spread.items()])
    lower, upper = np.reshape([bounds.get(name, (0, math.inf)) for name in names], (-1, 2)).T
    for name, width, low, high in zip(names, widths, lower, upper, strict=True):
        if name in own.names:
            raise ValueError(f"{name} is the name of a spread. Give the model's parameter another.")
        if not low <= width <= high:
            raise ValueError(f"The start of {name}, {width:g}, is outside its bounds, {low:g} to {high:g}.")
    lower = np.maximum(lower, np.minimum(_NARROWEST * own.scales(starts[0])[list(which)], widths / 2))
    limits = np.append(own.lower, lower**2), np.append(own.upper, upper**2)
    whole = Population(
        own.model, own.names + names, *limits, own.position_is_seen, own.over_substrate, own=own, spread=which
    )
    return whole, np.hstack([starts, np.tile(widths**2, (len(starts), 1))])


@cache
def normal_rule(level: int) -> tuple[FloatArray, FloatArray, float]:
    """Nodes and weights for the standard normal distribution, and the frequency that they first confuse."""
    count, reach = _RULES[level]
    if reach:
        nodes = np.linspace(-reach, reach, count)
        weights, frequency = np.exp(-(nodes**2) / 2), 2 * np.pi / (nodes[1] - nodes[0])
    else:
        (nodes, weights), frequency = hermegauss(count), math.sqrt(2 * count)
    weights = weights / weights.sum()
    return nodes / np.sqrt(weights @ nodes**2), weights, frequency
