"""The checks that every way to invert makes on its data and material."""

import reprlib

import numpy as np

from solver import _checks
from solver._messages import Message, setting
from solver.forward import Body, Material, Scene
from solver.forward.physics._clearance import check_above
from solver.inverse.chain._reading import Calibration
from solver.inverse.measurements import Measurements
from solver.shapes import Shape

MAX_WAVENUMBERS = 32
MAX_MEASURED_WAVES = 2000
ONE_GAIN, GAIN_PER_WAVE = (setting("reconstruction.calibration", value) for value in ("global", "per_wave"))
_LENS = " If the image was taken through an objective, give its aperture."
FIT_INDEX = setting("reconstruction.fit_index")


def require(name: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise _checks.ArgumentError(name, f"must be of the type {kind.__name__}, got {reprlib.repr(value)}.")


def check_data(data: Measurements, calibration: Calibration) -> None:
    if not isinstance(data, Measurements):
        raise _checks.ArgumentError(
            "data", f"must be FarFieldData, Measurements or a Hologram, got {reprlib.repr(data)}."
        )
    data._require_fields("Finding a free shape")
    data._check_informative()
    if len(data.waves) > MAX_MEASURED_WAVES:
        raise ValueError(
            f"The data have {len(data.waves):,} incident waves, each of which needs its own solve; keep at "
            f"most {MAX_MEASURED_WAVES:,}. Rows of one wave must repeat its numbers exactly."
        )
    count = len(np.unique(data.wavenumbers))
    if count > MAX_WAVENUMBERS:
        raise ValueError(
            f"The data have {count:,} wavenumbers, each of which needs its own factorisation; "
            f"keep at most {MAX_WAVENUMBERS}."
        )
    if calibration == "per_wave" and len(data) == len(data.waves):
        refusal = (GAIN_PER_WAVE, " cannot be used with one sample a wave, which its gain would explain.")
        raise ValueError(Message(refusal, ("Use ", ONE_GAIN, ".")))


def check_material(material: Material, fit_index: bool) -> None:
    require("material", material, Material)
    if material.index == 1 and material.mu == 1:
        raise ValueError(
            "A material of index 1 and mu 1 scatters nothing; give the obstacle's index, or a guess."
        )
    if fit_index and material.is_conductor:
        raise ValueError(
            Message((FIT_INDEX, " cannot be used with a perfect conductor, which has no index."))
        )
    if fit_index and material.index.real < 0.05:
        needs = f" needs a first index whose real part is at least 0.05, got {material.index}."
        raise ValueError(Message((FIT_INDEX, needs)))


def check_placement(shape: Shape, data: Measurements) -> None:
    """A first guess must leave the sources and receivers outside, and be lit before a camera is.

    It must also lie above a substrate.
    """
    if data.substrate:
        check_above(Scene(Body(shape, Material.conductor())))
    if data.far:
        return
    data._check_lit(shape.centroid)
    sources = -data.incident_directions * np.nan_to_num(data.source_distances, posinf=0)[:, None]
    for what, points in (
        ("receiver", data._standing),
        ("source", sources[np.isfinite(data.source_distances)]),
    ):
        close = points[np.linalg.norm(points - shape.centroid, axis=1) < 1.02 * shape.bounding_radius]
        if len(close) and (inside := close[shape.closest(close)[1] <= 0]).size:
            raise ValueError(
                f"The {what} at {inside[0].round(4).tolist()} is inside the body that is started from. "
                "Are their lengths in one unit?" + _LENS * data._kind.on_camera
            )
