"""The resonances of a sweep, on its own axis. They are found and drawn in the background."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from solver.io import Resonance, ResonanceTable, Scenario, scenario_resonances
from viewer.controls.text import sentence
from viewer.crowds import measured
from viewer.figures import quality_text, supported
from viewer.jobs import Job
from viewer.layers.modes import ModePicture, mode_picture
from viewer.pages.spectrum.charts import variable_of
from viewer.terms import in_page_terms

_VARIABLES = ("size", "wavelength", "frequency", "wavenumber")


def why_not(scenario: Scenario) -> str:
    """The reason why this sweep's resonances cannot be marked. Else nothing."""
    if scenario.substrate:
        return "Resonances are found in free space only. Remove the substrate to mark them."
    if scenario.average.distribution != "none":
        return "Each size rings at its own wavelength, so an average over sizes has no resonances to mark."
    if scenario.sweep.variable not in _VARIABLES:
        return "Resonances have a place only on an axis of size, wavelength, frequency or wavenumber."
    return ""


def searched(scenario: Scenario) -> Scenario:
    """The scenario whose window is the sweep's range.

    Only κ times the size counts, so a sweep of sizes is one of κ at the largest, with the indices held.
    """
    low, high = sorted(scenario.sweep_values()[[0, -1]].tolist())
    if scenario.sweep.variable != "size":
        ends = sorted(scenario.at(end).wavenumber for end in (low, high))
        return scenario.changed({"resonances.wavenumber": ends})
    held: dict[str, Any] = {
        f"{key}.index": scenario.index_of(material)
        for key, material in scenario.materials.items()
        if material.dispersion_in(scenario.units)
    }
    window = scenario.wavenumber * low / high, scenario.wavenumber
    return scenario.at(high).changed(held | {"resonances.wavenumber": window})


def search_key(scenario: Scenario) -> Hashable:
    """Equal for scenarios that have the same resonances on the same axis."""
    there = searched(scenario)
    return _table_key(there), there.sweep.variable


def _table_key(there: Scenario) -> Hashable:
    return (
        "resonances",
        there.geometry,
        *there.materials.values(),
        there.units,
        there.accuracy,
        there.resonances,
    )


def with_q(mode: Resonance) -> str:
    return f"Q = {quality_text(mode)}".replace("= >", ">")


@dataclass(frozen=True, eq=False)
class Marks:
    """`modes` are in the order of the axis, and `places` are theirs, in the scenario's units."""

    scenario: Scenario
    key: Hashable
    table: ResonanceTable

    @property
    def modes(self) -> list[Resonance]:
        return self.table[:: -1 if self.scenario.sweep.variable == "wavelength" else 1]

    @property
    def places(self) -> list[float]:
        return [self._place(mode.wavenumber.real) for mode in self.modes]

    def scale_of(self, mode: Resonance) -> float:
        """The size at which it rings, over that at which it was found."""
        return mode.wavenumber.real / self.table.window[1] if self.scenario.sweep.variable == "size" else 1.0

    def name(self, mode: Resonance) -> str:
        _, unit, factor = variable_of(self.scenario)
        place = supported(self._place(mode.wavenumber.real) / factor, mode.wavelength_error, 4)
        parts, count = [f"{place} {unit}".strip(), with_q(mode)], mode.multiplicity
        return ", ".join(parts + [f"{count}-fold"] * (count > 1) + ["in doubt"] * (not mode.converged))

    def doubts(self) -> list[str]:
        _, unit, factor = variable_of(self.scenario)

        def span(*wavenumbers: float) -> str:
            places = sorted(self._place(each) / factor for each in wavenumbers)
            return f"{' to '.join(f'{each:.4g}' for each in places)} {unit}".strip()

        return [sentence(in_page_terms(each, self.scenario)) for each in self.table.shortfalls_by(span)]

    def columns(self) -> dict[str, list[Any]]:
        """For the sweep's table: the place and the full width on its axis, and what is known of each."""
        modes, places, variable = self.modes, self.places, self.scenario.sweep.variable
        columns: dict[str, list[Any]] = {
            variable: places,
            "width": [place / mode.quality for place, mode in zip(places, modes, strict=True)],
            "error": [mode.wavelength_error for mode in modes],
        }
        for name in ("quality", "quality_error", "multiplicity", "converged"):
            columns[name] = [getattr(mode, name) for mode in modes]
        return {f"resonance_{name}": each for name, each in (columns | {"doubts": self.doubts()}).items()}

    def _place(self, wavenumber: float) -> float:
        there = self.table.scenario
        ratio = wavenumber / there.wavenumber
        match self.scenario.sweep.variable:
            case "size":
                return (
                    max(self.scenario.sweep.start or 0, self.scenario.sweep.stop or 0)
                    * wavenumber
                    / self.table.window[1]
                )
            case "wavelength":
                return there.wavelength / ratio
            case "frequency":
                return (there.frequency_hz or np.nan) * ratio
        return wavenumber


def compute_marks(scenario: Scenario, job: Job) -> Marks:
    measured(there := searched(scenario), job)
    table = job.cached(_table_key(there), partial(scenario_resonances, there, job.progress, warn=False))
    return Marks(scenario, search_key(scenario), table)


def compute_picture(marks: Marks, mode: Resonance, member: int, field: str, job: Job) -> ModePicture:
    key = "mode", _table_key(marks.table.scenario), mode.wavenumber, member, field
    return job.cached(key, lambda: mode_picture(mode, member, field, job.progress))
