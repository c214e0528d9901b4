"""From a scenario and data to a reconstruction or a fit."""

from collections.abc import Generator, Iterable
from typing import Any

import numpy as np

from solver._types import Progress
from solver.forward import Body, Message, Term
from solver.inverse import (
    Explanation,
    Fit,
    Hologram,
    Measurements,
    Spectrum,
    Step,
    explain_misfit,
    fit_steps,
    reconstruct,
)
from solver.io._settings import ScenarioError
from solver.io.scenarios._data import over_scenario
from solver.io.scenarios._parameters import bounds_of, chosen
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._spectral_fit import spectral_model, spectral_names
from solver.shapes import Shape, sphere


def reconstruct_scenario(
    scenario: Scenario,
    data: Measurements,
    *,
    start: Fit | None = None,
    resume: Iterable[Step] = (),
    past_stop: bool = False,
    progress: Progress | None = None,
) -> Generator[Step, None, None]:
    """`reconstruct` with the scenario's settings. Of its bodies, only the first's material is looked at.

    A fit's answer as `start` gives both the first guess and the material.
    """
    data._require_fields("Finding a free shape")
    if not scenario.is_single and scenario.reconstruction.bodies == 1 and not start:
        several = Term('reconstruction.bodies = "auto"', "reconstruction.bodies", "auto")
        raise ScenarioError(
            "others" if scenario.others else "cluster" if scenario.cluster else "coatings",
            Message(
                "a free shape is one body without a coating.",
                ("Set ", several, "."),
                "Or remove the rest, or fit the scene's parameters.",
            ),
        )
    return reconstruct(
        over_scenario(data, scenario),
        start.material if start else scenario.assumed_material(),
        scenario.known_noise,
        options=scenario.reconstruction.options(),
        start=start or _first_sphere(scenario),
        resume=resume,
        past_stop=past_stop,
        progress=progress,
    )


def explain_scenario(scenario: Scenario, data: Measurements) -> tuple[Explanation, ...]:
    """The cheap explanations, best first, of why the data do not suit the scenario. Mostly there are none."""
    if isinstance(data, Spectrum) or scenario.fit.spread:
        return ()
    return explain_misfit(
        over_scenario(data, scenario),
        scenario.assumed_material(),
        # Only a fit takes the scenario's obstacle for a guess at the true one.
        around=scenario.shape() if scenario.fit.parameters and scenario.is_single else None,
        calibration=scenario.reconstruction.options().calibration,
        convention=scenario.measurement.convention,
        incidence=scenario.measurement.incidence,
        # A fit has the scene's bodies, whatever a free shape would seek.
        bodies="auto" if scenario.fit.parameters else scenario.reconstruction.bodies,
    )


def fit_scenario(
    scenario: Scenario, data: Measurements, progress: Progress | None = None
) -> Generator[Fit, None, None]:
    """Yield the iterates of the scenario's `[fit]`. The last is the answer.

    `scenario.with_parameters(answer.values)` is then the scenario that was found.
    """
    data = over_scenario(data, scenario)
    start, bounds = _start_and_bounds(scenario, data)
    options = scenario.reconstruction.options()

    def model(**values: Any) -> list[Body]:
        return scenario.with_parameters(values).bodies()

    return fit_steps(
        spectral_model(scenario) if isinstance(data, Spectrum) else model,
        data,
        start,
        bounds,
        spread=dict(scenario.fit.spread),
        # The default noise says nothing of measured data, and would have a good fit judged a failure.
        noise=scenario.known_noise if scenario.measurement.has_noise_level else None,
        calibration=options.calibration,
        robust=options.robust,
        starts=scenario.fit.starts,
        seed=scenario.measurement.seed,
        degree=options.solver_degree,
        max_degree=options.max_degree,
        max_steps=options.max_steps,
        all_pixels=scenario.hologram.all_pixels or scenario.hologram.subset is not None,
        progress=progress,
    )


def _start_and_bounds(scenario: Scenario, data: Measurements) -> tuple[dict[str, float], dict[str, Any]]:
    settings = scenario.fit
    if isinstance(data, Spectrum):
        known, names = scenario.spectral_parameters(), spectral_names(scenario)
    elif settings.spread:
        raise ScenarioError(
            "fit.spread", "only a measured spectrum shows a spread. Give its file as the data"
        )
    else:
        known, names = scenario.parameters(), scenario.fitted_names(data)
    bounds: dict[str, Any] = {
        f"{name}_spread": settings.bounds.get(f"{name}_spread", (0, None)) for name in settings.spread
    }
    for key in ("start", "bounds"):
        for name in settings.get(key).keys() - (bounds if key == "bounds" else ()):
            chosen(known, name, f"fit.{key}")
    for name in names:
        low, high = bounds[name] = bounds_of(known[name], settings.bounds, "fit.bounds")
        if not low <= settings.start.get(name, low) <= high:
            raise ScenarioError(
                f"fit.start.{name}", f"{settings.start[name]:g} is outside its bounds, {low:g} to {high:g}"
            )
    given = {name: value for name, value in settings.start.items() if name in names}
    if isinstance(data, Hologram) and scenario.hologram.locate:
        known = _located(
            scenario.with_parameters(given), data, "size" in names and "size" not in given
        ).parameters()
    return {name: given.get(name, float(np.clip(known[name].value, *bounds[name]))) for name in names}, bounds


def _located(scenario: Scenario, image: Hologram, sized: bool) -> Scenario:
    """The bodies moved together to where the image shows a particle. A single one is sized by it too."""
    if scenario.is_single:
        radius = scenario.equivalent_radius
        found, centre = image.locate_sphere(scenario.relative_material(), None if sized else radius)
        scenario = scenario.scaled(found / radius if sized else 1)
    else:
        centre = image.locate()
    outlines = [part.outline() for part in scenario.parts]
    middle = np.average(
        [shape.centroid for shape in outlines], axis=0, weights=[shape.volume for shape in outlines]
    )
    for body in range(len(outlines)):
        scenario = scenario.moved(body, centre - middle)
    return scenario


def _first_sphere(scenario: Scenario) -> Shape | None:
    settings = scenario.reconstruction
    given = settings.first_guess == "sphere"
    return sphere(settings.first_radius).translated(first_centre(scenario)) if given else None


def first_centre(scenario: Scenario) -> tuple[float, float, float]:
    """Over a substrate, a given sphere whose height is left at 0 rests on it."""
    (x, y, z), radius = scenario.reconstruction.first_centre, scenario.reconstruction.first_radius
    if scenario.substrate and z and z < radius:
        raise ScenarioError(
            "reconstruction.first_centre",
            f"the first sphere crosses the substrate. Raise its centre to z = {radius:g} to rest it there",
        )
    return x, y, (z or radius) if scenario.substrate else z
