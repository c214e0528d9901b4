"""What surrounds the bodies."""

from dataclasses import dataclass, field

from solver._types import ComplexArray, FloatArray
from solver.forward.physics._substrate import Substrate
from solver.forward.physics._waves import PointSource, Wave


@dataclass(frozen=True)
class Background:
    """Free space with the wavenumber κe. Every index is relative to it."""

    wavenumber: float
    substrate: Substrate | None = field(default=None, init=False)

    def check(self, wave: Wave) -> None:
        """Refuse a wave that cannot arrive."""

    def intensity(self, wave: Wave) -> float | None:
        """That by which powers are divided to give cross sections."""
        return wave.intensity

    def power(self, wave: Wave) -> float:
        """What a wave carries, in the same unit."""
        return wave._power(self.wavenumber)

    def fields(self, wave: Wave, points: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """E and H of a wave as it arrives, with no body there."""
        return wave.fields(points, self.wavenumber)

    def far_field(self, source: PointSource, directions: FloatArray) -> ComplexArray:
        """What reaches infinity of a source, with no body there."""
        return source.far_field(directions, self.wavenumber)
