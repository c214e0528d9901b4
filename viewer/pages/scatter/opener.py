"""The sidebar's section for opening files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyvista as pv

from solver import io, shapes
from viewer.controls.files import Upload
from viewer.controls.layout import Section
from viewer.controls.units import unit_changes
from viewer.pages.scatter.radar import RadarTab

if TYPE_CHECKING:
    from viewer.pages.scatter.page import ScatterPage

_DRAWN_FACES = 40_000


def _fit_mesh(path: Path) -> shapes.MeshFit:
    """The fit, with an original that is light enough to draw."""
    fit = shapes.fit_mesh(path.read_bytes(), name=path.name)
    if len(fit.triangles) <= _DRAWN_FACES:
        return fit
    light = pv.PolyData.from_regular_faces(fit.points, fit.triangles)
    light = light.decimate(1 - _DRAWN_FACES / len(fit.triangles))
    return replace(fit, points=np.array(light.points), triangles=np.array(light.regular_faces))


class Opener:
    """Readers are given bytes, never the path: a scenario read from a path may name other files."""

    def __init__(self, page: ScatterPage) -> None:
        self._page, self._session = page, page.session
        self.section = Section("Open a file", self._build, expanded=False)
        self.buttons: dict[str, Upload] = {}

    def _build(self) -> list[Any]:
        def content(read: Callable[[bytes], Any]) -> Callable[[Path], Any]:
            return lambda path: read(path.read_bytes())

        kinds: dict[str, tuple[str, Callable[[Path], Any], Callable[[Any], None]]] = {
            "Scenario (TOML)": (".toml,.txt", content(io.read_scenario), self._use_scenario),
            "Mesh (STL, OBJ, PLY, VTP)": (".stl,.obj,.ply,.vtp", _fit_mesh, self._use_mesh),
            "Material (YAML or table)": (
                ".yml,.yaml,.csv,.txt,.tsv,.dat,.nk",
                lambda path: io.read_material(path.read_bytes(), name=path.stem),
                self._use_material,
            ),
            "Measured RCS (table)": (
                ".csv,.txt,.tsv,.dat",
                lambda path: (path.stem, io.read_rcs(path.read_bytes())),
                self._use_rcs,
            ),
            "Result (HDF5)": (".h5,.hdf5", content(io.read_result), self._use_result),
        }
        jobs = self._session.jobs
        self.buttons = {label: Upload(label, *kind, jobs=jobs) for label, kind in kinds.items()}
        return list(self.buttons.values())

    def _use_scenario(self, scenario: io.Scenario) -> None:
        self._session.scenario = scenario
        self._page.near.face(scenario)

    def _use_mesh(self, fit: shapes.MeshFit) -> None:
        self._session.scenario = self._session.scenario.with_mesh(fit)
        self._page.near.lay_over(fit, self._session.scenario.obstacle.coefficients)
        if fit.notes:
            self._session.notify(" ".join(fit.notes), "warning")

    def _use_material(self, dispersion: io.Dispersion) -> None:
        """A table needs a wavelength inside its range. If there is none, one is chosen, and κa is kept."""
        scenario, (low, high) = self._session.scenario, dispersion.range_um
        changes: dict[str, Any] = {"material.dispersion": dispersion}
        metres = io.METRES.get(scenario.units.length)
        if metres is None or not low <= scenario.wavelength * metres * 1e6 <= high:
            wavelength = (
                0.55
                if low <= 0.55 <= high
                else float(np.clip(float(f"{np.sqrt(low * high):.3g}"), low, high))
            )
            plain = scenario.changed(unit_changes(scenario, "none"))
            scenario = plain.changed({"material.index": 1.5})
            changes = unit_changes(scenario, "um", wavelength) | changes
            self._session.notify(
                f"The material covers {low:.4g} to {high:.4g} µm, so the wavelength is now "
                f"{wavelength:g} µm, and the obstacle is scaled with it."
            )
        self._session.scenario = scenario.changed(changes)

    def _use_rcs(self, named: tuple[str, io.RcsTable]) -> None:
        if self._session.scenario.frequency_hz is None:
            raise ValueError(
                "A measured RCS is in square metres. First set a unit of length, the size and the frequency, "
                "under Units and medium."
            )
        self._page.radar.lay_over(*named)
        self._page.open_tab(RadarTab.name)

    def _use_result(self, result: io.Result) -> None:
        if result.kind == "solve":
            self._use_scenario(result.scenario)
        else:
            self._session.open("reconstruct", result.scenario, payload=result)
