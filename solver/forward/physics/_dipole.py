"""The electric dipole, which is the dual of `PointSource`."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._kinds import WAVE_KINDS
from solver._types import ComplexArray, FloatArray
from solver.forward.physics._waves import SOURCE, Lit, PointSource, electric_traces


@WAVE_KINDS.declare("dipole", "Electric dipole", SOURCE)
class ElectricDipole(PointSource):
    """The electric dipole E = (1 + ∇∇/κ²) Φ(x − position)·polarization, as an atom or a short antenna is."""

    def fields(self, points: FloatArray, wavenumber: float) -> tuple[ComplexArray, ComplexArray]:
        electric, magnetic = super().fields(points, wavenumber)
        return 1j / wavenumber * magnetic, -1j / wavenumber * electric

    def far_field(self, directions: ArrayLike, wavenumber: float) -> ComplexArray:
        """The source's own far field."""
        units = _checks.unit_triples(directions, "directions")
        return 1j / wavenumber * np.cross(units, super().far_field(units, wavenumber))

    def _moments(self, wavenumber: float) -> ComplexArray:
        return np.outer([1, 0], self.polarization)

    @classmethod
    def _traces(cls, waves: Sequence[Self], surface: Lit) -> ComplexArray:
        return electric_traces(waves, surface)
