"""The incident waves of a data set."""

import math
from dataclasses import dataclass, field

import numpy as np

from solver._types import ComplexArray, FloatArray, IntArray
from solver.forward import ElectricDipole, PlaneWave
from solver.forward.physics._waves import Wave


@dataclass(frozen=True, eq=False)
class MeasuredWave:
    """One incident wave of a data set, and the rows that were measured with it.

    It is a plane wave, or comes from an electric dipole at −source_distance·direction. Either way its
    field at the origin is `polarization`.
    """

    wavenumber: float
    direction: FloatArray
    polarization: ComplexArray
    rows: IntArray = field(repr=False)
    source_distance: float = math.inf

    @property
    def wave(self) -> Wave:
        """What a `Scatterer` solves for."""
        transverse = self.polarization - self.direction * (self.direction @ self.polarization)
        if math.isinf(self.source_distance):
            return PlaneWave(self.direction, transverse)
        position = -self.source_distance * self.direction
        unscaled = ElectricDipole(position, transverse).fields(np.zeros((1, 3)), self.wavenumber)[0][0]
        return ElectricDipole(
            position, transverse * np.vdot(unscaled, transverse) / np.vdot(unscaled, unscaled)
        )
