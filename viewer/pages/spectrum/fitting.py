"""Reading a measured spectrum and fitting it, in the pool."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import find_peaks

from solver import inverse, io
from solver.io import Scenario
from viewer.jobs import Job
from viewer.spectra import SpectrumFile

_FIRST_SPREAD, _WATER = 0.08, 1.333
# In nm. Silver's plasmon lies below the first, and a gold sphere's below the second.
_SILVER, _GOLD, _ULTRAVIOLET = 480, 580, 330


@dataclass(frozen=True, eq=False)
class Fitted:
    """The data, and the model's values for them once there are any. Unless `sought`, nothing was adjusted."""

    scenario: Scenario
    data: inverse.Spectrum
    sought: bool
    fit: inverse.Fit | None = None
    model: np.ndarray | None = None


def for_fit(scenario: Scenario, names: list[str]) -> Scenario:
    """The page's ticks are its own, and not those of Reconstruct. With none, the model is only scaled."""
    known = scenario.spectral_parameters()
    own = [name for name in names if name in known]
    spread = {
        name: _FIRST_SPREAD * (abs(known[name].value) or 1) for name in own if f"{name}_spread" in names
    }
    solving = {key: scenario.reconstruction.get(key) for key in ("max_degree", "robust")}
    return scenario.changed(
        {
            "fit": {"parameters": own or ["size"], "spread": spread},
            "reconstruction": solving | {"noise_known": False} | ({} if own else {"max_steps": 0}),
            "average": {},
        }
    )


def read(scenario: Scenario, file: SpectrumFile) -> inverse.Spectrum:
    return io.read_scenario_spectrum(scenario, file.content)


def compute_fit(scenario: Scenario, file: SpectrumFile, job: Job) -> Fitted:
    """Publishes the data at once, and then each iterate."""

    def compute() -> Fitted:
        found = Fitted(scenario, read(scenario, file), scenario.reconstruction.max_steps > 0)
        job.publish(found)
        for fit in io.fit_scenario(scenario, found.data, job.progress):
            found = replace(found, fit=fit, model=inverse.fitted_data(fit, found.data).values)
            job.publish(found)
        return found

    return job.cached(("spectrum fit", repr(scenario), file), compute)


def opened(path: Path) -> tuple[SpectrumFile, inverse.Spectrum | None]:
    """A file that only lacks a setting is taken too, since the page has controls for those."""
    file = SpectrumFile(path.name, path.read_bytes())
    try:
        return file, io.read_spectrum(file.content)
    except io.MissingSetting:
        return file, None


def first_model(data: inverse.Spectrum | None) -> tuple[Scenario, str]:
    """The commonest colloid that has its peak there, and its name."""
    peak = 700.0 if data is None else _peak(data)
    obstacle: dict[str, Any] = {"kind": "sphere", "size": 20}
    if peak > _GOLD:
        # A gold rod's plasmon in water moves by about 95 nm with each unit of its aspect ratio.
        obstacle = {"kind": "ellipsoid", "semi_axes": [10, 10, round(min((peak - 420) / 9.5, 100))]}
    metal = "silver" if peak < _SILVER else "gold_jc"
    scenario = Scenario.from_dict(
        {
            "units": {"length": "nm", "medium_index": _WATER},
            "obstacle": obstacle,
            "material": {"name": metal},
            "wave": {"wavelength": round(min(peak, 1500)), "theta_deg": 90},
            "spectrum": {"shortest": _ULTRAVIOLET}
            if data and data.wavelengths[0] < _ULTRAVIOLET < peak
            else {},
        }
    )
    return (
        scenario,
        f"{metal.removesuffix('_jc')} {'spheroids 20 nm wide' if peak > _GOLD else 'spheres'} in water",
    )


def _peak(data: inverse.Spectrum) -> float:
    """The most prominent one beyond the ultraviolet, where ligands absorb."""
    smooth = uniform_filter1d(data.values, max(len(data) // 40, 1), mode="nearest")
    places, facts = find_peaks(smooth, prominence=0)
    heights = facts["prominences"] * (data.wavelengths[places] > _ULTRAVIOLET)
    return float(data.wavelengths[places[np.argmax(heights)] if heights.any() else np.argmax(smooth)])
