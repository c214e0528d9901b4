"""The sidebar's section for saving files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from solver import io
from solver.forward import t_matrix
from solver.inverse import FarFieldData
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.files import Download
from viewer.controls.layout import Section, side_by_side
from viewer.controls.text import Text
from viewer.controls.wording import differences
from viewer.jobs import Job
from viewer.pages.scatter.plot_tab import PlotTab
from viewer.pages.scatter.solving import Solved, scatterer_of, solution_of, solve
from viewer.pages.scatter.state import PIN
from viewer.pages.scatter.table import average_of
from viewer.session import Session


class Saver:
    def __init__(
        self, session: Session, shown: Callable[[], Solved | None], open_tab: Callable[[], PlotTab]
    ) -> None:
        self._session, self._shown, self._open_tab = session, shown, open_tab
        self.section = Section("Save", self._build, expanded=False)
        self.buttons: dict[str, Download] = {}

    def _build(self) -> list[Any]:
        def pooled(label: str, name: str, write: Callable[[Path, Job], None], hint: str) -> Download:
            self.buttons[label] = Download(self._session, label, name, write, help=hint)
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
            passing(
                self._session, fields.Button("Copy as Python", lambda: self._show_script(script, copy=True))
            ),
            script,
        ]

    def settle(self) -> None:
        """A new result is on screen, so there is nothing left to wait for."""
        for button in self.buttons.values():
            button.error = ""

    def _show_script(self, script: Text, copy: bool = False) -> None:
        script.param.update(value=io.python_script(self._session.scenario), visible=True)
        if copy:
            script.copy()

    def _solved(self, job: Job) -> Solved:
        """The fine result for the present controls, even if the page is still showing a preview."""
        return solve(job, self._session.scenario, self._shown(), preview=False)

    def _scenario(self, path: Path, _: Job) -> None:
        io.write_scenario(self._session.scenario, path)

    def _outcome(self, job: Job) -> io.Result:
        solved = self._solved(job)
        return io.solve_result(solved.scenario, solution_of(job, solved))

    def _result(self, path: Path, job: Job) -> None:
        io.write_result(self._outcome(job), path)

    def _far_field(self, path: Path, job: Job) -> None:
        if isinstance(data := self._outcome(job).data, FarFieldData):
            io.write_far_field(data, path)

    def _curves(self, path: Path, _: Job) -> None:
        tab, solved = self._open_tab(), self._shown()
        if solved is None or solved.coarse or tab.plot.dimmed or not tab.columns:
            raise ValueError("The plot is not yet up to date. Try again when it is.")
        io.write_curves(path, tab.columns)

    def _cross_sections(self, path: Path, job: Job) -> None:
        solved = self._solved(job)
        rows = [self._figures(job, solved)]
        for pin in self._session.visit[PIN]:
            pinned = self._figures(job, pin.result or solve(job, pin.scenario, preview=False))
            rows.append(pinned | {"pinned": differences(pin.scenario, solved.scenario)})
        names = dict.fromkeys(name for row in rows for name in row)
        io.write_curves(path, {name: [row.get(name) for row in rows] for name in names})

    @staticmethod
    def _figures(job: Job, solved: Solved) -> dict[str, Any]:
        row: dict[str, Any] = {}
        for prefix, sections in (("", solved.cross_sections), ("average_", average_of(job, solved))):
            if sections is not None:
                names = ("extinction", "scattering", "absorption")
                row |= {prefix + name: getattr(sections, name) for name in names}
                row |= {
                    f"{prefix}{name}_efficiency": getattr(sections.efficiencies(), name) for name in names
                }
                row[f"{prefix}asymmetry"] = sections.asymmetry
        if solved.cross_sections and len(solved.surfaces) > 1:
            row |= {f"absorption_{k}": area for k, area in enumerate(solved.cross_sections.absorptions, 1)}
        if solved.cross_sections and solved.scenario.substrate:
            row |= {name: getattr(solved.cross_sections, name) for name in ("upward", "downward", "guided")}
        if solved.collected is not None:
            row["collected"] = solved.collected
        if rates := solved.decay_rates:
            row |= {"radiative_rate": rates.radiative, "total_rate": rates.total}
        row["length_unit"] = solved.scenario.units.length
        return row | {"degree": solved.degree, "error_estimate": solved.error}

    def _surface(self, path: Path, job: Job) -> None:
        if path.suffix == ".stl":
            io.write_surface(path, [body.shape for body in self._session.scenario.bodies()])
            return
        solution = solution_of(job, self._solved(job))
        solution.surface_fields([(0, 0, 1)], job.progress)  # The cancellable part of the work.
        io.write_surface(path, [body.shape for body in solution.scatterer.bodies], solution)

    def _t_matrix(self, path: Path, job: Job) -> None:
        solved = self._solved(job)
        matrix = t_matrix(scatterer_of(job, solved), progress=job.progress)
        io.write_t_matrix(path, matrix, solved.scenario)
