"""Plots of sweeps, averages, multipoles and measurements."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver.forward import Average, Multipoles, SweepPoint
from solver.inverse import CustomData, Hologram, Measurements, Spectrum
from viewer._types import FloatArray
from viewer.figures import figure, rounded
from viewer.notebook import plots
from viewer.notebook.view import Content
from viewer.scene import ColorScale

_SECTIONS = ("extinction", "scattering", "absorption")
_MULTIPOLES = {
    f"{kind}_{level}": f"{kind.capitalize()} {name}"
    for level, name in enumerate(("dipole", "quadrupole"), start=1)
    for kind in ("electric", "magnetic")
}
_ROUTES = {
    name: name.replace("_", " ").capitalize()
    for name in ("upward", "downward", "guided", "collected_above", "collected_below")
}
_MOST_DOTS = 20_000


def sweep_content(points: Sequence[SweepPoint], *, variable: str = "Value", unit: str = "") -> Content:
    rows = sorted((point.row() for point in points), key=lambda row: row["value"])
    area, values = f" ({unit}²)" if unit else "", [row["value"] for row in rows]
    groups = {
        "cross sections": (f"Cross section{area}", {name: name.capitalize() for name in _SECTIONS}),
        "where it goes": (f"Cross section{area}", _ROUTES),
        "multipoles": (f"Scattering{area}", _MULTIPOLES),
        "force": (f"Force{area}", {f"force_{axis}": f"Along {axis}" for axis in "xyz"}),
        "decay rates": ("Relative rate", {"total_rate": "Total", "radiative_rate": "Radiative"}),
        "emission": ("Relative rate", {f"{name}_rate": label for name, label in _ROUTES.items()}),
    }
    charts = {}
    for name, (label, columns) in groups.items():
        lines = {text: (values, [row.get(key, np.nan) for row in rows]) for key, text in columns.items()}
        if lines := {text: line for text, line in lines.items() if np.isfinite(line[1]).any()}:
            charts[name] = plots.chart(variable, label, lines, lines if len(rows) < 15 else None)
    worst = max(point.error_estimate for point in points)
    return Content(f"{len(rows)} points · largest error {rounded(worst)}", plots=charts)


def average_content(average: Average, *, unit: str = "") -> Content:
    angles, matrix = np.degrees(average.angles), average.scattering_matrix
    signs = {(0, 1): -1, (1, 1): 1, (2, 2): 1, (2, 3): 1}
    ratios = {
        f"{'−' * (sign < 0)}S{i + 1}{j + 1}": (angles, sign * matrix[:, i, j] / matrix[:, 0, 0])
        for (i, j), sign in signs.items()
    }
    charts = {
        "intensity": plots.chart(
            "Scattering angle (°)", "S11", {"Unpolarised": (angles, matrix[:, 0, 0])}, log=True
        ),
        "polarisation": plots.chart("Scattering angle (°)", "Over S11", ratios),
    }
    names = (*_SECTIONS, *(("upward", "downward", "guided") if average.downward or average.guided else ()))
    parts = [f"{name} {figure(getattr(average, name))}{unit and f' {unit}²'}" for name in names]
    parts += [f"asymmetry {figure(average.asymmetry)}", f"error {rounded(average.error_estimate)}"]
    return Content("Mean " + " · ".join(parts), plots=charts)


def multipoles_content(multipoles: Multipoles, *, unit: str = "") -> Content:
    both = np.array(multipoles)
    count = max(2, 1 + int(np.flatnonzero(both.max(axis=0) >= 1e-6 * both.max())[-1]))
    lines = {
        kind.capitalize(): (np.arange(1, count + 1), areas[:count])
        for kind, areas in multipoles._asdict().items()
    }
    chart = plots.chart("Multipole l", f"Scattering{unit and f' ({unit}²)'}", lines, lines)
    return Content(f"Scattering {figure(both.sum())}", plots={"multipoles": chart})


def measurements_content(data: Measurements, *, model: Measurements | None = None) -> Content:
    text = " · ".join(f"{label}: {words}" for label, words in data.describe().items())
    return Content(text, plots=data_plots(data, model))


def data_plots(data: Measurements, model: Measurements | None) -> dict[str, Any]:
    """The data, and beside them a model's values at the same samples."""
    if model is not None and model.values.shape != data.values.shape:
        raise ValueError(
            f"The model has {len(model)} samples and the data {len(data)}; they must be the same."
        )
    if isinstance(data, Hologram):
        return _hologram_plots(data, model)
    if isinstance(data, Spectrum | CustomData):
        return {"data": _readings_plot(data, model)}
    labels = {"rcs": "Radar cross section (dB)", "intensity": "Intensity"}
    label, shown = labels.get(data.kind, "Amplitude"), np.s_[:: 1 + len(data) // _MOST_DOTS]
    if data.monostatic:
        x, y, z = data.directions.T
        azimuths, polar = np.degrees(np.arctan2(y, x)), np.degrees(np.arccos(np.clip(z, -1, 1)))
        name, angles = (
            ("Azimuth (°)", azimuths) if np.ptp(azimuths) >= np.ptp(polar) else ("Polar angle (°)", polar)
        )
    else:
        cosines = (data.directions * data.incident_directions).sum(axis=1)
        name, angles = "Scattering angle (°)", np.degrees(np.arccos(np.clip(cosines, -1, 1)))
    sets = {"Data": data} | ({} if model is None else {"Model": model})
    return {
        "data": plots.chart(
            name, label, dots={key: (angles[shown], _sizes(each)[shown]) for key, each in sets.items()}
        )
    }


def _sizes(data: Measurements) -> FloatArray:
    sizes = np.linalg.norm(data.values, axis=1)
    return 10 * np.log10(np.maximum(sizes, 1e-300)) if data.kind == "rcs" else sizes


def _readings_plot(data: Spectrum | CustomData, model: Measurements | None) -> Any:
    x: ArrayLike = np.arange(len(data))
    names = "Sample", "Value"
    if isinstance(data, Spectrum):
        x, names = data.wavelengths, (f"Wavelength ({data.length_unit})", data.quantity.capitalize())
    lines = {} if model is None else {"Model": (x, model.values)}
    return plots.chart(*names, lines, {"Data": (x, data.values)})


def _hologram_plots(data: Hologram, model: Measurements | None) -> dict[str, Any]:
    unit = f" ({data.length_unit})" if data.length_unit else ""
    axes, low, high = (
        {f"x{unit}": data.x, f"y{unit}": data.y},
        float(data.image.min()),
        float(data.image.max()),
    )
    images = {"data": (data.image, ColorScale("Hologram", low, high, "grey"))}
    if model is not None:
        predicted = data.as_image(model.values)
        images["model"] = predicted, ColorScale("Model", low, high, "grey")
        images["difference"] = (
            data.image - predicted,
            ColorScale.diverging("Difference", data.image - predicted),
        )
    return {
        name: plots.image(axes, values, scale, downwards=True) for name, (values, scale) in images.items()
    }
