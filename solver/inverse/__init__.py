"""The inverse problem: from measurements to a free shape, or to a few named parameters.

>>> from solver import Material, shapes
>>> data = simulate(shapes.ellipsoid(1, 0.9, 0.8), Material(1.5), wavenumber=1.0, noise=0.02)
>>> *_, answer = reconstruct(data, Material(1.5), noise=0.02)
>>> answer.stop.reason
'discrepancy'
"""

from solver.inverse._diagnostics import Sensitivity, fitted_data, fitted_far_fields, last_update, sensitivity
from solver.inverse._distances import radius_error, rms_distance, signed_distance
from solver.inverse._operator import Operator
from solver.inverse._particles import Particle, fit_particles
from solver.inverse._reconstruct import reconstruct
from solver.inverse._topological import topological_derivative
from solver.inverse._tracks import read_movie, track
from solver.inverse.design._design import Design
from solver.inverse.design._merit import Merit
from solver.inverse.design._optimize import optimize
from solver.inverse.fitting._answer import Fit
from solver.inverse.fitting._fit import fit, fit_steps
from solver.inverse.iteration._irgnm import irgnm
from solver.inverse.iteration._options import MAX_BODIES, PAPER_OPTIONS, Options
from solver.inverse.iteration._step import Step, Stop
from solver.inverse.measurements import (
    IMAGE_SUFFIXES,
    MAX_IMAGE_PIXELS,
    Camera,
    CustomData,
    FarFieldData,
    Hologram,
    MeasuredWave,
    Measurements,
    Observation,
    Receivers,
    Spectrum,
    estimate_noise,
    hologram_image,
    incident_waves,
    simulate,
    simulate_like,
)
from solver.inverse.screening._explanations import Explanation, explain_misfit
from solver.inverse.screening._imaging import TopologicalDerivative

__all__ = [
    "IMAGE_SUFFIXES",
    "MAX_BODIES",
    "MAX_IMAGE_PIXELS",
    "PAPER_OPTIONS",
    "Camera",
    "CustomData",
    "Design",
    "Explanation",
    "FarFieldData",
    "Fit",
    "Hologram",
    "MeasuredWave",
    "Measurements",
    "Merit",
    "Observation",
    "Operator",
    "Options",
    "Particle",
    "Receivers",
    "Sensitivity",
    "Spectrum",
    "Step",
    "Stop",
    "TopologicalDerivative",
    "estimate_noise",
    "explain_misfit",
    "fit",
    "fit_particles",
    "fit_steps",
    "fitted_data",
    "fitted_far_fields",
    "hologram_image",
    "incident_waves",
    "irgnm",
    "last_update",
    "optimize",
    "radius_error",
    "read_movie",
    "reconstruct",
    "rms_distance",
    "sensitivity",
    "signed_distance",
    "simulate",
    "simulate_like",
    "topological_derivative",
    "track",
]
