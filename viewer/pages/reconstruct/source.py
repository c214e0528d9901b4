"""Where the data come from, and the sidebar that goes with each source."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from solver import io
from viewer.controls import fields
from viewer.controls.bound import bound_select, depending
from viewer.controls.files import Upload
from viewer.controls.layout import Section, stack
from viewer.controls.scenario import material_controls, obstacle_controls, unit_controls, wave_controls
from viewer.controls.text import Text
from viewer.pages.reconstruct.controls import measurement_controls, noise_field, noise_known_field
from viewer.pages.reconstruct.run import Measured
from viewer.session import Session

_CONVENTIONS = {"exp(−iωt), physics": "physics", "exp(+jωt), engineering": "engineering"}


def _summary(measured: Measured) -> str:
    waves = measured.data.waves
    wavenumbers = sorted({wave.wavenumber for wave in waves})
    listed = ", ".join(f"{number:.4g}" for number in wavenumbers[:6]) + ("…" if len(wavenumbers) > 6 else "")
    count = "1 wave" if len(waves) == 1 else f"{len(waves):,} waves"
    return f"{measured.name}: {len(measured.data):,} samples of {count}, at κ = {listed}."


class Source:
    """Simulated data, or the table that was last uploaded."""

    def __init__(self, session: Session, changed: Callable[[], None]) -> None:
        self._session, self._changed = session, changed
        self._table: Measured | None = None
        kinds = {"Simulated": False, "An uploaded table": True}
        self.choice = fields.select("Far fields", kinds).on_edit(self._choose)
        self.upload = Upload(
            "Upload a far-field table",
            ".csv,.txt,.tsv,.dat",
            self._read,
            self._uploaded,
            jobs=session.jobs,
            help="A row for each sample. Save the simulated data, under Files, to see the columns",
        )
        self.summary = Text(kind="help")
        self._convention: Any = None
        self._table_controls = stack(visible=False)
        self._sections = {False: stack(), True: stack(visible=False)}
        for column in self._sections.values():
            column.styles = {}
        self._sections[False].objects = [
            measurement_controls(session),
            obstacle_controls(session),
            material_controls(session, expanded=False),
            wave_controls(session, expanded=False, direction=False),
        ]
        self.sections = [
            Section("Data", lambda: [self.choice, self.upload, self._table_controls]),
            *self._sections.values(),
        ]
        self.units = unit_controls(session)

    @property
    def measured(self) -> Measured | None:
        """The data in use, unless they are simulated."""
        return self._table if self.choice.value else None

    def use(self, measured: Measured | None) -> None:
        """Switch source, without telling the page."""
        self.choice.param.update(value=measured is not None, error="")
        self._table = measured or self._table
        if measured is not None:
            if self._convention is None:
                self._build_for_tables()
            self.summary.value = _summary(measured)
            self._convention.visible = measured.content is not None
        self._table_controls.visible = self._sections[True].visible = measured is not None
        self._sections[False].visible = measured is None

    def _build_for_tables(self) -> None:
        session = self._session
        self._convention = bound_select(
            session, "measurement.convention", "Time factor", _CONVENTIONS, help="The one that the table uses"
        )
        self._table_controls.objects = [
            self.summary,
            self._convention,
            noise_known_field(session, "I know the noise level"),
            depending(
                session,
                lambda scenario: scenario.reconstruction.noise_known,
                lambda known: (
                    [noise_field(session, "Noise level", "As a share of the data's size")] if known else []
                ),
            ),
        ]
        self._sections[True].objects = [material_controls(session)]

    def _choose(self, uploaded: bool) -> None:
        if uploaded and self._table is None:
            raise ValueError("Upload a table first, with the button below.")
        self.use(self._table if uploaded else None)
        self._changed()

    def _read(self, path: Path) -> Measured:
        content, convention = path.read_bytes(), self._session.scenario.measurement.convention
        return Measured(path.name, io.read_far_field(content, convention), content, convention)

    def _uploaded(self, measured: Measured) -> None:
        simulated = self.measured is None
        self.use(measured)
        if simulated:
            # The slider's noise was the simulation's, and says nothing about this table.
            self._session.change({"reconstruction.noise_known": False})
        self._changed()
