"""Shape reconstruction from far-field data.

>>> from solver import Material, shapes
>>> data = simulate(shapes.ellipsoid(1, 0.9, 0.8), Material(1.5), wavenumber=1.0, noise=0.02)
>>> *_, answer = reconstruct(data, Material(1.5), noise=0.02)
>>> answer.stop.reason
'discrepancy'
"""

from solver.inverse._diagnostics import Sensitivity, fitted_far_fields, last_update, sensitivity
from solver.inverse._distances import radius_error, rms_distance, signed_distance
from solver.inverse._options import PAPER_OPTIONS, Options
from solver.inverse._reconstruct import reconstruct
from solver.inverse._step import Step, Stop
from solver.inverse.measurements import (
    IMAGE_SUFFIXES,
    MAX_IMAGE_PIXELS,
    Camera,
    FarFieldData,
    Hologram,
    MeasuredWave,
    Measurements,
    Observation,
    Receivers,
    estimate_noise,
    hologram_image,
    incident_waves,
    simulate,
    simulate_like,
)

__all__ = [
    "IMAGE_SUFFIXES",
    "MAX_IMAGE_PIXELS",
    "PAPER_OPTIONS",
    "Camera",
    "FarFieldData",
    "Hologram",
    "MeasuredWave",
    "Measurements",
    "Observation",
    "Options",
    "Receivers",
    "Sensitivity",
    "Step",
    "Stop",
    "estimate_noise",
    "fitted_far_fields",
    "hologram_image",
    "incident_waves",
    "last_update",
    "radius_error",
    "reconstruct",
    "rms_distance",
    "sensitivity",
    "signed_distance",
    "simulate",
    "simulate_like",
]
