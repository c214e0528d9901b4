"""Sculpting with a guide: where a push gains most of a quantity, and a climb that pushes by itself."""

import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyvista as pv

from solver import io
from solver.forward import OverlapError
from solver.inverse import Design
from solver.io import Scenario, ScenarioError
from viewer.controls import fields
from viewer.controls.bound import bind, bound_select
from viewer.controls.files import Download
from viewer.controls.layout import strip
from viewer.controls.text import sentence
from viewer.crowds import has_cluster
from viewer.figures import figure, rounded, unit_symbol
from viewer.history import History
from viewer.jobs import Job
from viewer.layers.bodies import painted_layers
from viewer.pages.scatter.editing import SCULPTED_DIGITS
from viewer.pages.scatter.framing import is_dipole
from viewer.pages.scatter.solving import Solved, solution_of
from viewer.scene import ColorScale, Layer, meshes
from viewer.session import Session
from viewer.terms import in_page_terms

_NAMES = {
    "extinction": "Extinction",
    "scattering": "Scattering",
    "absorption": "Absorption",
    "forward": "Forward intensity",
    "backward": "Backward intensity",
    "backward/forward": "Backward / forward",
    "force": "Force",
    "total_rate": "Total rate",
    "radiative_rate": "Radiative rate",
    "radiative_rate/total_rate": "Quantum efficiency",
}
_RATIOS = ("field", "total_rate", "radiative_rate")  # The others are areas.
_SCALE = "Change in % per 1 % of volume"
_ADVICE = {"more": "pull red out, push blue in", "less": "push red in, pull blue out"}
_TRUSTED = 0.05
# What a visitor's climb may take. The page solves each frame that it is sent.
_LIMITS = {"shape_degree": 6, "max_steps": 40, "tol": 3e-3}
_MOST_BODIES, _FRAME_SECONDS = 4, 0.6


@dataclass(frozen=True, eq=False)
class Guide:
    """The surfaces coloured by the gradient. If there is none, the caption says why."""

    layers: dict[str, Layer]
    caption: str


class _Frame(NamedTuple):
    scenario: Scenario
    design: Design


def _chosen(scenario: Scenario) -> str:
    settings = scenario.design
    return "/".join(filter(None, [settings.quantity, settings.quantity and settings.divided_by]))


def _name(scenario: Scenario) -> str:
    """With any direction or point, which only a file can give."""
    chosen, settings = _chosen(scenario), scenario.design
    name = _NAMES.get(chosen) or sentence(chosen.replace("_", " ").replace("/", " / "))
    if settings.direction_deg and {"intensity", "force"} & set(chosen.split("/")):
        name += " towards θ = {:g}°, φ = {:g}°".format(*settings.direction_deg)
    if settings.point and "field" in chosen:
        name += f" at ({', '.join(figure(x, 3) for x in settings.point)})"
    return name


def as_shown(scenario: Scenario) -> Scenario:
    """Of the one particle on screen, and without those settings of the design that the page does not show."""
    kept = ("quantity", "divided_by", "goal", "direction_deg", "point")
    return scenario.changed(
        {"design": {key: scenario.design.get(key) for key in kept} | _LIMITS, "average": {}}
    )


def _written(scenario: Scenario, value: float, digits: int) -> str:
    settings, unit = scenario.design, unit_symbol(scenario)
    names = (settings.quantity, settings.divided_by or "field")
    power = sum(sign for sign, name in zip((2, -2), names, strict=True) if name not in _RATIOS)
    # A dipole's intensity is in the units of its own field.
    shown = unit and power and not is_dipole(scenario)
    return figure(value, digits) + (f" {unit}{'²' if power > 0 else '⁻²'}" if shown else "")


def guide(job: Job, solved: Solved, settings: Any) -> Guide:
    scenario = as_shown(solved.scenario.model_copy(update={"design": settings}))
    try:
        points = [meshes.sphere_directions(meshes.level_of(each.n_points)) for each in _free(solved)]
        found = io.design_gradient(scenario, solution_of(job, solved), points, job.progress)
    except ValueError as error:
        reason = in_page_terms(getattr(error, "reason", error)).rstrip(".")
        return Guide({}, f"No colours: {reason}.")
    volume = 4 / 3 * np.pi * scenario.equivalent_radius**3
    shades = [each * volume / (abs(found.value) or np.inf) for each in found.gradients]
    rough = solved.coarse or found.value_error > _TRUSTED / 10
    remark = "preview" if solved.coarse else f"error about {rounded(found.value_error)}"
    lines = [
        f"{_name(scenario)}: {_written(scenario, found.value, 3 - rough)}" + f" ({remark})" * rough,
        f"For {settings.goal}, {_ADVICE[settings.goal]}.",
    ]
    if solved.scenario.average.active:
        lines += ["Of this one particle, not of the average."]
    if found.error_estimate > _TRUSTED and not solved.coarse:
        lines += [f"Error of the colours: about {rounded(found.error_estimate)}"]
    layers = painted_layers(solved.surfaces, shades, ColorScale.diverging(_SCALE, np.concatenate(shades)))
    return Guide(layers, "\n".join(lines))


