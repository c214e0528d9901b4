"""Scenarios, tables, materials and result files."""

from solver.io._settings import ScenarioError
from solver.io.dispersion import Dispersion
from solver.io.named_materials import MATERIALS
from solver.io.scenario import Scenario
from solver.io.scenario_obstacle import SHAPE_KEYS
from solver.io.scenario_physics import METRES

__all__ = [
    "MATERIALS",
    "METRES",
    "SHAPE_KEYS",
    "Dispersion",
    "Scenario",
    "ScenarioError",
]
