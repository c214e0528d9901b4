"""The forward problem: from an obstacle and an incident wave to the scattered field."""

from solver.forward._material import Material
from solver.forward._waves import HerglotzWave, PlaneWave, PointSource, Wave

__all__ = ["HerglotzWave", "Material", "PlaneWave", "PointSource", "Wave"]
