"""The sidebar's sections for opening and saving files."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyvista as pv

from solver import io, shapes
from solver.forward import t_matrix
from viewer.controls import fields
from viewer.controls.files import Download, Upload
from viewer.controls.layout import Section, side_by_side
from viewer.controls.text import Text
from viewer.controls.units import unit_changes
from viewer.jobs import Job
from viewer.pages.scatter.radar import RadarTab
from viewer.pages.scatter.solving import Solved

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


class Saver:
    def __init__(self, page: ScatterPage) -> None:
        self._page, self._session = page, page.session
        self.section = Section("Save", self._build, expanded=False)
        self.buttons: dict[str, Download] = {}

    def _build(self) -> list[Any]:
        def pooled(label: str, name: str, write: Callable[[Path, Job], None], hint: str) -> Download:
            self.buttons[label] = Download(label, name, write, self._session.jobs, help=hint)
            return self.buttons[label]

        fields_hint = "The surface with its currents, charge, E and H"
        script = Text(kind="code", visible=False)
        self._session.follow(lambda: self._show_script(script) if script.visible else None)
        return [
            side_by_side(
                pooled("Scenario", "scenario.toml", self._scenario, "Every setting, as commented TOML"),
                pooled(
                    "Result", "result.h5", self._result, "Scenario, far field and cross sections, as HDF5"
                ),
            ),
            side_by_side(
                pooled("Far field", "far_field.csv", self._far_field, "E∞ all around, as CSV"),
                pooled("Plotted curves", "curves.csv", self._curves, "The open 2D plot, as CSV"),
            ),
            side_by_side(
                pooled("Cross sections", "cross_sections.csv", self._cross_sections, "As CSV"),
                pooled("T-matrix", "obstacle.tmat.h5", self._t_matrix, "In the tmat.h5 format, for treams"),
            ),
            side_by_side(
                pooled("VTP", "surface.vtp", self._surface, fields_hint),
                pooled("PLY", "surface.ply", self._surface, fields_hint),
                pooled("STL", "surface.stl", self._surface, "The surface alone"),
            ),
            Text("VTP and PLY hold the surface with its fields; STL the surface alone.", kind="help"),
            fields.Button("Copy as Python", lambda: self._show_script(script, copy=True)),
            script,
        ]

    def _show_script(self, script: Text, copy: bool = False) -> None:
        script.param.update(value=io.python_script(self._session.scenario), visible=True)
        if copy:
            script.copy()

    def _solved(self, job: Job) -> Solved:
        """The fine result for the present controls, even if the page is still showing a preview."""
        return self._page.workshop.solve(job, self._session.scenario, self._page.solved, preview=False)

    def _scenario(self, path: Path, _: Job) -> None:
        io.write_scenario(self._session.scenario, path)

    def _outcome(self, job: Job) -> io.Result:
        solved = self._solved(job)
        return io.solve_result(solved.scenario, self._page.workshop.solution(job, solved))

    def _result(self, path: Path, job: Job) -> None:
        io.write_result(self._outcome(job), path)

    def _far_field(self, path: Path, job: Job) -> None:
        if (data := self._outcome(job).data) is not None:
            io.write_far_field(data, path)

    def _curves(self, path: Path, _: Job) -> None:
        tab, solved = self._page.tabs[self._page.switcher.active], self._page.solved
        if solved is None or solved.coarse or tab.plot.dimmed or not tab.columns:
            raise ValueError("The plot is not yet up to date. Try again when it is.")
        io.write_curves(path, tab.columns)

    def _cross_sections(self, path: Path, job: Job) -> None:
        solved = self._solved(job)
        sections, names = solved.cross_sections, ("extinction", "scattering", "absorption")
        row = {name: getattr(sections, name) for name in names}
        row |= {f"{name}_efficiency": getattr(sections.efficiencies(), name) for name in names}
        row |= {"asymmetry": sections.asymmetry, "length_unit": solved.scenario.units.length}
        row |= {"degree": solved.degree, "error_estimate": solved.error}
        io.write_curves(path, {name: [value] for name, value in row.items()})

    def _surface(self, path: Path, job: Job) -> None:
        if path.suffix == ".stl":
            io.write_surface(path, self._session.scenario.shape())
            return
        solved = self._solved(job)
        with self._page.workshop.refining(job, solved) as solution:
            solution.surface_fields([(0, 0, 1)], job.progress)  # The cancellable part of the work.
            io.write_surface(path, solved.scenario.shape(), solution)

    def _t_matrix(self, path: Path, job: Job) -> None:
        solved = self._solved(job)
        matrix = t_matrix(self._page.workshop.scatterer(job, solved), progress=job.progress)
        io.write_t_matrix(path, matrix, solved.scenario)
