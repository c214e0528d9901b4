"""Taking a mesh or a material from a visitor's file into the scenario."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv

from solver import io, shapes
from viewer.controls.bound import follow
from viewer.controls.files import Upload
from viewer.controls.layout import stack
from viewer.session import Session
from viewer.visit import Part, Visit

_DRAWN_FACES = 40_000


@dataclass(frozen=True, eq=False)
class Original:
    """A file's mesh, which is drawn for as long as the body keeps the surface that was fitted to it."""

    fit: shapes.MeshFit
    body: int
    coefficients: tuple[float, ...]

    def fits(self, scenario: io.Scenario) -> bool:
        obstacle = scenario.parts[self.body].obstacle if self.body < len(scenario.parts) else None
        return obstacle is not None and (obstacle.kind, obstacle.coefficients) == ("mesh", self.coefficients)


def _shows_original(visit: Visit) -> bool:
    bare, original = visit.own_view.get("scatter.show") == "none", visit[ORIGINAL]
    return bare and original is not None and original.fits(visit.scenario)


ORIGINAL: Part[Original | None] = Part(
    "scatter.original", None, "the file's mesh over its fit", shows=_shows_original
)
LAST_MATERIAL: Part[io.Dispersion | None] = Part("material", None, outlasts="undo")
"""The material from a file that was last in use, to return to after trying others."""


def mesh_upload(session: Session, label: str) -> Upload:
    """A mesh for the chosen body. Further parts of the file become further bodies."""

    def use(fits: list[shapes.MeshFit]) -> None:
        visit = session.visit
        scenario = visit.scenario.with_mesh(fits, visit.body)
        original = Original(fits[0], visit.body, scenario.parts[visit.body].obstacle.coefficients)
        shown = visit.with_view({"scatter.show": "none"}) if visit.page == "scatter" else visit
        session.do(shown.with_scenario(scenario).holding({ORIGINAL: original}))
        if notes := dict.fromkeys(note for fit in fits for note in fit.notes):
            session.notify(" ".join(notes), "warning")

    return Upload(session, label, ",".join(shapes.MESH_SUFFIXES), _fit_parts, use)


def material_upload(session: Session, label: str, table: Callable[[], str] | None = None) -> Upload:
    """A material for the table of this dotted name; by default the chosen body's."""

    def read(path: Path) -> io.Dispersion:
        return io.read_material(path.read_bytes(), name=path.stem)

    def use(dispersion: io.Dispersion) -> None:
        name = table() if table else session.scenario.key("material", session.body)
        session.do(
            session.visit.with_scenario(with_material(session, dispersion, name)).holding(
                {LAST_MATERIAL: dispersion}
            )
        )

    return Upload(session, label, ".yml,.yaml,.csv,.txt,.tsv,.dat,.nk", read, use)


class Chooser:
    """The button below a menu whose choice needs a file. It shows while that is chosen, or being chosen."""

    def __init__(self, session: Session, build: Callable[[], Upload], chosen: Callable[[], bool]) -> None:
        self.view, self._build = stack(visible=False), build
        follow(session, lambda: self._show(chosen()))

    def ask(self) -> dict[str, Any]:
        """Open the browser's file chooser. The scenario has no changes until a file comes."""
        self._show(True)
        self.view[0].wanted = True
        return {}

    def _show(self, visible: bool) -> None:
        if visible and not self.view.objects:
            self.view.append(self._build())
        self.view.visible = visible


def _fit_parts(path: Path) -> list[shapes.MeshFit]:
    """The fits. The first has an original that is light enough to draw."""
    fit, *others = shapes.fit_mesh_parts(path.read_bytes(), name=path.name)
    if len(fit.triangles) > _DRAWN_FACES:
        light = pv.PolyData.from_regular_faces(fit.points, fit.triangles)
        light = light.decimate(1 - _DRAWN_FACES / len(fit.triangles))
        fit = replace(fit, points=np.array(light.points), triangles=np.array(light.regular_faces))
    return [fit, *others]


def with_material(session: Session, dispersion: io.Dispersion, table: str) -> io.Scenario:
    """A table needs a wavelength inside its range. If there is none, one is chosen, and κa is kept."""
    scenario, (low, high) = session.scenario, dispersion.range_um
    notes = list(dispersion.notes)
    metres = io.METRES.get(scenario.units.length)
    if metres is None or not low <= scenario.wavelength * metres * 1e6 <= high:
        middle = float(np.clip(float(f"{np.sqrt(low * high):.3g}"), low, high))
        wavelength = 0.55 if low <= 0.55 <= high else middle
        scenario = scenario.in_unit("none").in_unit("um", wavelength)
        notes.append(
            f"The material covers {low:.4g} to {high:.4g} µm, so the wavelength is now "
            f"{wavelength:g} µm, and the obstacle is scaled with it."
        )
    scenario = scenario.changed({f"{table}.dispersion": dispersion})
    if notes:
        session.notify(" ".join(notes))
    return scenario
