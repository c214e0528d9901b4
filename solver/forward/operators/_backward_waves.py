"""The guided waves of a stack whose power runs against their phase, as in a metal film near its plasma edge.

Loss lifts the pole of any other guided wave above the real axis of u. Theirs sinks below it.
"""

import math
from functools import lru_cache

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.physics._material import BACKGROUND
from solver.forward.physics._substrate import Substrate

_LOSS = 1e-10  # It tells the side of a pole that lies on the axis.
_STEPS, _SHIFT, _SAME = 40, 1e-8, 1e-6


@lru_cache(maxsize=32)
def backward_poles(substrate: Substrate, wavenumber: float, reach: float, depth: float) -> ComplexArray:
    """Those up to Re u = `reach`, and so deep under the axis: by Newton's method from a net of starts."""
    layers = [each for each in substrate.materials if not each.is_conductor]
    constants = np.array([(each.mu, each.permittivity) for each in (BACKGROUND, *layers)], complex)
    # Within 45° of the axis, power follows phase in any layer whose μ and ε lie within 45° too.
    kinds = np.flatnonzero((constants.real < constants.imag).any(axis=0)).tolist()
    if not substrate.thicknesses or not kinds:
        return np.zeros(0, complex)
    constants += 1j * _LOSS * abs(constants)
    depths, dense = wavenumber * np.array(substrate.thicknesses), max(each.index.real for each in layers) + 1
    fringes = sum(
        thickness * each.index.real
        for thickness, each in zip(depths, layers, strict=False)
        if thickness * each.index.imag < 10
    )
    along = np.append(
        np.linspace(0, min(dense, reach), 40 + math.ceil(4 * fringes))[1:],
        np.geomspace(min(dense, reach), reach, math.ceil(20 * math.log(max(reach / dense, 1)))),
    )
    poles = list[complex]()
    for kind in kinds:
        u = np.add.outer(along, -1j * depth * np.array([0.01, 0.5])).ravel()
        for _ in range(_STEPS):
            shift = _SHIFT * abs(u) * (1 - 1j)
            here, beside = _denominator(constants, kind, depths, np.array([u, u + shift]))
            step = shift * here / (beside - here + 1e-300)
            u, settled = u - step, abs(step) < 1e-12 * abs(u)
            for pole in u[settled & (u.imag < 0) & (u.real > 0)].tolist():
                poles += [pole] * all(abs(pole - each) > _SAME * abs(pole) for each in poles)
            # What heads for a place above the axis is held on it, until it no longer moves along it.
            stuck = (u.imag > 0) & (abs(step.real) < 1e-3 * abs(step))
            u = u[~settled & ~stuck & (u.real > 0) & (u.real < 2 * reach) & (u.imag > -4 * depth)]
            if not len(u := u.real + 1j * np.minimum(u.imag, 0)):
                break
    return np.array(poles, complex)


def _denominator(constants: ComplexArray, kind: int, depths: FloatArray, u: ComplexArray) -> ComplexArray:
    """That of the s or the p wave's reflection, which has no poles itself. The rows of u share a factor."""
    rises = np.sqrt(constants.prod(axis=1)[:, None, None] - u * u)
    rises = np.where(rises.imag < 0, -rises, rises)
    admittances = rises / constants[:, kind, None, None]
    # The two tangential fields, carried up from the half space.
    if len(constants) > len(depths) + 1:
        own, other = np.ones_like(u), admittances[-1]
    else:
        own, other = np.full_like(u, kind), np.full_like(u, 1 - kind)
    for film in range(len(depths), 0, -1):
        change, admittance = np.expm1(2j * depths[film - 1] * rises[film]) / 2, admittances[film]
        gained = change * (own - other / admittance)
        own, other = own + gained, other - admittance * gained
        own, other = np.array([own, other]) / (abs(own[0]) + abs(other[0]))
    return admittances[0] * own + other
