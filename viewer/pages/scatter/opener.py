"""The sidebar's section for opening files."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from solver import io
from viewer.controls.files import Upload
from viewer.controls.layout import Section
from viewer.controls.uploads import material_upload, mesh_upload
from viewer.session import Session


class Opener:
    """Readers are given bytes, never the path: a scenario read from a path may name other files."""

    def __init__(self, session: Session, show_rcs: Callable[[str, io.RcsTable], None]) -> None:
        self._session, self._show_rcs = session, show_rcs
        self.section = Section("Open a file", self._build, expanded=False)
        self.buttons: dict[str, Upload] = {}

    def _build(self) -> list[Any]:
        def upload(
            label: str, endings: str, read: Callable[[Path], Any], use: Callable[[Any], None]
        ) -> Upload:
            return Upload(label, endings, read, use, self._session.jobs)

        buttons = [
            upload(
                "Scenario (TOML)",
                ".toml,.txt",
                lambda path: io.read_scenario(path.read_bytes()),
                self._use_scenario,
            ),
            mesh_upload(self._session, "Mesh (STL, OBJ, PLY and more)"),
            material_upload(self._session, "Material (YAML or table)"),
            upload(
                "Measured RCS (table)",
                ".csv,.txt,.tsv,.dat",
                lambda path: (path.stem, io.read_rcs(path.read_bytes())),
                self._use_rcs,
            ),
            upload(
                "Result (HDF5)", ".h5,.hdf5", lambda path: io.read_result(path.read_bytes()), self._use_result
            ),
        ]
        self.buttons = {button.label: button for button in buttons}
        return buttons

    def _use_scenario(self, scenario: io.Scenario) -> None:
        self._session.open("scatter", scenario, payload={})

    def _use_rcs(self, named: tuple[str, io.RcsTable]) -> None:
        if self._session.scenario.frequency_hz is None:
            raise ValueError(
                "A measured RCS is in square metres. First set a unit of length, the size and the frequency, "
                "under Units and medium."
            )
        self._show_rcs(*named)

    def _use_result(self, result: io.Result) -> None:
        if result.kind == "solve":
            self._use_scenario(result.scenario)
        else:
            self._session.open("reconstruct", result.scenario, payload=result)
