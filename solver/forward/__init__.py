"""The forward problem: from an obstacle and an incident wave to the scattered field."""

from solver._messages import Message, Term
from solver.forward._scatterer import Scatterer
from solver.forward._solution import Solution
from solver.forward.accuracy._limits import MAX_DEGREE, TooLarge, check_size, highest_degree
from solver.forward.accuracy._plan import Plan
from solver.forward.accuracy._resolution import suggest_degree
from solver.forward.accuracy._shortfall import AccuracyWarning
from solver.forward.fields._samples import NearFields, SurfaceFields
from solver.forward.physics._beam import GaussianBeam
from solver.forward.physics._body import Body
from solver.forward.physics._dipole import ElectricDipole
from solver.forward.physics._material import Material
from solver.forward.physics._nesting import Gap, OverlapError
from solver.forward.physics._scene import Scene
from solver.forward.physics._substrate import Substrate
from solver.forward.physics._waves import HerglotzWave, PlaneWave, PointSource, Wave
from solver.forward.quantities._cross_sections import CrossSections
from solver.forward.quantities._decay_rates import DecayRates
from solver.forward.quantities._mie import MieSphere
from solver.forward.quantities._multipoles import Multipoles
from solver.forward.studies._averages import Average, orientation_average
from solver.forward.studies._convergence import ConvergenceRow, convergence_study, point_source_error
from solver.forward.studies._paper_table import PaperRow, paper_table
from solver.forward.studies._polarimetry import monostatic_rcs, mueller_matrix
from solver.forward.studies._size_average import size_average
from solver.forward.studies._sizes import SizeDistribution
from solver.forward.studies._sweep import SweepPoint, coarse_to_fine, sweep
from solver.forward.studies._t_matrix import TMatrix, t_matrix
from solver.forward.studies.resonances._mode import Mode
from solver.forward.studies.resonances._resonances import Resonances, resonances
from solver.forward.systems._costs import peak_memory
from solver.forward.systems._iterated import NotConverged
from solver.machine._memory import memory_limit
from solver.machine._threads import one_thread

__all__ = [
    "MAX_DEGREE",
    "AccuracyWarning",
    "Average",
    "Body",
    "ConvergenceRow",
    "CrossSections",
    "DecayRates",
    "ElectricDipole",
    "Gap",
    "GaussianBeam",
    "HerglotzWave",
    "Material",
    "Message",
    "MieSphere",
    "Mode",
    "Multipoles",
    "NearFields",
    "NotConverged",
    "OverlapError",
    "PaperRow",
    "Plan",
    "PlaneWave",
    "PointSource",
    "Resonances",
    "Scatterer",
    "Scene",
    "SizeDistribution",
    "Solution",
    "Substrate",
    "SurfaceFields",
    "SweepPoint",
    "TMatrix",
    "Term",
    "TooLarge",
    "Wave",
    "check_size",
    "coarse_to_fine",
    "convergence_study",
    "highest_degree",
    "memory_limit",
    "monostatic_rcs",
    "mueller_matrix",
    "one_thread",
    "orientation_average",
    "paper_table",
    "peak_memory",
    "point_source_error",
    "resonances",
    "size_average",
    "suggest_degree",
    "sweep",
    "t_matrix",
]
