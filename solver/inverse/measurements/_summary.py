"""Measurements as people read them: a few lines of description, or a table's columns."""

import numpy as np
from numpy.typing import NDArray

from solver._types import FloatArray
from solver.inverse.measurements._samples import Samples
from solver.sphere import angles, tangent_frame


def description(data: Samples) -> dict[str, str]:
    unit = (data.length_unit or "").replace("um", "µm")
    waves = int(data.wave_of.max()) + 1
    plane = np.isinf(data.source_distances)
    source = "plane wave" if plane.all() else "dipole" if not plane.any() else "source"
    lines = {
        "Measured": data._kind.description,
        "Samples": f"{len(data.values):,}",
        "Wavenumber": _span(data.wavenumbers, unit and f"/{unit}"),
        "Sources": f"{waves:,} {source}{'s' * (waves > 1)}"
        + ("" if plane.all() else f", {_place(data.source_distances, unit)}"),
    }
    if not data._kind.on_camera:
        lines["Receivers"] = ("monostatic, " if data.monostatic else "") + _place(data.distances, unit)
        patterns = {(True, True): "θ and φ", (True, False): "θ only", (False, True): "φ only"}
        used = [name for pattern, name in patterns.items() if (data.channels == pattern).all(axis=1).any()]
        lines["Analysers"] = used[0] if len(used) == 1 else "θ or φ, by sample"
    if data.aperture:
        lines["Objective"] = f"NA {data.aperture:.4g} times the medium's index"
    if data.substrate:
        lines["Substrate"] = str(data.substrate)
    if data.sigmas is not None:
        lines["Standard deviation"] = _span(data.sigmas, "")
    if data.notes:
        lines["Assumed"] = " ".join(data.notes)
    return lines


def _span(values: FloatArray, unit: str) -> str:
    distinct = np.unique(values)
    few = ", ".join(f"{value:.5g}" for value in distinct[:3])
    return f"{few if len(distinct) <= 3 else f'{distinct[0]:.5g} to {distinct[-1]:.5g}'} {unit}".strip()


def _place(distances: FloatArray, unit: str) -> str:
    near = np.isfinite(distances)
    if not near.any():
        return "in the far field"
    return f"at a distance of {_span(distances[near], unit)}" + (
        "" if near.all() else " and in the far field"
    )


def table_columns(data: Samples) -> dict[str, NDArray]:
    if data._kind.on_camera:
        return {"x": data.points[:, 0], "y": data.points[:, 1], "intensity": data.values[:, 0]}
    incident = _degrees(*angles(data.incident_directions))
    along = np.stack(
        [np.sum(data.polarizations * unit, axis=1) for unit in tangent_frame(*np.radians(incident))]
    )
    plain = [np.abs(along.T - unit).max(axis=1) < 1e-12 for unit in np.eye(2)]
    columns = {
        "wavenumber": data.wavenumbers,
        "theta_inc_deg": incident[0],
        "phi_inc_deg": incident[1],
        "pol": np.select(plain, ["theta", "phi"], "general"),
    }
    # At a pole the analysers, and not the direction, tell the azimuth.
    azimuths = np.arctan2(-data.frames[:, 1, 0], data.frames[:, 1, 1])
    columns["theta_deg"], columns["phi_deg"] = _degrees(angles(data.directions)[0], azimuths)
    spherical = np.stack(tangent_frame(*np.radians([columns["theta_deg"], columns["phi_deg"]])), axis=1)
    if (
        abs(spherical - data.frames).max() + abs(np.cross(*spherical.swapaxes(0, 1)) - data.directions).max()
        > 1e-6
    ):
        raise ValueError("A table holds the components along e_θ and e_φ, but these data have other frames.")
    for name, distances in (("distance", data.distances), ("source_distance", data.source_distances)):
        if np.isfinite(distances).any():
            columns[name] = distances
    columns |= _value_columns(data)
    if "general" in columns["pol"]:
        for name, component in zip(("theta", "phi"), along, strict=True):
            columns[f"re_pol_{name}"], columns[f"im_pol_{name}"] = component.real + 0.0, component.imag + 0.0
    if (data.weights != 1).any():
        columns["weight"] = data.weights
    return columns if data.sigmas is None else columns | {"sigma": data.sigmas}


def _value_columns(data: Samples) -> dict[str, NDArray]:
    if not data._kind.per_analyser:
        columns: dict[str, NDArray] = {data.kind: data.values[:, 0]}
        if data.kind == "rcs" or not data.channels.all():
            columns["analyser"] = np.select(
                [~data.channels[:, 1], ~data.channels[:, 0]], ["theta", "phi"], "total"
            )
        return columns
    parts = {"re": np.real, "im": np.imag} if data._kind.is_complex else {"abs": np.real}
    return {
        f"{part}_e_{name}": np.where(measured, take(values) + 0.0, np.nan)
        for name, values, measured in zip(("theta", "phi"), data.values.T, data.channels.T, strict=True)
        if measured.any()
        for part, take in parts.items()
    }


def _degrees(theta: FloatArray, phi: FloatArray) -> FloatArray:
    polar, azimuth = np.round(np.degrees([theta, phi]), 12)
    return np.stack([polar, np.round(azimuth % 360, 12)])
