"""Rules for sums of plane waves over a substrate. Lengths are in units of 1/κe."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.operators._backward_waves import backward_poles
from solver.forward.physics._material import BACKGROUND
from solver.forward.physics._substrate import Substrate, rise_in

_NODES, _WEIGHTS = (np.polynomial.legendre.leggauss(12) + np.array([[1], [0]])) / 2
_WITH_HALVES = np.concatenate([_NODES, _NODES / 2, (1 + _NODES) / 2])
_DIFFERENCE = np.concatenate([_WEIGHTS, -_WEIGHTS / 2, -_WEIGHTS / 2])
_MOST_PANELS, _MOST_HALVINGS = 20_000, 50
_DEEPEST_DIP, _PAST_POLES = 0.4, 0.5
_LOOP = 1e-6 * np.exp(2j * np.pi * np.arange(6) / 6)
PRECISION = 1e-11


class Path(NamedTuple):
    """Nodes for ∫ f(u)·u du/w from 0 on. They dip under the branch points and the poles of guided waves.

    The real axis passes over the pole of a backward wave, so a loop about each takes back what the dip adds.
    """

    u: ComplexArray
    w: ComplexArray
    weights: ComplexArray


@lru_cache(maxsize=32)
def path_for(
    substrate: Substrate,
    wavenumber: float,
    end: float,
    across: float,
    heights: tuple[float, float],
    depth: float = 0.0,
    precision: float = PRECISION,
) -> Path:
    """Up to u = `end`, for ways so far `across`, between those `heights` above, and so deep below."""
    dip, past = _DEEPEST_DIP / max(1, _DEEPEST_DIP * across / 2), substrate._guided_up_to + _PAST_POLES
    corners = [0j, dip * (1 - 1j), max(min(past, end), 1 + dip) - 1j * dip]
    if past + dip < end:
        corners += np.geomspace(past + dip, end, 2 + int(math.log(end / (past + dip)) / 2)).tolist()

    def integrands(u: ComplexArray) -> ComplexArray:
        w, waves = rise_in(BACKGROUND, u), substrate._waves(u, wavenumber)
        factors = list(2 + waves[0][0].amplitudes)
        if depth:
            factors += [np.exp(1j * depth * rise_in(each, u)) for each in substrate.materials]
        ways = np.exp(1j * (np.multiply.outer(heights, w) + across * u)) * (1 + u * u) * u / w
        return (np.array(factors)[:, None] * ways).reshape(-1, *u.shape)

    u, weights = _adapted(corners, integrands, precision)
    # A power of two, so that like paths share a search.
    reach = past + _DEEPEST_DIP if past < math.inf else 2.0 ** math.ceil(math.log2(end))
    poles, line = backward_poles(substrate, wavenumber, reach, _DEEPEST_DIP), np.array(corners)
    for pole in poles[poles.imag > np.interp(poles.real, line.real, line.imag, right=0)]:
        loop = max(abs(pole), 1) * _LOOP
        u, weights = np.append(u, pole + loop), np.append(weights, -2j * np.pi / len(loop) * loop)
    u, weights = np.array([u, weights])[:, np.argsort(u.real)]
    w = rise_in(BACKGROUND, u)
    return Path(u, w, weights * u / w)


def polar_rule(
    substrate: Substrate,
    wavenumber: float,
    below: bool,
    extent: float,
    angles: tuple[float, float] = (0.0, np.pi / 2),
    precision: float = PRECISION,
) -> tuple[FloatArray, FloatArray]:
    """Nodes and weights for ∫ f·sin θ dθ on one side, where f has fringes up to exp(i·extent·θ)."""
    lower = substrate.materials[-1].index.real if substrate.clear else 1.0
    own, other = (lower, 1.0) if below else (1.0, lower)
    critical = math.asin(min(other / own, 1))
    edges = np.array([angles[0], *[critical] * (angles[0] < critical < angles[1]), angles[1]])

    def theta(places: FloatArray) -> tuple[FloatArray, FloatArray]:
        """It lingers at each edge, which smooths Fresnel's root at the critical angle."""
        parts = np.minimum(places.astype(int), len(edges) - 2)
        turns, widths = np.pi * (places - parts), np.diff(edges)[parts]
        angle = edges[parts] + widths * np.sin(turns / 2) ** 2
        return angle, np.pi / 2 * widths * np.sin(turns) * np.sin(angle)

    def integrands(places: ComplexArray) -> ComplexArray:
        angle, slopes = theta(places.real)
        above = substrate._waves(own * np.sin(angle).astype(complex), wavenumber, below)[0][0].amplitudes
        return np.concatenate([2 + above, 1 + abs(above) ** 2]) * slopes * np.exp(1j * extent * angle)

    places, weights = _adapted(np.arange(len(edges)).tolist(), integrands, precision)
    angle, slopes = theta(places.real)
    return angle, weights.real * slopes


def _adapted(
    corners: Sequence[complex], integrands: Callable[[ComplexArray], ComplexArray], precision: float
) -> tuple[ComplexArray, ComplexArray]:
    """Gauss panels along a broken line, halved until each is right beside all that comes before it.

    What comes after is no measure: a small body's radiation is a tiny share of its near field.
    """
    starts, ends = np.array(list(pairwise(corners)), complex).T
    kept, places, masses = [], np.zeros(0), list[FloatArray]()
    for _ in range(_MOST_HALVINGS):
        widths = ends - starts
        values = integrands(starts[:, None] + widths[:, None] * _WITH_HALVES) * widths[:, None]
        own = abs(values) @ abs(_DIFFERENCE) / 2
        everywhere = np.append(places, starts.real)
        order = np.argsort(everywhere)
        scales = np.maximum.accumulate(np.hstack([*masses, own])[:, order], axis=1)[:, np.argsort(order)]
        right = (abs(values @ _DIFFERENCE) <= precision * scales[:, len(places) :] + 1e-200).all(axis=0)
        kept.append(np.array([starts[right], widths[right]]))
        places, masses = np.append(places, starts[right].real), [*masses, own[:, right]]
        middles = (starts + ends)[~right] / 2
        starts, ends = np.append(starts[~right], middles), np.append(middles, ends[~right])
        if not len(starts):
            starts, widths = np.hstack(kept)[:, np.argsort(places), None]
            return (starts + widths * _NODES).ravel(), (widths * _WEIGHTS).ravel()
        if len(places) + len(starts) > _MOST_PANELS:
            break
    raise ValueError(
        f"the sum over the substrate's plane waves does not settle within {12 * _MOST_PANELS:,} of them. "
        "Bring the bodies, the source and the points closer together, or make the films thinner"
    )
