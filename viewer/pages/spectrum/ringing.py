"""The Spectrum page's resonances: their search, their marks, and the mode that is chosen."""

from collections.abc import Callable, Hashable
from functools import partial

import numpy as np

from solver.io import Resonance, Scenario
from viewer.controls import fields
from viewer.controls.bound import bound_number, passing
from viewer.controls.layout import stack, strip
from viewer.controls.linked import Setting, linked, within
from viewer.controls.status import Status
from viewer.figures import rounded, supported, unit_symbol
from viewer.jobs import Job, JobStatus, explain
from viewer.layers.modes import FIELDS, ModePicture
from viewer.layers.waves import facing_camera
from viewer.pages.spectrum import explanations
from viewer.pages.spectrum.charts import axis_label, variable_of
from viewer.pages.spectrum.modes import Marks, compute_marks, compute_picture, search_key, why_not, with_q
from viewer.plots.bands import Band
from viewer.scene import Scene
from viewer.session import Session

_MOST_MEMBERS, _MOST_DOUBTS = 999, 3
_NONE = -1


class Ringing:
    """It calls `changed` when there is something else to draw, and `working` when its job starts or ends."""

    def __init__(self, session: Session, changed: Callable[[], None], working: Callable[[], None]) -> None:
        self._session, self._changed, self._working = session, changed, working
        self._found: Marks | None = None
        self._wanted: Hashable = None
        self._asked: Hashable = None
        self._searches = session.jobs.channel(self._take, self._fail, self._follow)
        self.switch = linked(
            session,
            "spectrum.resonances",
            fields.switch("Resonances", inline=True, help="Mark where the obstacle rings by itself"),
        )
        self.lowest_q = bound_number(session, "resonances.lowest_q", "Lowest Q", visible=False)
        self.status = Status()
        self.mode = fields.select("Resonance", [], inline=True, visible=False)
        self.member = fields.select("Member", [], inline=True, bare=True, visible=False)
        self.field = fields.select("Field", FIELDS, inline=True, bare=True, visible=False)
        self._place = Setting(session, "spectrum.mode", None).on_change(changed)
        self._member = Setting(session, "spectrum.member", 1, check=within(1, _MOST_MEMBERS)).on_change(
            changed
        )
        self._member.edited_by(self.member)
        linked(session, "spectrum.field", self.field).on_change(changed)
        passing(session, self.mode.on_edit(self.choose))
        choices = strip(self.mode, self.member, self.field, styles={"gap": "0.2rem 0.4rem"})
        self.view = stack(choices, self.status, padding="0 0.85rem", visible=False)

    @property
    def marks(self) -> Marks | None:
        """Those that match the controls."""
        return self._found if self._found and self._found.key == self._wanted else None

    @property
    def wanted(self) -> bool:
        """Whether marks are asked for, and can be had."""
        return self._wanted is not None

    @property
    def busy(self) -> bool:
        return self._searches.busy

    @property
    def pending(self) -> bool:
        """Whether marks are wanted that have not come."""
        return self.wanted and self.marks is None

    @property
    def awaited(self) -> bool:
        """Whether a mode is chosen among marks that are on their way."""
        return self.pending and self._asked is not None and self._place.value is not None

    @property
    def chosen(self) -> int | None:
        """The number of the mode that lies nearest to the chosen place, while that is on the axis."""
        place, marks = self._place.value, self.marks
        if place is None or marks is None or not marks.table:
            return None
        low, high = sorted(marks.scenario.sweep_values()[[0, -1]])
        return int(np.abs(np.subtract(marks.places, place)).argmin()) if low <= place <= high else None

    def refresh(self, scenario: Scenario | None) -> None:
        """For a sweep with its ends written out, or None if there is none."""
        self.view.visible = self.lowest_q.visible = self.switch.value
        wanted, reason = None, why_not(scenario) if scenario and self.switch.value else ""
        if scenario and self.switch.value and not reason:
            try:
                wanted = search_key(scenario)
            except ValueError as error:
                reason = explain(error)
        self._wanted = wanted
        if scenario is None or wanted is None:
            self._found = None
            self.stop()
            self.status.warn(reason) if reason else self.status.done()
        elif self.marks:
            self.stop()
            self._report(self.marks)
        elif wanted != self._asked:
            self._asked = wanted
            self.status.done()
            self._searches.submit(partial(compute_marks, scenario))
        self._working()

    def stop(self) -> None:
        self._asked = None
        self._searches.cancel()

    def choose(self, number: int) -> None:
        """A mode by its number, with its first member."""
        if marks := self.marks:
            place = None if number == _NONE else marks.places[number]
            self._session.look({self._place.name: self._place.text(place), self._member.name: None})

    def bands(self, shown: Scenario) -> list[Band]:
        """For the chart of this sweep. The last marks stay, in grey, while the next are sought."""
        found, chosen = self._found, self.chosen
        self._offer()
        if found is None or axis_label(found.scenario) != axis_label(shown):
            return []
        factor, (low, high) = variable_of(shown)[2], sorted(shown.sweep_values()[[0, -1]])
        return [
            Band(
                place / factor,
                place / factor / mode.quality,
                f"×{mode.multiplicity}" * (mode.multiplicity > 1),
                chosen=number == chosen,
                doubtful=not mode.converged,
                stale=self.pending,
            )
            for number, (place, mode) in enumerate(zip(found.places, found.modes, strict=True))
            if low <= place <= high or not self.pending
        ]

    def picture(self, scene: Scene) -> tuple[Hashable, Callable[[Job], Callable[[], None]]]:
        """A key for the chosen mode's picture, and the work whose result draws it."""
        marks, number, field = self.marks, self.chosen, self.field.value
        assert marks is not None and number is not None
        mode = marks.modes[number]
        member = min(self._member.value, mode.multiplicity) - 1
        key = marks.key, number, member, field
        return key, lambda job: partial(
            _draw, scene, marks, mode, compute_picture(marks, mode, member, field, job)
        )

    def _offer(self) -> None:
        marks, chosen = self.marks, self.chosen
        self.mode.disabled = self.pending
        if self.pending and self._found:
            return
        modes = marks.modes if marks else []
        names = [[number, marks.name(mode)] for number, mode in enumerate(modes) if marks]
        count = 0 if chosen is None else modes[chosen].multiplicity
        self.mode.param.update(
            options=[[_NONE, "None: show the far field"], *names],
            value=_NONE if chosen is None else chosen,
            visible=bool(modes),
        )
        self.member.param.update(
            options=[[number, f"{number} of {count}"] for number in range(1, count + 1)],
            value=min(self._member.value, count),
            visible=count > 1,
        )
        self.field.visible = count > 0

    def _take(self, marks: Marks) -> None:
        self._found = marks
        self._report(marks)
        self._changed()

    def _report(self, marks: Marks) -> None:
        doubts, lowest = marks.doubts(), marks.scenario.resonances.lowest_q
        if len(doubts) > _MOST_DOUBTS:
            doubts[_MOST_DOUBTS:] = [f"The CSV names {len(doubts) - _MOST_DOUBTS} more doubts."]
        if doubts:
            self.status.warn(" ".join(doubts))
        elif count := len(marks.table):
            self.status.done(f"{count} with a Q above {lowest:g}. Click a mark to see it ring.")
        else:
            self.status.done(f"No resonance in this range has a Q above {lowest:g}.")

    def _fail(self, message: str) -> None:
        self._found = self._wanted = self._asked = None
        self.status.failed(message.replace("resonances.wavenumber: ", ""))
        self._changed()

    def _follow(self, status: JobStatus) -> None:
        self.status.follow(status)
        self._working()


def _draw(scene: Scene, marks: Marks, mode: Resonance, picture: ModePicture) -> None:
    there, scale, unit = marks.table.scenario, marks.scale_of(mode), unit_symbol(marks.scenario)
    wavelength = supported(mode.wavelength * scale, mode.wavelength_error, 4)
    count = f"{mode.multiplicity}-fold" if mode.multiplicity > 1 else "Single"
    lines = [
        f"Wavelength {wavelength} {unit}".strip() + f", {with_q(mode)}",
        f"{count}{', in doubt' * (not mode.converged)}; field’s error about {rounded(picture.error)}",
    ]
    scene.show(**dict.fromkeys(scene.layers) | picture.layers)
    scene.fit(picture.ball.centre, picture.ball.radius)
    scene.measure(there, None if scale == 1 else (scale, unit), wavenumber=mode.wavenumber.real / scale)
    scene.param.update(
        title="Mode",
        explanation=explanations.MODE,
        caption="\n".join(lines),
        dimmed=False,
        message="",
        **facing_camera(picture.normal),
    )
