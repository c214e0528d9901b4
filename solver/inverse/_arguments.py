"""The checks that every way to invert makes on its data and material."""

import reprlib

import numpy as np

from solver import _checks
from solver.forward import Material
from solver.inverse.chain._reading import Calibration
from solver.inverse.measurements import Measurements

MAX_WAVENUMBERS = 32
MAX_MEASURED_WAVES = 2000


def require(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise _checks.ArgumentError(name, f"must be of the type {kind.__name__}, got {reprlib.repr(value)}.")


def check_data(data: Measurements, calibration: Calibration) -> None:
    if not isinstance(data, Measurements):
        raise _checks.ArgumentError(
            "data", f"must be FarFieldData, Measurements or a Hologram, got {reprlib.repr(data)}."
        )
    if not data.values.any():
        raise ValueError("Every measured value is zero, so the data show no obstacle.")
    if data.kind == "hologram" and not np.ptp(data.values):
        raise ValueError("The image is blank: it has no fringes to fit.")
    if len(data.waves) > MAX_MEASURED_WAVES:
        raise ValueError(
            f"The data have {len(data.waves):,} incident waves, each of which needs its own solve; keep at "
            f"most {MAX_MEASURED_WAVES:,}. Rows of one wave must repeat its numbers exactly."
        )
    count = len(np.unique(data.wavenumbers))
    if count > MAX_WAVENUMBERS:
        raise ValueError(
            f"The data have {count:,} wavenumbers, each of which needs its own factorisation; "
            f"keep at most {MAX_WAVENUMBERS}, for instance with data.select."
        )
    if calibration == "per_wave" and len(data) == len(data.waves):
        raise _checks.ArgumentError(
            "calibration",
            'cannot be "per_wave" with one sample a wave, which its gain would explain; use "global".',
        )


def check_material(material: Material, fit_index: bool) -> None:
    require("material", material, Material)
    if material.index == 1 and material.mu == 1:
        raise ValueError(
            "A material of index 1 and mu 1 scatters nothing; give the obstacle's index, or a guess."
        )
    if fit_index and material.is_conductor:
        raise _checks.ArgumentError(
            "fit_index", "cannot be used with a perfect conductor, which has no index."
        )
    if fit_index and material.index.real < 0.05:
        raise ValueError(
            f"fit_index needs a first index whose real part is at least 0.05, got {material.index}."
        )
