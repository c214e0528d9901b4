"""The poles of a layered sphere, from Bessel functions alone."""

import numpy as np
from scipy.special import spherical_jn, spherical_yn


def _riccati(degree, x):
    """ψ and ξ, then their derivatives."""
    regular, other = (np.array([f(degree, x), f(degree, x, True)]) for f in (spherical_jn, spherical_yn))
    return [(x * value, value + x * slope) for value, slope in (regular, regular + 1j * other)]


def denominator(wavenumber, degree, electric, radii, indices):
    """It has no poles. `indices` run from the core outwards; None is a conductor."""
    value = slope = None
    for radius, inner, outer in zip(radii, indices, [*indices[1:], 1], strict=True):
        if inner is None:
            value, slope = (1, 0) if electric else (0, 1)
        else:
            if value is None:
                value, slope = _riccati(degree, inner * wavenumber * radius)[0]
            else:
                (psi, dpsi), (xi, dxi) = _riccati(degree, inner * wavenumber * radius)
                value, slope = regular * psi + outgoing * xi, regular * dpsi + outgoing * dxi  # noqa: F821
            slope = slope * (outer / inner if electric else inner / outer)
        (psi, dpsi), (xi, dxi) = _riccati(degree, outer * wavenumber * radius)
        regular, outgoing = value * dxi - slope * xi, slope * psi - value * dpsi  # noqa: F841
    return regular


def mie_poles(radii, indices, window, lowest_q, highest):
    """(κ, multiplicity) by the secant method from a grid of starts. `indices` may be a function of κ."""
    low, high = window
    starts = (np.linspace(low, high, 12) * (1 - 0.5j * np.array([[0.02], [0.5], [1]]) / lowest_q)).ravel()
    found = []
    for degree in range(1, highest + 1):
        for electric in (False, True):

            def f(k, degree=degree, electric=electric):
                return denominator(k, degree, electric, radii, indices(k) if callable(indices) else indices)

            k, own = starts, []
            with np.errstate(all="ignore"):
                for _ in range(25):
                    step = f(k) * 1e-7 * k / (f(k * (1 + 1e-7)) - f(k))
                    k = k - step / np.maximum(1, 10 * abs(step / k))
            for each in k[abs(step) < 1e-11 * abs(k)]:
                inside = low <= each.real <= high and each.real >= 2 * lowest_q * abs(each.imag)
                if inside and all(abs(each - other) > 1e-8 * abs(each) for other in own):
                    own.append(each)
            found += [(each, 2 * degree + 1) for each in own]
    return sorted(found, key=lambda pole: pole[0].real)
