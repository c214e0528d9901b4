"""From a scenario to the particles of a movie's frames."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solver._types import Progress
from solver.inverse import Hologram, Particle, fit_particles
from solver.io._settings import ScenarioError, quote
from solver.io.scenarios._data import reader
from solver.io.scenarios._scenario import Scenario

# The scenario's names, and the library's.
_NAMES = {"x": "x", "y": "y", "z": "z", "size": "radius", "index": "index", "contrast": "contrast"}
_OTHERWISE = "For anything else, crop to one particle and fit each image on its own."


def check_trackable(scenario: Scenario) -> None:
    """Refuse, with the reason, a scenario whose particles cannot be tracked."""
    obstacle = scenario.obstacle
    if scenario.substrate:
        raise ScenarioError(
            "substrate", "particles are tracked by Mie's series, which knows none. Fit each image on its own."
        )
    if not scenario.is_single or obstacle.kind != "sphere" or set(obstacle.stretch) != {1}:
        raise ScenarioError(
            "obstacle.kind", f"every particle is taken for one plain sphere, so choose that. {_OTHERWISE}"
        )
    for name in scenario.fit.parameters:
        if name not in _NAMES:
            raise ScenarioError(
                "fit.parameters",
                f"particles have a size, an index and a position sought, not {quote(name)}. {_OTHERWISE}",
            )
    for name in scenario.fit.bounds.keys() - {"size", "index", "z"}:
        raise ScenarioError(f"fit.bounds.{name}", "particles take bounds on size, index and z; use a crop")
    if not scenario.hologram.locate:
        raise ScenarioError("hologram.locate", "particles that are tracked have to be found, so turn this on")
    if scenario.reconstruction.robust:
        raise ScenarioError(
            "reconstruction.robust", "tracking sets no outliers aside; a dark image takes out hot pixels"
        )


def scenario_frame(scenario: Scenario, pixels: np.ndarray, images: Mapping[str, bytes]) -> Hologram:
    """One frame as the scenario reads it. `images` stand in for its background and dark ones."""
    # Each particle draws its own pixels from the whole image.
    arguments: dict[str, Any] = reader(scenario, "frame.tif")[1] | dict(images) | {"subset": 16}
    return Hologram(pixels, **arguments)


def scenario_particles(
    scenario: Scenario,
    data: Hologram,
    earlier: Iterable[Mapping[str, float]] = (),
    progress: Progress | None = None,
) -> list[Particle]:
    """`fit_particles` with the scenario's names and indices. What it does not seek is the scenario's own."""
    factors = dict.fromkeys(_NAMES, 1.0) | {"index": scenario.units.medium_index}
    known, sought = scenario.parameters(), scenario.fit.parameters or _NAMES
    bounds = dict(scenario.fit.bounds)
    for name in {"size", "index"} & (known.keys() - set(sought)):
        bounds[name] = known[name].value, known[name].value
    material = scenario.relative_material()
    if "index" not in known and "index" not in sought and not material.is_conductor:
        bounds["index"] = (factors["index"] * complex(material.index).real,) * 2
    found = fit_particles(
        data,
        material,
        # A bound of zero is no bound.
        bounds={
            _NAMES[name]: (low / factors[name] or high * 1e-3 * (name != "z"), high / factors[name])
            for name, (low, high) in bounds.items()
        },
        earlier=[{own: each[name] / factors[name] for name, own in _NAMES.items()} for each in earlier],
        progress=progress,
    )

    def renamed(values: Mapping[str, float]) -> dict[str, float]:
        return {name: float(values[own] * factors[name]) for name, own in _NAMES.items()}

    return [
        replace(each, values=renamed(each.values), uncertainties=renamed(each.uncertainties))
        for each in found
    ]
