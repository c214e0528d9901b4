"""Scenarios, tables, materials and result files."""

from solver._kinds import SHAPE_KINDS, WAVE_KINDS, Kind, Parameter
from solver.io._settings import ScenarioError
from solver.io._target import locked
from solver.io.exports._curves import write_curves
from solver.io.exports._frames import to_pandas
from solver.io.exports._progress_bar import ProgressBar
from solver.io.exports._series import write_series
from solver.io.exports._surfaces import write_surface
from solver.io.exports._tmatrix import write_t_matrix
from solver.io.materials._continuation import Continuation
from solver.io.materials._dispersion import Dispersion
from solver.io.materials._material_file import read_material
from solver.io.materials._named_materials import MATERIALS
from solver.io.results._batch import fit_files
from solver.io.results._fit_table import FitRow, FitTable
from solver.io.results._movie import MovieFrame, movie_frames, track_files
from solver.io.results._result import Result, far_field_samples, solve_result
from solver.io.results._result_file import Recorder, read_result, result_bytes, write_result
from solver.io.results._track_table import TrackTable, link_rows, write_tracks
from solver.io.scenarios._averaging import average_scenario
from solver.io.scenarios._data import (
    MissingKey,
    over_scenario,
    read_scenario_data,
    read_scenario_spectrum,
    scenario_receivers,
    scenario_waves,
    simulate_scenario,
)
from solver.io.scenarios._designing import design_gradient, design_scenario, designed_scenario
from solver.io.scenarios._fitting import explain_scenario, fit_scenario, reconstruct_scenario
from solver.io.scenarios._link import decode_link, encode_link
from solver.io.scenarios._obstacle import SHAPE_KEYS
from solver.io.scenarios._particles import check_trackable
from solver.io.scenarios._physics import METRES
from solver.io.scenarios._resonance_table import Resonance, ResonanceTable
from solver.io.scenarios._resonances import scenario_resonances
from solver.io.scenarios._routes import power_routes
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._scenario_file import read_scenario, scenario_toml, write_scenario
from solver.io.scenarios._script import python_script
from solver.io.scenarios._sweep import (
    checked_sweep_values,
    read_sweep,
    scenario_point,
    sweep_scenario,
    write_sweep,
)
from solver.io.scenarios._toml import read_toml
from solver.io.scenarios._wording import in_scenario_terms
from solver.io.tables._rcs_table import RcsTable, read_rcs
from solver.io.tables._read import TABLE_SUFFIXES, is_image, read_far_field, read_measurements
from solver.io.tables._reading import MissingSetting
from solver.io.tables._spectra import read_spectrum
from solver.io.tables._spheres import SphereTable, read_spheres
from solver.io.tables._write import (
    far_field_csv,
    measurements_csv,
    write_far_field,
    write_hologram,
    write_measurements,
)
from solver.shapes import MAX_UPLOAD_BYTES

__all__ = [
    "MATERIALS",
    "MAX_UPLOAD_BYTES",
    "METRES",
    "SHAPE_KEYS",
    "SHAPE_KINDS",
    "TABLE_SUFFIXES",
    "WAVE_KINDS",
    "Continuation",
    "Dispersion",
    "FitRow",
    "FitTable",
    "Kind",
    "MissingKey",
    "MissingSetting",
    "MovieFrame",
    "Parameter",
    "ProgressBar",
    "RcsTable",
    "Recorder",
    "Resonance",
    "ResonanceTable",
    "Result",
    "Scenario",
    "ScenarioError",
    "SphereTable",
    "TrackTable",
    "average_scenario",
    "check_trackable",
    "checked_sweep_values",
    "decode_link",
    "design_gradient",
    "design_scenario",
    "designed_scenario",
    "encode_link",
    "explain_scenario",
    "far_field_csv",
    "far_field_samples",
    "fit_files",
    "fit_scenario",
    "in_scenario_terms",
    "is_image",
    "link_rows",
    "locked",
    "measurements_csv",
    "movie_frames",
    "over_scenario",
    "power_routes",
    "python_script",
    "read_far_field",
    "read_material",
    "read_measurements",
    "read_rcs",
    "read_result",
    "read_scenario",
    "read_scenario_data",
    "read_scenario_spectrum",
    "read_spectrum",
    "read_spheres",
    "read_sweep",
    "read_toml",
    "reconstruct_scenario",
    "result_bytes",
    "scenario_point",
    "scenario_receivers",
    "scenario_resonances",
    "scenario_toml",
    "scenario_waves",
    "simulate_scenario",
    "solve_result",
    "sweep_scenario",
    "to_pandas",
    "track_files",
    "write_curves",
    "write_far_field",
    "write_hologram",
    "write_measurements",
    "write_result",
    "write_scenario",
    "write_series",
    "write_surface",
    "write_sweep",
    "write_t_matrix",
    "write_tracks",
]
