"""The data, the model and their difference, drawn as suits their kind."""

from collections.abc import Callable
from functools import partial
from typing import Any

from solver import inverse
from solver.inverse import Hologram, Measurements
from viewer.controls import fields
from viewer.controls.layout import column
from viewer.controls.linked import linked
from viewer.jobs import Job
from viewer.pages.reconstruct.data_curves import Curves
from viewer.pages.reconstruct.data_images import Pictures, shown_pixels
from viewer.pages.reconstruct.data_maps import Maps
from viewer.pages.reconstruct.frame import Frame
from viewer.pages.reconstruct.run import Run
from viewer.pages.reconstruct.samples import Display, Samples, covers_an_area
from viewer.pages.reconstruct.stage import Extras
from viewer.pages.reconstruct.tab import Analysis, RunTab, control_line, footnote
from viewer.session import Session


def _shown(data: Measurements) -> Measurements:
    return shown_pixels(data) if isinstance(data, Hologram) else data


def _model(frame: Frame, job: Job) -> Measurements:
    return inverse.fitted_data(frame.step, _shown(frame.data), job.progress)


class DataTab(RunTab):
    name = "Data"

    def __init__(self, session: Session, redraw: Callable[[], None]) -> None:
        super().__init__(session, redraw)
        hint = "Otherwise the difference keeps the data's scale, and fades as the fit improves"
        self.magnify = linked(
            session, "reconstruct.magnify", fields.switch("Magnify", inline=True, help=hint)
        ).on_change(redraw)
        self.note = footnote()
        self.display: Display | None = None
        self._displays: dict[type, Display] = {}
        self._model = Analysis(session.jobs, redraw)
        self._samples: Samples | None = None
        self._data: tuple[Measurements, Measurements] | None = None
        self._controls, self._room = control_line(self.magnify), column()
        self.view = column(self._controls, self._room, self.note, weights=(0, 1, 0), styles={"gap": "0"})

    def show(self, run: Run, frame: Frame | None) -> Extras:
        source = run.data or (run.measured.glimpse if run.measured and run.missing else None)
        if source is None:
            self.note.value, self._samples = "There are no data yet.", None
            self._room.visible = self._controls.visible = False
            return Extras()
        display, data = self._display_for(source)
        fresh = frame is not None and self._model.want(frame, partial(_model, frame))
        modelled = self._model.subject if self._model.subject in run.frames and self._model.value else None
        outliers = modelled.step.outliers if modelled and data is run.data else ()
        samples = self._samples = Samples(data, self._model.value if modelled else None, outliers)
        note = display.show(run, samples, self.magnify.value, stale=not fresh)
        self.note.value = note if modelled else self._model.error if fresh else "There is no model yet."
        return Extras(wave=display.wave(data))

    def _display_for(self, data: Measurements) -> tuple[Display, Measurements]:
        if self._data is None or self._data[0] is not data or self.display is None:
            self._data = data, _shown(data)
            kind = Pictures if isinstance(data, Hologram) else Maps if covers_an_area(data) else Curves
            if kind not in self._displays:
                self._displays[kind] = kind(self.session, self.redraw)
                self._room.append(self._displays[kind].view)
            self.display = self._displays[kind]
            for other in self._displays.values():
                other.view.visible = other is self.display
            self._controls.objects = [*self.display.controls, *([self.magnify] if kind is not Curves else [])]
        self._room.visible = self._controls.visible = True
        return self.display, self._data[1]

    def columns(self) -> dict[str, Any]:
        return self._samples.columns() if self._samples else {}
