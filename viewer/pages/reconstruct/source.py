"""Where the data come from, and the sidebar that goes with each source."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from solver import inverse, io
from viewer.controls import fields
from viewer.controls.files import Upload
from viewer.controls.layout import Section, stack
from viewer.controls.scenario import material_controls, obstacle_controls, unit_controls, wave_controls
from viewer.controls.text import Table, Text
from viewer.pages.reconstruct.measured import Measured
from viewer.pages.reconstruct.reading import ReadingControls
from viewer.pages.reconstruct.run import FitRun, Run
from viewer.pages.reconstruct.simulation import measurement_controls
from viewer.pages.reconstruct.state import DATA, UPLOADED, using
from viewer.session import Session

_ENDINGS = ",".join([*io.TABLE_SUFFIXES, *inverse.IMAGE_SUFFIXES])


class Source:
    """Simulated data, or the files that were last uploaded."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.choice = fields.select("Source", {"Simulated": False, "Uploaded": True}, visible=False)
        self.choice.on_edit(self._choose)
        self.upload = Upload(
            session,
            "Upload your data",
            _ENDINGS,
            self._read,
            self._uploaded,
            multiple=True,
            help="A hologram's image or movie, or tables of fields, intensities or radar cross sections. "
            "Several tables make one data set",
        )
        self.names, self.understood, self.assumed = Text(), Table(columns=[]), Text(kind="help")
        self.reading = ReadingControls(session, self._amend)
        self._of_files = stack(self.names, self.reading.view, self.understood, self.assumed, visible=False)
        self.data_section = Section("Data", lambda: [self.upload, self.choice, self._of_files])
        self.measurement = stack(measurement_controls(session))
        self._model = stack(obstacle_controls(session))
        self._wave = stack(wave_controls(session, expanded=False, direction=False))
        self.body_sections = [self._model, material_controls(session, expanded=False), self._wave]
        self.units = unit_controls(session)

    @property
    def measured(self) -> Measured | None:
        """The data in use, unless they are simulated."""
        return self._session.visit[DATA]

    def show(self, run: Run) -> None:
        """Only the controls that this run depends on, and what was understood of its files."""
        measured = run.measured
        self.choice.param.update(
            value=measured is not None, visible=self._session.visit[UPLOADED] is not None
        )
        self._of_files.visible = measured is not None
        self.measurement.visible = self._wave.visible = measured is None
        self._model.visible = measured is None or isinstance(run, FitRun) or not run.scenario.is_single
        if measured is not None:
            names = measured.names
            self.names.value = ", ".join(names if len(names) < 7 else [names[0], "…", names[-1]])
            self.reading.show(measured, run.missing)
            lines = run.data.describe() if run.data else {}
            note = lines.pop("Assumed", "")
            if measured.every_particle and lines:
                lines = {"Frames": str(measured.frames)} | {
                    key: lines[key] for key in ("Image", "Field of view")
                }
            self.understood.rows = [list(line) for line in lines.items()]
            self.assumed.param.update(value=note, visible=bool(note))

    def _choose(self, uploaded: bool) -> None:
        visit = self._session.visit
        self._session.do(using(visit, visit[UPLOADED] if uploaded else None))

    def _read(self, paths: Sequence[Path]) -> Measured:
        """In the pool. Files that cannot be read are refused here, and so cost the visitor no run."""
        measured = Measured.of(tuple((path.name, path.read_bytes()) for path in paths))
        try:
            measured.read(measured.suit(self._session.scenario, self.measured))
        except io.MissingKey:
            if measured.is_image:
                return replace(measured, glimpse=inverse.Hologram(measured.files[0][1], 1, 1, subset=1))
        return measured

    def _uploaded(self, measured: Measured) -> None:
        session, visit, before = self._session, self._session.visit, self.measured
        scenario = measured.suit(visit.scenario, before)
        if measured.is_image:
            measured = replace(
                measured, displaced=before.displaced if before and before.is_image else visit.scenario
            )
        session.do(using(visit, measured).with_scenario(scenario).with_view({"reconstruct.tab": None}))
        notes = ["The hologram's set-up is put away; Undo brings it back."] * measured.ends_hologram(
            visit.scenario, before
        )
        if visit.scenario.substrate and not scenario.substrate:
            notes.append(
                "The substrate is put away. If the sample lay on one, add it under Units and medium."
            )
        if not measured.is_image and (medium := scenario.units.medium_index) != 1:
            notes.append(
                f"The data are taken to be measured in a medium of index {medium:g}; see under Data."
            )
        if notes:
            session.notify(" ".join(notes))

    def _amend(self, name: str, value: Any) -> None:
        if self.measured is not None:
            self._session.do(using(self._session.visit, replace(self.measured, **{name: value})))
