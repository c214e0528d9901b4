"""From a scenario's `[design]` to a gradient or a design, and from that to a scenario again."""

import math
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._types import FloatArray, Progress, no_progress
from solver.forward import Body, Solution
from solver.forward.accuracy._estimate import Estimate, relative
from solver.forward.fields._layered import background_of
from solver.forward.quantities._gradients import Adjoint, ShapeGradient
from solver.forward.quantities._quantity import error_from
from solver.inverse import Design, Merit, optimize
from solver.io._settings import ScenarioError, blaming, quote
from solver.io.scenarios._parameters import bounds_of, chosen
from solver.io.scenarios._scenario import Scenario
from solver.shapes import Shape
from solver.sphere import harmonic_degrees, unit_vectors


class DesignGradient(NamedTuple):
    """The objective and its shape gradient on each body. The gradient's error is over its largest value."""

    value: float
    value_error: float
    gradients: tuple[FloatArray, ...]
    error_estimate: float


def design_scenario(
    scenario: Scenario,
    progress: Progress | None = None,
    *,
    callback: Callable[[Design], Any] | None = None,
    warn: bool = True,
) -> Design:
    """`optimize` for the scenario's `[design]`. `designed_scenario` makes a scenario of what it finds."""
    settings = scenario.design
    if scenario.average.active:
        raise ScenarioError(
            f"average.{'orientation' if scenario.average.orientation else 'distribution'}",
            "a design is for one particle as it lies, and would not be the best on average; turn this off",
        )
    start, bounds = _start_and_bounds(scenario)
    if not start:
        _check_free(scenario)
    with blaming("design.wavelengths"):
        colours = [scenario.changed({"wave.wavelength": each}) for each in settings.wavelengths] or [scenario]
    if any(each.relative_substrate() != colours[0].relative_substrate() for each in colours):
        raise ScenarioError(
            "design.wavelengths", "the substrate must have the same index at all of them; give it a fixed one"
        )
    merits = [merit for each in colours for merit in _merits(each)]
    scenario.check_size()

    def bodies(wavenumber: float, **values: float) -> list[Body]:
        varied = scenario.with_parameters(values) if values else scenario
        lengths = dict(zip((each.wavenumber for each in colours), settings.wavelengths, strict=False))
        return (varied.changed({"wave.wavelength": lengths[wavenumber]}) if lengths else varied).bodies()

    def mean(*values: float) -> float:
        return fmean(map(_ratio, values[::2], values[1::2]) if settings.divided_by else values)

    return optimize(
        bodies,
        merits,
        mean,
        maximize=settings.goal == "more",
        start=start or None,
        bounds=bounds,
        hold_volume=not start if settings.hold_volume is None else settings.hold_volume,
        box=settings.box,
        clearance=settings.clearance,
        shape_degree=settings.shape_degree,
        roughness=settings.roughness,
        tol=settings.tol,
        max_steps=settings.max_steps,
        max_degree=scenario.accuracy.max_degree,
        substrate=colours[0].relative_substrate(),
        callback=callback,
        progress=progress,
        warn=warn,
    )


def designed_scenario(scenario: Scenario, design: Design, digits: int = 7) -> Scenario:
    """With a design's parameters, or with its free shapes as meshes of so many `digits`."""
    if design.values:
        return scenario.with_parameters(design.values)
    changes: dict[str, Any] = {
        scenario.key("obstacle", number): _mesh(body.shape, part.obstacle.scale, digits)
        for number, (part, body) in enumerate(zip(scenario.parts, design.bodies, strict=True))
    }
    if not scenario.substrate or scenario.substrate.gap is None:
        return scenario._rebuilt(changes)
    # The old gap would move the bodies from where they were found.
    free = scenario._rebuilt(changes | {"substrate.gap": None})
    return free.with_height(float(f"{max(free.height, 0):.{digits}g}"))


def design_gradient(
    scenario: Scenario, solution: Solution, parameters: Sequence[ArrayLike], progress: Progress | None = None
) -> DesignGradient:
    """Of the objective at the wave's own wavelength, at `parameters` on each body of the scenario's solution.

    Unlike `Solution.shape_gradient`, it keeps to the solution's degree, and so is quick.
    """
    _check_free(scenario)
    units, found = [_checks.unit_triples(each, "parameters") for each in parameters], []
    for merit in _merits(scenario):
        checked: Any = solution._direct()._refined(
            _Compared(merit.observable), progress or no_progress, climb=False
        )
        own, value_error = checked.value
        slopes = np.concatenate([own.at(each, body) for body, each in enumerate(units)])
        found.append((own.value, value_error, slopes, checked.error * abs(slopes).max()))
    (value, value_error, slopes, error), *divisors = found
    for by, by_error, its_slopes, its_error in divisors:
        value, value_error = _ratio(value, by), value_error + by_error
        slopes, error = (slopes - value * its_slopes) / by, (error + abs(value) * its_error) / abs(by)
    gradients = tuple(np.split(slopes, np.cumsum([len(each) for each in units])[:-1]))
    return DesignGradient(value, value_error, gradients, float(error / (abs(slopes).max() or 1)))


