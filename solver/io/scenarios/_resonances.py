"""A scenario's resonances, with tables of materials continued to complex wavelengths."""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment

from solver._types import Progress, no_progress
from solver.forward import Body, Material, Message, Mode, Resonances, resonances
from solver.forward.accuracy._shortfall import alert
from solver.io._settings import ScenarioError, blaming
from solver.io.materials._continuation import Continuation
from solver.io.scenarios._physics import METRES, SPEED_OF_LIGHT, MaterialSettings
from solver.io.scenarios._resonance_table import Resonance, ResonanceTable, about_mode
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._variables import variables

Fits = Mapping[MaterialSettings, Continuation]

_SPECTRAL = {"wavelength": "wavelength", "wavenumber": "wavenumber", "frequency": "frequency_hz"}
# A fit this close is not checked against another.
_NEGLIGIBLE = 1e-7
# Two fits may agree by chance, so a pole is taken to move by at least this share of the misfit.
_LEAST_SHIFT = 0.25
# The second search reaches further, to find the poles that have left the window, and is less exact.
_WIDER, _LOWER_Q, _LOOSE = 1.03, 0.8, 1e-3
_ROUNDING, _POOR = 1e-11, 0.1
_FALSE = "may be false: a second fit of the material's table lacks it"
_LACKING = "a second fit of the material's table has one there"


def scenario_resonances(
    scenario: Scenario, progress: Progress | None = None, *, warn: bool = True
) -> ResonanceTable:
    """The modes that `[resonances]` asks for. The scenario's wave and averages play no part.

    >>> ball = {"obstacle.kind": "sphere", "material.index": 3.5, "resonances.wavelength": (7, 8)}
    >>> (mode,) = scenario_resonances(Scenario().changed(ball))
    >>> print(f"{mode.wavelength:.3f}, Q = {mode.quality:.1f}, {mode.multiplicity}-fold")
    7.352, Q = 11.5, 3-fold
    """
    if scenario.substrate:
        raise ScenarioError(
            "substrate",
            "resonances are found in free space only, since a surface's reflection is known at real "
            "frequencies alone. Remove the substrate, or sweep the wavelength and read the peaks",
        )
    report, lowest_q = progress or no_progress, scenario.resonances.lowest_q
    shortest, longest = _ends(scenario)
    window = longest.wavenumber, shortest.wavenumber
    fits = _fits(shortest, longest)
    misfit = max((fit.misfit for fit in fits.values()), default=0.0)
    others = {
        key: fit.alternative for key, fit in fits.items() if fit.alternative and fit.misfit > _NEGLIGIBLE
    }
    tol, share = scenario.accuracy.tol, 0.5 if others else 1.0
    found = _search(shortest, fits, window, lowest_q, tol, lambda stage, done: report(stage, share * done))
    shifts: list[complex | None] = [0j] * len(found)
    doubts: list[Message] = []
    if others:
        second = _search(
            shortest,
            {**fits, **others},
            (window[0] / _WIDER, window[1] * _WIDER),
            max(_LOWER_Q * lowest_q, 0.5),
            tol and max(tol, min(misfit / 10, _LOOSE)),
            lambda stage, done: report(f"with a second fit, {stage}", (1 + done) / 2),
        )
        shifts, extra = _compared(found, second, misfit)
        places = [
            each.wavenumber.real
            for each in extra
            if window[0] <= each.wavenumber.real <= window[1] and _LOWER_Q * each.quality >= lowest_q
        ]
        if places:
            doubts.append(Message(window=(min(places), max(places)), cause=_LACKING))
    if misfit > _POOR:
        poor = f"a material's table could only be fitted to {100 * misfit:.0f} % here, so no mode is sure."
        doubts.append(Message(poor, "Choose a narrower window."))
    absorbs = any(abs(fit.index(_in_um(shortest)).imag) > _ROUNDING for fit in fits.values())
    least = _LEAST_SHIFT * misfit * complex(1, absorbs)
    modes = [_resonance(scenario, mode, shift, least) for mode, shift in zip(found, shifts, strict=True)]
    general = [each for each in found.shortfalls if each.facts.get("quantity") != "quality"]
    own = [mode.shortfall for mode in modes if mode.shortfall is not None]
    table = ResonanceTable(modes, scenario, window, misfit, [*general, *own, *doubts])
    for message in table.shortfalls if warn else ():
        alert(message)
    return table


def _ends(scenario: Scenario) -> list[Scenario]:
    """The scenario at the window's shortest wavelength, and at its longest."""
    given = [key for key in scenario.resonances.alternatives if scenario.resonances.get(key)]
    if given:
        key, values = given[0], scenario.resonances.get(given[0])
    elif scenario.sweep.variable in _SPECTRAL:
        key, values = _SPECTRAL[scenario.sweep.variable], scenario.sweep_values()[[0, -1]].tolist()
    else:
        key, values = "wavelength", variables(scenario)["wavelength"].span()
    with blaming(f"resonances.{key}"):
        ends = [scenario.changed({f"wave.{key}": value}) for value in values]
        if math.isclose(ends[0].wavenumber, ends[1].wavenumber):
            raise ValueError("the window has no width; give two different ends")
    return sorted(ends, key=lambda end: end.wavelength)


