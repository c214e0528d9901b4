"""Data that come with no truth: a visitor's files, or the data of a result."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from solver import io
from solver.inverse import Measurements
from solver.io import Scenario

# A start for a hologram, which tells nothing of its set-up: a plastic bead in water, in red light.
_MICROSCOPE = {
    "units.length": "um",
    "units.medium_index": 1.33,
    "wave.wavelength": 0.66,
    "obstacle.kind": "sphere",
    "obstacle.size": 0.5,
    "material.index": 1.59,
}
_OF_A_HOLOGRAM = ("size", "index", "x", "y", "z")


@dataclass(frozen=True, eq=False)
class Measured:
    """Files keep their bytes, to be read again whenever a setting gives them another meaning."""

    files: tuple[tuple[str, bytes], ...] = field(default=(), repr=False)
    background: bytes | None = field(default=None, repr=False)
    dark: bytes | None = field(default=None, repr=False)
    stored: Measurements | None = None
    glimpse: Measurements | None = None
    """An image in pixels, to look at while their size is not known."""
    displaced: Scenario | None = None
    """The experiment that an image's microscope took the place of."""

    @property
    def names(self) -> list[str]:
        """Without files, that under which the page saves the data."""
        if self.stored is not None:
            return ["hologram.png" if self.is_image else "far_field.csv"]
        return [name for name, _ in self.files]

    @property
    def is_image(self) -> bool:
        return self.stored.kind == "hologram" if self.stored else io.is_image(self.files[0][1])

    def read(self, scenario: Scenario) -> Measurements:
        if self.stored is not None:
            return self.stored
        return io.read_scenario_data(scenario, self.files, background=self.background, dark=self.dark)

    def key(self, scenario: Scenario) -> Hashable:
        """All that `read` depends on."""
        return (
            self,
            scenario.measurement,
            scenario.hologram,
            scenario.units,
            scenario.wave,
            scenario.wavenumber,
        )

    def ends_hologram(self, scenario: Scenario, before: "Measured | None") -> bool:
        """Whether these are tables, and the scenario is still a microscope's."""
        return not self.is_image and (
            scenario.measurement.kind == "hologram" or bool(before and before.is_image)
        )

    def suit(self, scenario: Scenario, before: "Measured | None") -> Scenario:
        """The scenario without what described a simulation, and says nothing about these files."""
        changes: dict[str, object] = {}
        if self.ends_hologram(scenario, before):
            dry = {
                "units.medium_index": 1,
                "fit": {},
                "hologram": {},
                "measurement.kind": "field",
                "title": "",
            }
            displaced, before = before and before.displaced, None
            scenario = (
                displaced if displaced and displaced.measurement.kind != "hologram" else scenario.changed(dry)
            )
        if before is None:
            changes |= {"reconstruction.noise_known": False, "reconstruction.bodies": "auto", "fit.start": {}}
        if self.is_image and not (before and before.is_image):
            # Any other experiment is most likely left over from another page.
            if scenario.units.length == "none" or scenario.measurement.kind != "hologram":
                scenario = Scenario().changed(_MICROSCOPE)
            sought = scenario.fit.parameters or [
                name for name in _OF_A_HOLOGRAM if name in scenario.parameters()
            ]
            changes |= {
                "measurement.kind": "hologram",
                "hologram.spacing": None,
                "reconstruction.noise_known": False,
                "reconstruction.bodies": "auto",
                "fit.parameters": sought,
            }
        return scenario.changed(changes)
