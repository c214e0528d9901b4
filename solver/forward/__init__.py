"""The forward problem: from an obstacle and an incident wave to the scattered field."""

from solver.forward._convergence import ConvergenceRow, convergence_study, point_source_error
from solver.forward._cross_sections import CrossSections
from solver.forward._limits import MAX_DEGREE, check_size
from solver.forward._material import Material
from solver.forward._mie import MieSphere
from solver.forward._near_field import NearFields, SurfaceFields
from solver.forward._paper_table import PaperRow, paper_table
from solver.forward._polarimetry import monostatic_rcs, mueller_matrix
from solver.forward._resolution import suggest_degree
from solver.forward._scatterer import AccuracyWarning, Scatterer
from solver.forward._solution import Solution
from solver.forward._sweep import SweepPoint, coarse_to_fine, sweep
from solver.forward._t_matrix import TMatrix, t_matrix
from solver.forward._waves import HerglotzWave, PlaneWave, PointSource, Wave

__all__ = [
    "MAX_DEGREE",
    "AccuracyWarning",
    "ConvergenceRow",
    "CrossSections",
    "HerglotzWave",
    "Material",
    "MieSphere",
    "NearFields",
    "PaperRow",
    "PlaneWave",
    "PointSource",
    "Scatterer",
    "Solution",
    "SurfaceFields",
    "SweepPoint",
    "TMatrix",
    "Wave",
    "check_size",
    "coarse_to_fine",
    "convergence_study",
    "monostatic_rcs",
    "mueller_matrix",
    "paper_table",
    "point_source_error",
    "suggest_degree",
    "sweep",
    "t_matrix",
]