def _fits(shortest: Scenario, longest: Scenario) -> Fits:
    fits, units = {}, shortest.units
    for key, material in shortest.materials.items():
        if material not in fits and (dispersion := material.dispersion_in(units)):
            with blaming(key):
                fits[material] = dispersion.continued(_in_um(shortest), _in_um(longest))
    return fits


def _in_um(scenario: Scenario) -> float:
    return scenario.wavelength * METRES[scenario.units.length] * 1e6


def _search(
    shortest: Scenario,
    fits: Fits,
    window: tuple[float, float],
    lowest_q: float,
    tol: float | None,
    progress: Progress,
) -> Resonances:
    """A refusal speaks of the `shortest` wavelength, at which the bodies are largest."""
    accuracy = shortest.accuracy
    with shortest._in_users_terms():
        return resonances(
            _continued(shortest, fits) if fits else shortest.bodies(),
            window,
            lowest_q,
            tol=tol,
            degree=accuracy.degree,
            **accuracy.limits,
            warn=False,
            progress=progress,
        )


def _continued(scenario: Scenario, fits: Fits) -> Callable[[complex], list[Body]]:
    medium, bodies = scenario.units.medium_index, scenario.bodies()
    to_um = _in_um(scenario) * scenario.wavenumber
    layers = [
        (fits[layer.material], layer.material.mu, group)
        for layer, group in zip(scenario.layers, scenario.groups, strict=True)
        if layer.material in fits
    ]

    def at(wavenumber: complex) -> list[Body]:
        filled = list(bodies)
        for fit, mu, group in layers:
            index = fit.index(to_um / wavenumber) / medium
            if not wavenumber.imag and abs(index.imag) < _ROUNDING:
                index = index.real
            # The fit of a table that hardly absorbs may amplify a little.
            material = Material(index, mu, allow_gain=True)
            filled[group.start : group.stop] = [Body(bodies[each].shape, material) for each in group]
        return filled

    return at


def _compared(
    found: Resonances, second: Resonances, misfit: float
) -> tuple[list[complex | None], list[Mode]]:
    """How far each mode moves, or None if the second search lacks it; and what only that search has.

    Members are paired one by one, since either search may have merged two close poles.
    """
    ours, theirs = ([mode for mode in modes for _ in range(mode.multiplicity)] for modes in (found, second))
    places = np.array([mode.wavenumber for mode in ours], complex)
    moves = np.array([mode.wavenumber for mode in theirs], complex) - places[:, None]
    errors = np.add.outer([mode.error_estimate for mode in ours], [mode.error_estimate for mode in theirs])
    # The same peak: it has moved by less than half its width, or than the fits and the solver can explain.
    reach = np.maximum(abs(places.imag)[:, None], (misfit + errors) * abs(places)[:, None])
    costs = np.minimum(abs(moves) / reach, 1)
    pairs = [pair for pair in zip(*linear_sum_assignment(costs), strict=True) if costs[pair] < 1]
    shifts: list[complex | None] = []
    for mode in found:
        own = [complex(moves[pair]) for pair in pairs if ours[pair[0]] is mode]
        shifts.append(max(own, key=abs) if len(own) == mode.multiplicity else None)
    paired = {column for _, column in pairs}
    return shifts, [mode for column, mode in enumerate(theirs) if column not in paired]


def _resonance(scenario: Scenario, mode: Mode, shift: complex | None, least: complex) -> Resonance:
    """`least` holds the smallest shifts of Re κ and Im κ to report, as shares of κ."""
    place, shortfall, metres = mode.wavenumber, mode.shortfall, METRES.get(scenario.units.length)
    wavelength = 2 * math.pi * scenario.units.medium_index / place.real
    if shift is None:
        shortfall = about_mode(place.real, _FALSE)
    elif shortfall and shortfall.facts.get("quantity") == "quality":
        bound = 1 / (1 / mode.quality + 2 * mode.error_estimate)
        shortfall = about_mode(place.real, f"has a Q that is only known to exceed {bound:.3g}")
    along = across = math.nan
    if shift is not None:
        along = max(abs(shift.real) / place.real, least.real)
        across = max(abs(shift.imag) / place.real, least.imag)
    own: dict[str, Any] = {field.name: getattr(mode, field.name) for field in fields(Mode)}
    own["shortfall"] = shortfall
    return Resonance(
        **own,
        wavelength=wavelength,
        frequency_hz=metres and SPEED_OF_LIGHT / (wavelength * metres),
        fit_shift=along,
        fit_quality_shift=along + 2 * mode.quality * across,
    )
