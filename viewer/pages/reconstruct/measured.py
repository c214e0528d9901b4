"""Data that come with no truth: a visitor's files, or the data of a result."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Self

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
MOST_FRAMES, MOST_MOVIE_PIXELS = 1000, 250_000_000


def layers_of(scenario: Scenario) -> Hashable:
    """All that a substrate depends on, at any wavelength."""
    return scenario.substrate and (scenario.substrate.films, scenario.substrate.material)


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
    frames: int = 1
    every_particle: bool = False
    """Whether a fit is one of every particle in every frame."""

    @classmethod
    def of(cls, files: tuple[tuple[str, bytes], ...]) -> Self:
        """In the pool. Several images, or a stack of them, are a movie."""
        if not all(io.is_image(content) for _, content in files):
            return cls(files)
        frames = pixels = 0
        for frame in io.movie_frames(files):
            if frame.pixels is None:
                raise ValueError(f"{frame.file}: {frame.error}" if len(files) > 1 else frame.error)
            frames, pixels = frames + 1, pixels + frame.pixels.size
            if frames > MOST_FRAMES or pixels > MOST_MOVIE_PIXELS:
                raise ValueError(
                    f"A movie here has at most {MOST_FRAMES:,} frames and {MOST_MOVIE_PIXELS:,} pixels. "
                    "The command farshape fit takes any."
                )
        return cls(files, frames=frames, every_particle=frames > 1)

    @property
    def images(self) -> dict[str, bytes]:
        """Those that correct a hologram."""
        return {role: image for role in ("background", "dark") if (image := getattr(self, role))}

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
            return io.over_scenario(self.stored, scenario)
        if self.every_particle:
            return next(io.movie_frames(self.files)).hologram(scenario, **self.images)
        return io.read_scenario_data(
            scenario, self.files[:1] if self.frames > 1 else self.files, **self.images, spectra=False
        )

    def key(self, scenario: Scenario) -> Hashable:
        """All that `read` depends on."""
        return (
            self,
            scenario.measurement,
            scenario.hologram,
            scenario.units,
            scenario.wave,
            scenario.wavenumber,
            layers_of(scenario),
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
        if self.every_particle and not (changes.get("fit.parameters") or scenario.fit.parameters):
            changes["fit.parameters"] = [name for name in _OF_A_HOLOGRAM if name in scenario.parameters()]
        return scenario.changed(changes)
