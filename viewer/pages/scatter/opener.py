"""The sidebar's section for opening files."""

from functools import partial
from pathlib import Path
from typing import Any

from solver import io
from viewer.controls.files import Upload
from viewer.controls.layout import Section
from viewer.controls.uploads import material_upload, mesh_upload
from viewer.pages.reconstruct.state import result_upload
from viewer.pages.scatter.state import with_measured
from viewer.session import Session


class Opener:
    """Readers are given bytes, never the path: a scenario read from a path may name other files."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self.section = Section("Open a file", self._build, expanded=False)
        self.buttons: dict[str, Upload] = {}

    def _build(self) -> list[Any]:
        upload = partial(Upload, self._session)
        buttons = [
            upload(
                "Scenario (TOML)",
                ".toml,.txt",
                _scenario_with_notes,
                self._use_scenario,
            ),
            mesh_upload(self._session, "Mesh (STL, OBJ, PLY and more)"),
            material_upload(self._session, "Material (YAML or table)"),
            upload(
                "Measured RCS (table)",
                ",".join(io.TABLE_SUFFIXES),
                lambda path: (path.stem, io.read_rcs(path.read_bytes())),
                self._use_rcs,
            ),
            result_upload(self._session, "Result (HDF5)"),
        ]
        self.buttons = {button.label: button for button in buttons}
        return buttons

    def _use_scenario(self, read: tuple[io.Scenario, list[str]]) -> None:
        scenario, notes = read
        self._session.do(self._session.visit.opening("scatter", scenario, {}))
        if notes:
            self._session.notify(" ".join(notes))

    def _use_rcs(self, named: tuple[str, io.RcsTable]) -> None:
        if self._session.scenario.frequency_hz is None:
            raise ValueError(
                "A measured RCS is in square metres. First set a unit of length, the size and the frequency, "
                "under Units and medium."
            )
        self._session.do(with_measured(self._session.visit, *named))
        if notes := named[1].notes:
            self._session.notify(" ".join(notes))


def _scenario_with_notes(path: Path) -> tuple[io.Scenario, list[str]]:
    notes: list[str] = []
    return io.read_scenario(path.read_bytes(), notes), notes
