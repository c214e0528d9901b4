"""The tab of a movie: a frame with its particles marked, their table, and their tracks in the 3D view."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from solver import io
from solver.inverse import Hologram
from viewer._types import FloatArray
from viewer.controls.files import Download
from viewer.controls.layout import column
from viewer.controls.text import Table
from viewer.jobs import Job
from viewer.pages.reconstruct import words
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import MovieRun, Run
from viewer.pages.reconstruct.shot import Picture, Shot, place
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import Analysis, RunTab, control_line
from viewer.plots.images import Images
from viewer.scene import ColorScale, Layer, colors, meshes
from viewer.session import Session

_COLUMNS = {"size": "Radius", "index": "Index", "x": "x", "y": "y", "z": "z"}
_SHEET_VERTICES = 100


def _colour(particle: int | None) -> str:
    return colors.SERIES[(particle or 0) % len(colors.SERIES)]


@dataclass(frozen=True, eq=False)
class _Tracks:
    """Of all frames so far."""

    rows: dict[int | None, list[io.FitRow]]
    """By frame."""
    lines: dict[str, Layer]
    ball: tuple[FloatArray, float]


def _linked(shots: Sequence[Shot]) -> list[io.FitRow]:
    return io.link_rows(row for shot in shots for row in shot.rows)


def _tracks(shots: Sequence[Shot], _: Job) -> _Tracks:
    frames, ways, wires = defaultdict(list), defaultdict(list), defaultdict(list)
    for row in _linked(shots):
        if row.values:
            frames[row.frame].append(row)
            ways[row.particle].append(place(row))
    centre, radius = _ball(shots[0].picture, [point for way in ways.values() for point in way])
    for particle, way in ways.items():
        if np.ptp(way, axis=0).any():
            wires[_colour(particle)].append(meshes.tube(way, radius / 130))
    lines = {f"track{colour}": Layer(pv.merge(each), colour) for colour, each in wires.items()}
    return _Tracks(dict(frames), lines, (centre, radius))


def _ball(picture: Picture, points: Sequence[Sequence[float]]) -> tuple[FloatArray, float]:
    """Around the image and the points. It is rounded, so that the view holds still while frames come."""
    size = picture.spacing * np.array([*picture.values.shape[::-1], 0])
    low, high = np.percentile([picture.origin, picture.origin + size, *points], [0, 100], axis=0)
    grain = size.max() / 4
    low[2], high[2] = grain * np.floor(low[2] / grain), grain * np.ceil(high[2] / grain)
    return (low + high) / 2, 0.4 * float(np.linalg.norm(high - low))


def _sheet(picture: Picture, scale: ColorScale) -> Layer:
    stride = -(-max(picture.values.shape) // _SHEET_VERTICES)
    values, step = picture.values[::stride, ::stride], stride * picture.spacing
    grid = pv.ImageData(dimensions=(*values.shape[::-1], 1), spacing=(step, step, 1), origin=picture.origin)
    mesh = pv.PolyData(grid.points, grid.cast_to_unstructured_grid().cells.reshape(-1, 5)[:, [0, 1, 2, 4, 3]])
    return Layer(mesh, scalars=values.ravel(), scale=scale, opacity=0.6, lit=False)


class ParticlesTab(RunTab):
    name = "Particles"

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        hint = "A row for each particle and frame, with standard errors and verdicts"
        self.save = Download(
            session, "Save the table", "tracks.csv", self._write, help=hint, sizing_mode=None
        )
        self.image = Images([""])
        self.table = Table(styles={"overflow-x": "auto"})
        self._tracks = Analysis(session.jobs, redraw)
        self._run: MovieRun | None = None
        self._rows: list[io.FitRow] = []
        self._sheet: tuple[Picture, Layer] | None = None
        self.view = column(
            self.image, self.table, control_line(self.save), weights=(1, 0, 0), styles={"gap": "0"}
        )

    def show(self, run: Run, frame: Frame | None) -> Extras:
        assert isinstance(run, MovieRun) and run.measured is not None
        self._run, shots, first = run, run.shots, run.data or run.measured.glimpse
        fresh = bool(shots) and self._tracks.want(shots[-1], partial(_tracks, shots))
        tracks: _Tracks | None = self._tracks.value if self._tracks.subject in shots else None
        self._rows = tracks.rows.get(frame.step.number, []) if tracks and frame else []
        self._show_table(run, frame, fresh)
        self.image.mark(
            [
                (row.values["x"], row.values["y"], str(row.particle), _colour(row.particle))
                for row in self._rows
            ]
        )
        if not isinstance(first, Hologram):
            return Extras(surfaces=False, ball=(np.zeros(3), 1.0))
        picture = frame.picture if isinstance(frame, Shot) else Picture.of(first)
        low, high = np.percentile(picture.values, [0.1, 99.9])
        scale = ColorScale("Brightness", low, max(high, low + 1e-6), "grey")
        unit = run.unit_symbol if run.data else "pixels"
        self.image.show([(picture.values, scale)], picture.spacing, unit, picture.origin[:2], ("x", "y"))
        if run.data is None:
            return Extras(surfaces=False, ball=(np.zeros(3), 1.0))
        if self._sheet is None or self._sheet[0] is not picture:
            self._sheet = picture, _sheet(picture, scale)
        layers = {"sheet": self._sheet[1]} | (tracks.lines if tracks else {})
        for row in self._rows:
            ball = meshes.radial(np.full(len(meshes.sphere_directions(2)), row.values["size"]), place(row))
            layers[f"particle{row.particle}"] = Layer(ball, _colour(row.particle), opacity=0.7)
        plane = "focal plane" if run.scenario.hologram.aperture else "camera"
        return Extras(
            caption=f"Frame {frame.step.number if frame else 0}. Lines: tracks\nSheet: the {plane}",
            layers=layers,
            ball=tracks.ball if tracks else _ball(picture, []),
            surfaces=False,
        )

    def _show_table(self, run: MovieRun, frame: Frame | None, fresh: bool) -> None:
        unit = f" ({run.unit_symbol})" * bool(run.unit_symbol)
        rows = self._rows
        lines = [
            [
                label + unit * (name != "index"),
                *(words.with_error(row.values[name], row.uncertainties[name]) for row in rows),
            ]
            for name, label in _COLUMNS.items()
            if rows
        ]
        if not all(row.success for row in rows):
            lines.insert(0, ["Verdict", *(words.OUTCOMES[row.reason] for row in rows)])
        remarks = (
            {row.message: None for row in frame.rows if not row.success} if isinstance(frame, Shot) else {}
        )
        doubted = [row for row in rows if row.has_remark]
        remark = next(
            iter(remarks), f"Particle {doubted[0].particle}: {doubted[0].message}" if doubted else ""
        )
        self.table.param.update(
            columns=["", *(f"Particle {row.particle}" for row in rows)],
            rows=lines,
            note=("± is one standard error, and takes the optics on trust. " * bool(lines) + remark).strip(),
            dimmed=not fresh,
            visible=frame is not None,
        )
        self.save.visible = frame is not None

    def _write(self, path: Path, _: Job) -> None:
        assert self._run is not None
        io.write_tracks(path, _linked(self._run.shots), self._run.scenario)

    def columns(self) -> dict[str, Any]:
        if not self._rows:
            return {}
        columns: dict[str, Any] = {"particle": [row.particle for row in self._rows]}
        for name in _COLUMNS:
            columns[name] = [row.values[name] for row in self._rows]
            columns[f"{name}_error"] = [row.uncertainties[name] for row in self._rows]
        return columns