def _free(solved: Solved) -> tuple[pv.PolyData, ...]:
    """A cluster's mesh is not that of one sphere, and it is refused anyway."""
    return () if has_cluster(solved.scenario) else solved.surfaces


def _climb(job: Job, scenario: Scenario) -> _Frame:
    shown_at = 0.0

    def frame(design: Design) -> _Frame:
        short = io.designed_scenario(scenario, design, SCULPTED_DIGITS)
        try:
            short.scene()
        except OverlapError:  # Bodies may end all but touching.
            return _Frame(io.designed_scenario(scenario, design), design)
        return _Frame(short, design)

    def show(design: Design) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > _FRAME_SECONDS:
            job.publish(frame(design))
            shown_at = time.monotonic()

    try:
        return frame(io.design_scenario(as_shown(scenario), job.progress, callback=show, warn=False))
    except ScenarioError as error:
        raise ValueError(error.reason) from error


class Climber:
    """The sculpture's controls. Each frame of a climb becomes the scenario, so a stop loses nothing."""

    def __init__(
        self,
        session: Session,
        sculpting: Callable[[], bool],
        told: Callable[[], None],
        refused: Callable[[str], None],
    ) -> None:
        self._session, self._sculpting, self._told, self._refused = session, sculpting, told, refused
        self.channel = session.jobs.channel(self._arrived, self._failed, lambda _: self._show_button())
        self.note = ""
        """How the climb is going, or how it ended."""
        self._reached: Hashable = None
        self._history: History | None = None
        self.view = strip(styles={"padding": "0 0.85rem 0.4rem", "gap": "0.2rem 0.4rem"}, visible=False)
        self.button = fields.Button(
            "Climb", self._toggle, sizing_mode=None, help="Let it push by itself, at the same volume"
        )
        self.quantity = fields.select("Colour by", {}, inline=True)
        session.follow(self._follow, self._situation)

    @property
    def guiding(self) -> bool:
        return self._sculpting() and bool(self._session.scenario.design.quantity)

    def _situation(self, session: Session) -> Hashable:
        return session.scenario, session.page, self._sculpting()

    def _follow(self) -> None:
        session, scenario = self._session, self._session.scenario
        if self._situation(session) != self._reached:
            self.channel.cancel()
            self._tell("")
        self.view.visible = self._sculpting()
        if not self.view.visible:
            return
        names = {key: name for key, name in _NAMES.items() if ("rate" in key) == is_dipole(scenario)}
        names |= {_chosen(scenario): _name(scenario)}
        self.quantity.options = [list(each) for each in ({"": ""} | names | {"": "Nothing"}).items()]
        if not self.view.objects:
            self.view.objects = self._controls()
        for control in self.view.objects[1:3]:
            control.visible = self.guiding

    def _controls(self) -> list[Any]:
        def choose(choice: str) -> dict[str, Any]:
            quantity, _, divisor = choice.partition("/")
            return {"design.quantity": quantity or None, "design.divided_by": divisor or None}

        def save(path: Path, _: Job) -> None:
            io.write_surface(path, [body.shape for body in session.scenario.bodies()])

        session, goals = self._session, {"More": "more", "Less": "less"}
        return [
            bind(session, self.quantity, _chosen, choose),
            bound_select(session, "design.goal", "Goal", goals, inline=True, bare=True),
            self.button,
            Download(session, "STL", "sculpture.stl", save, sizing_mode=None, help="Save the surface"),
        ]

    def _toggle(self) -> None:
        scenario = self._session.scenario
        if self.channel.busy:
            self.channel.cancel()
            self._tell("")
        elif len(scenario.parts) > _MOST_BODIES:
            self._refused(f"At most {_MOST_BODIES} bodies can climb here. “farshape design” takes more.")
        else:
            self._reached, self._history = self._situation(self._session), None
            self.channel.submit(lambda job: _climb(job, scenario))
            self._tell("Climbing…")

    def _arrived(self, frame: _Frame) -> None:
        session, (scenario, design) = self._session, frame
        self._reached = scenario, session.page, True
        visit = session.visit.with_scenario(scenario)
        if self._history is None:
            self._history = session.history.after_change(session.visit)
        # A turn of the camera on the way joins this one change, so that Undo skips the frames.
        session.restore(visit, self._history)
        began = f"From {_written(scenario, design.first_objective, 3)} in {design.number} steps"
        ends = {"converged": "", "max_steps": ", and still gaining", "resolution": ", but too fine to trust"}
        self._tell(began + (f"{ends.get(design.stop.reason, ', and stuck')}." if design.stop else "…"))

    def _failed(self, message: str) -> None:
        self._refused(message)
        self._tell("")

    def _show_button(self) -> None:
        self.button.label = "Stop" if self.channel.busy else "Climb"

    def _tell(self, note: str) -> None:
        if note != self.note:
            self.note = note
            self._told()
