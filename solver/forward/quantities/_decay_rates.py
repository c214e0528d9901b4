"""How a scene changes the power that a dipole gives off."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from solver.forward.fields._far_field import far_field_grid
from solver.forward.physics._dipole import ElectricDipole, free_power
from solver.forward.physics._waves import PointSource
from solver.forward.systems._field import Field

# Beyond this κ·distance from the bodies' surfaces, the two far fields interfere in too many fringes.
_REMOTE = 10.0
_CONVERGING = 0.1


@dataclass(frozen=True, repr=False)
class DecayRates:
    """Relative to the same dipole in the surrounding medium alone. `total` is the Purcell factor."""

    radiative: float
    total: float
    error_estimate: float
    """Relative, of both."""

    @property
    def nonradiative(self) -> float:
        """What the bodies absorb."""
        return self.total - self.radiative

    @property
    def efficiency(self) -> float:
        """The share of the power that is radiated."""
        return self.radiative / self.total

    def __repr__(self) -> str:
        rates = f"radiative {self.radiative:.7g}, total {self.total:.7g}"
        return f"<DecayRates {rates}, error {self.error_estimate:.0e}>"


def decay_rates(source: PointSource, fields: Iterable[Field], tol: float) -> DecayRates:
    """From the first of ever finer fields that is good to `tol`. The error of a lone one is inf."""
    rates, degree, error = None, 0, math.inf
    for field in fields:
        before, rates = rates, np.array(_powers(source, field)) / free_power(source, field.system.wavenumber)
        if before is not None:
            error = float((abs(rates - before) / abs(rates)).max())
            if error < _CONVERGING:
                # That is the coarser one's error. Powers converge twice as fast as the traces do.
                error *= min(1, 2 * math.exp(-field.surface_error[1] * (field.system.degree - degree)))
        if error <= tol:
            break
        degree = field.system.degree
    assert rates is not None
    return DecayRates(float(rates[0]), float(rates[1]), error)


def _powers(source: PointSource, field: Field) -> tuple[float, float]:
    """What is radiated, and that plus what is absorbed."""
    system, wavenumber, absorbed = field.system, field.system.wavenumber, float(field.absorbed().sum())
    scene = system.scene
    distance = float(np.linalg.norm(source.position - scene.centre))
    if wavenumber * (distance - scene.radius) < _REMOTE:
        grid = far_field_grid(wavenumber * max(distance, 1.02 * scene.radius))
        far_field = field.far_field(grid) + source.far_field(grid.points, wavenumber)
        radiated = float(grid.weights @ (abs(far_field) ** 2).sum(axis=1))
        return radiated, radiated + absorbed
    # The work done against the returning field. Close by, that is a small imaginary part of a huge number.
    electric, magnetic = field.near.scattered(np.array([source.position]), scene.outermost)[0]
    returning = electric / wavenumber if isinstance(source, ElectricDipole) else 1j * magnetic
    total = free_power(source, wavenumber) + float(np.vdot(source.polarization, returning).imag)
    return total - absorbed, total