class _Compared(ShapeGradient):
    """It gives the value's error too, which is large near a zero however good the gradient is."""

    def estimate(self, own: Adjoint, second: Callable[[], Adjoint]) -> Estimate[Any]:  # type: ignore[override]
        other = second()
        change = relative(abs(own.value - other.value), abs(own.value))
        found: Estimate[Any] = super().estimate(own, lambda: other)
        return found._replace(value=(own, error_from(change, own.field, other.field)))


def _merits(scenario: Scenario) -> list[Merit]:
    """The quantity, and any divisor."""
    settings, wave = scenario.design, scenario.incident_wave()
    if not settings.quantity:
        raise ScenarioError("design.quantity", 'name what to get more or less of, such as "backward"')
    if settings.quantity == settings.divided_by:
        raise ScenarioError("design.divided_by", "a quantity divided by itself is 1 for every shape")
    scenario.check_wave()
    ahead = np.array(scenario.plane_wave().direction)
    aim = unit_vectors(*np.radians([settings.direction_deg]).T)[0] if settings.direction_deg else ahead
    directions = {"forward": ahead, "backward": -ahead, "intensity": aim, "force": aim}
    below, merits = scenario.relative_substrate(), []
    for key in ("quantity", "divided_by")[: 1 + bool(settings.divided_by)]:
        name = settings.get(key)
        if name == "field" and settings.point is None:
            raise ScenarioError("design.point", "the field needs a point, such as [0, 0, 2]")
        with blaming(f"design.{key}"):
            merit = Merit(
                "intensity" if name in ("forward", "backward") else name,
                scenario.wavenumber,
                wave,
                direction=directions.get(name),
                point=settings.point if name == "field" else None,
            )
            merit.observable.check(wave, background_of(scenario.wavenumber, below))
            if (
                merit.observable.quantity == "intensity"
                and below
                and not below.clear
                and directions[name][2] <= 0
            ):
                raise ValueError("no light leaves in that direction, which points into the substrate")
        merits.append(merit)
    names = {settings.quantity, settings.divided_by}
    of_loss = "absorption" in names or names in (
        {"scattering", "extinction"},
        {"radiative_rate", "total_rate"},
    )
    if (
        of_loss
        and not settings.parameters
        and scenario.scene().lossless
        and not (below and below._takes_power)
    ):
        raise ScenarioError("design.quantity", "nothing here absorbs, so no shape can change this")
    return merits


def _ratio(value: float, divisor: float) -> float:
    if not divisor:
        raise ScenarioError("design.divided_by", "the divisor is 0 here")
    return value / divisor


def _check_free(scenario: Scenario) -> None:
    for number, part in enumerate(scenario.parts):
        if part.cluster:
            raise ScenarioError(
                scenario.key("cluster", number), "the spheres of a cluster have no free shape"
            )
        if part.coatings:
            raise ScenarioError(
                scenario.key("coatings", number),
                "coated bodies have no free shape here, since a coating would not keep an even thickness",
            )


def _start_and_bounds(scenario: Scenario) -> tuple[dict[str, float], dict[str, Any]]:
    settings, known, start, bounds = scenario.design, scenario.parameters(), {}, {}
    for name in settings.bounds.keys() - set(settings.parameters):
        raise ScenarioError("design.bounds", f"{quote(name)} is not among design.parameters")
    for name in settings.parameters:
        own = chosen(known, name, "design.parameters")
        low, high = bounds[name] = bounds_of(own, settings.bounds, "design.bounds")
        start[name] = float(np.clip(own.value, low, high))
    return start, bounds


def _mesh(shape: Shape, size: float, digits: int) -> dict[str, Any]:
    """Without the degrees that round to nothing, which would pile up from one design to the next."""
    series, centre = shape.series(), np.asarray(shape.centroid)
    coefficients = np.array(series.coefficients)
    coefficients[:, 0] -= np.sqrt(4 * np.pi) * centre
    decimals = digits - math.floor(math.log10(1.001 * shape.equivalent_radius / size))
    rounded = np.round(coefficients / size, decimals) + 0.0
    degree = harmonic_degrees(series.degree)[rounded.any(axis=0)].max()
    return {
        "kind": "mesh",
        "coefficients": rounded[:, : (degree + 1) ** 2].ravel().tolist(),
        "size": size,
        "position": (np.round(centre, decimals + 1 - math.floor(math.log10(size))) + 0.0).tolist(),
    }
