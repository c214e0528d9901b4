"""The forward problem: from an obstacle and an incident wave to the scattered field."""

from solver.forward._cross_sections import CrossSections
from solver.forward._material import Material
from solver.forward._resolution import MAX_DEGREE, check_size, suggest_degree
from solver.forward._scatterer import AccuracyWarning, Scatterer
from solver.forward._solution import Solution
from solver.forward._sweep import SweepPoint, coarse_to_fine, sweep
from solver.forward._waves import HerglotzWave, PlaneWave, PointSource, Wave

__all__ = [
    "MAX_DEGREE",
    "AccuracyWarning",
    "CrossSections",
    "HerglotzWave",
    "Material",
    "PlaneWave",
    "PointSource",
    "Scatterer",
    "Solution",
    "SweepPoint",
    "Wave",
    "check_size",
    "coarse_to_fine",
    "suggest_degree",
    "sweep",
]
