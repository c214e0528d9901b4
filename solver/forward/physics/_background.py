"""What surrounds the bodies."""

from dataclasses import dataclass

from solver._types import ComplexArray, FloatArray
from solver.forward.physics._waves import PointSource, Wave


@dataclass(frozen=True)
class Background:
    """Free space with the wavenumber κe. Every index is relative to it."""

    wavenumber: float

    def fields(self, wave: Wave, points: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """E and H of a wave as it arrives, with no body there."""
        return wave.fields(points, self.wavenumber)

    def far_field(self, source: PointSource, directions: FloatArray) -> ComplexArray:
        """What reaches infinity of a source, with no body there."""
        return source.far_field(directions, self.wavenumber)
