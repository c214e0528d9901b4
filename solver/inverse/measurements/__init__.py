"""What was measured, what an instrument makes of a field, and simulating both."""

from solver.inverse.measurements._custom import CustomData
from solver.inverse.measurements._data import FarFieldData
from solver.inverse.measurements._focus import lattice, lattice_sums, locate, lowest_band
from solver.inverse.measurements._hologram import Hologram
from solver.inverse.measurements._image_files import MAX_IMAGE_PIXELS
from solver.inverse.measurements._images import IMAGE_SUFFIXES
from solver.inverse.measurements._imperfections import check_noise
from solver.inverse.measurements._kinds import KINDS
from solver.inverse.measurements._measurements import Measurements, estimate_noise
from solver.inverse.measurements._noise import looks_like_noise
from solver.inverse.measurements._observation import Observation
from solver.inverse.measurements._prediction import hologram_image, scattered_amplitudes
from solver.inverse.measurements._readings import Readings
from solver.inverse.measurements._samples import MAX_SAMPLES
from solver.inverse.measurements._setup import Camera, Receivers, incident_waves
from solver.inverse.measurements._simulate import simulate, simulate_like
from solver.inverse.measurements._sources import MeasuredWave
from solver.inverse.measurements._spectrum import Spectrum
from solver.inverse.measurements._spheres import SphereModel, orders_for

__all__ = [
    "IMAGE_SUFFIXES",
    "KINDS",
    "MAX_IMAGE_PIXELS",
    "MAX_SAMPLES",
    "Camera",
    "CustomData",
    "FarFieldData",
    "Hologram",
    "MeasuredWave",
    "Measurements",
    "Observation",
    "Readings",
    "Receivers",
    "Spectrum",
    "SphereModel",
    "check_noise",
    "estimate_noise",
    "hologram_image",
    "incident_waves",
    "lattice",
    "lattice_sums",
    "locate",
    "looks_like_noise",
    "lowest_band",
    "orders_for",
    "scattered_amplitudes",
    "simulate",
    "simulate_like",
]
