"""The sidebar's section for opening a result, and for taking a run away."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from solver import inverse, io
from viewer._types import FloatArray
from viewer.controls import fields
from viewer.controls.bound import passing
from viewer.controls.files import Download
from viewer.controls.layout import Section, side_by_side
from viewer.controls.text import Text
from viewer.jobs import Job
from viewer.pages.reconstruct.convergence import history
from viewer.pages.reconstruct.player import Player
from viewer.pages.reconstruct.run import STEPS_PAST_STOP, FitRun, MovieRun, Run
from viewer.pages.reconstruct.state import result_upload
from viewer.session import Session

_MOVIE_SCRIPT = """from farshape.io import Scenario, TrackTable, track_files

scenario = Scenario.model_validate({settings!r})
table = TrackTable("tracks.csv", scenario)
for rows in track_files(scenario, {names!r}, table=table):
    print(rows)
"""


def script_of(run: Run) -> str:
    """The Python that takes this run's steps."""
    scenario, measured = run.scenario, run.measured
    if measured is not None and measured.stored is not None:
        # There is no table but the one that this page saves.
        scenario = scenario.changed({"measurement.convention": "physics", "measurement.incidence": "towards"})
    if isinstance(run, MovieRun) and measured is not None:
        return _MOVIE_SCRIPT.format(settings=scenario.to_dict(), names=measured.names)
    task: Any = "fit" if isinstance(run, FitRun) else "reconstruct"
    try:
        script = io.python_script(scenario, task, measured.names if measured else None)
    except io.ScenarioError as error:
        return f"# {error}\n"
    if run.start is not None:
        script += (
            "\n# The page started from a fit: add start=answer to reconstruct, with the answer of fit.\n"
        )
    if run.rule_met is not None and run.rule_met is not run.steps[-1]:
        script += (
            "\n# To go on past the stopping rule as the page did, collect the steps in a list and call\n"
            f"# reconstruct again, adding resume=steps, past_stop=True and max_steps={STEPS_PAST_STOP}.\n"
        )
    return script


class Files:
    def __init__(self, session: Session, player: Player, plotted: Callable[[], dict[str, Any]]) -> None:
        self._session, self._player, self._plotted = session, player, plotted
        self._shown: Run | None = None
        self.buttons: dict[str, Any] = {}
        self.script = Text(kind="code", visible=False)
        self.section = Section("Files", self._build, expanded=False)

    def _build(self) -> list[Any]:
        controls = self._controls()
        self.show()
        return controls

    def _controls(self) -> list[Any]:
        def saver(label: str, name: str, write: Callable[[Path, Run], None], hint: str) -> Download:
            def work(path: Path, _: Job) -> None:
                write(path, self._snapshot())

            self.buttons[label] = Download(self._session, label, name, work, help=hint)
            return self.buttons[label]

        hint = "As it was saved; Continue goes on from it"
        opener = self.buttons["Open a result"] = result_upload(self._session, "Open a result", help=hint)
        copier = self.buttons["Copy as Python"] = passing(
            self._session, fields.Button("Copy as Python", self._copy_script)
        )
        surface = "The step that is shown, with its last update and distance to the truth"
        return [
            side_by_side(
                saver("Save the result", "reconstruction.h5", _write_result, "Scenario, data and every step"),
                opener,
            ),
            Text("Data and tables", kind="help"),
            side_by_side(
                saver("Data", "far_field.csv", _write_data, "The data, as a file that can be uploaded"),
                saver("Steps", "steps.csv", _write_history, "Residual, α and errors of every step"),
                saver(
                    "Open tab", "plotted.csv", self._write_plotted, "What the tab beside the 3D view shows"
                ),
            ),
            Text("The surface that is shown", kind="help"),
            side_by_side(
                saver("VTP", "reconstruction.vtp", self._write_surface, surface),
                saver("PLY", "reconstruction.ply", self._write_surface, surface),
                saver("STL", "reconstruction.stl", self._write_surface, "The step that is shown"),
            ),
            saver(
                "Series for ParaView", "reconstruction.zip", _write_series, "Unzip it, and open the .pvd file"
            ),
            copier,
            self.script,
        ]

    def show(self) -> None:
        run = self._player.run
        for button in self.buttons.values() if run is not self._shown else ():
            if isinstance(button, Download):
                button.error = ""
        self._shown = run
        if self.buttons:
            self.buttons["Data"].filename = (
                "hologram.png" if isinstance(run.data, inverse.Hologram) else "far_field.csv"
            )
            for label in ("Save the result", "Steps"):
                self.buttons[label].visible = not isinstance(run, MovieRun)
            self.buttons["Series for ParaView"].visible = not isinstance(run, FitRun)
        if self.script.visible:
            self.script.value = script_of(run)

    def _copy_script(self) -> None:
        self.script.visible = True
        self.show()
        self.script.copy()

    def _snapshot(self) -> Run:
        if not (run := self._player.run).frames:
            raise ValueError("There is nothing to save yet. Wait for the first guess, or press Start.")
        return run

    def _write_plotted(self, path: Path, _: Run) -> None:
        if not (columns := self._plotted()):
            raise ValueError("The open tab has nothing to show yet.")
        io.write_curves(path, columns)

    def _write_surface(self, path: Path, run: Run) -> None:
        steps = run.steps[: max(self._player.position, 0) + 1]
        if isinstance(run, FitRun):
            io.write_surface(path, run.frames[len(steps) - 1].shapes)
            return

        shapes, truths = [body.shape for body in steps[-1].bodies], run.references

        def painted(body: int, parameters: FloatArray) -> dict[str, Any]:
            values = {"last_update": inverse.last_update(steps[-2:][0], steps[-1], parameters, body)}
            if truths:
                values["distance_to_truth"] = inverse.signed_distance(shapes[body], truths, parameters)
            return values

        io.write_surface(path, shapes, [partial(painted, body) for body in range(len(shapes))])


def _write_result(path: Path, run: Run) -> None:
    io.write_result(run.result(), path)


def _write_data(path: Path, run: Run) -> None:
    if isinstance(data := run.frames[0].data, inverse.Hologram):
        io.write_hologram(data, path)
    else:
        io.write_measurements(data, path)


def _write_history(path: Path, run: Run) -> None:
    table: dict[str, Any] = history(run)
    if run.references and run.scenario.is_single:
        (truth,), centre = run.references, run.scenario.obstacle.position
        table["radius_error"] = [inverse.radius_error(step.shape, truth, centre) for step in run.steps]
    io.write_curves(path, table)


def _write_series(path: Path, run: Run) -> None:
    io.write_series(path, run.steps, run.references)
