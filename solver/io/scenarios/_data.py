"""From a scenario to its data: simulated, or read from files by the scenario's keys."""

from collections.abc import Callable, Iterable
from functools import partial
from os import PathLike, fspath
from pathlib import PurePath
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._types import Progress
from solver.forward import PlaneWave
from solver.inverse import Receivers, incident_waves, simulate
from solver.inverse.measurements import IMAGE_SUFFIXES, Camera, Hologram, Measurements, Spectrum
from solver.inverse.measurements._setup import MAX_MONOSTATIC_WAVES
from solver.io._settings import ScenarioError
from solver.io.scenarios._colours import BODY_NOTE, NOTE, body_notes, is_dispersive, shared_substrate
from solver.io.scenarios._scenario import Scenario
from solver.io.scenarios._spectrometer import SpectrumSettings
from solver.io.tables._read import is_image, read_measurements
from solver.io.tables._reading import MissingSetting
from solver.io.tables._spectra import is_spectrum, read_spectrum
from solver.sphere import unit_vectors

File = str | PathLike[str] | tuple[str, bytes]
"""A path, or the name and the bytes of an upload."""


class MissingKey(ScenarioError):
    """The data cannot be read until the scenario's `key` is set: the file does not say."""


def scenario_receivers(scenario: Scenario) -> Receivers:
    """The receivers that a scenario describes."""
    measurement = scenario.measurement
    x, y, z = unit_vectors(*np.radians(measurement.axis_deg)).tolist()
    half_angle = float(np.radians(measurement.half_angle_deg))
    return Receivers(measurement.receivers, measurement.receiver_count, half_angle, (x, y, z))


def scenario_waves(scenario: Scenario) -> list[PlaneWave]:
    """The incident waves of a scenario's measurement."""
    arguments = _set_up(scenario)
    return incident_waves(
        arguments["waves"],
        arguments["both_polarizations"],
        most=MAX_MONOSTATIC_WAVES,
        substrate=scenario.relative_substrate(),
    )


def simulate_scenario(scenario: Scenario, progress: Progress | None = None) -> Measurements:
    """What the scenario's measurement would record of its bodies, with its noise and faults."""
    data = simulate(scenario.bodies(), None, **simulation(scenario), progress=progress)
    data = over_scenario(data, scenario)
    return of_scenario(
        data if scenario.units.length == "none" else data.rescaled(1, scenario.units.length), scenario
    )


def of_scenario(data: Measurements, scenario: Scenario) -> Measurements:
    """The data, knowing how the scenario reads tables, so that one written from them says that it differs."""
    how = scenario.measurement
    return data._changed(convention=how.convention, incidence=how.incidence, file_unit=how.length_unit)


def over_scenario(data: Measurements, scenario: Scenario) -> Measurements:
    """The data over the scenario's substrate. If it has none, they keep their own.

    Their notes say if a dispersive index is not that at their wavelengths.
    """
    if isinstance(data, Spectrum) and scenario.substrate:
        objective = _objective(scenario)
        data = data._changed(collection=objective["collection"], below=objective["below"])
        return data.over(objective["substrate"])
    substrate, own = shared_substrate(scenario, data.wavenumbers)
    own += [] if isinstance(data, Spectrum) else body_notes(scenario, data.wavenumbers)
    stale = (BODY_NOTE, NOTE) if substrate else BODY_NOTE
    notes = (*(note for note in data.notes if not note.startswith(stale)), *own)
    data = data.over(substrate) if substrate else data
    return data if notes == data.notes else data._changed(notes=notes)


def _substrate(scenario: Scenario, wavenumbers: ArrayLike) -> dict[str, Any]:
    substrate, _ = shared_substrate(scenario, wavenumbers)
    return {"substrate": substrate} if substrate else {}


def _objective(scenario: Scenario) -> dict[str, Any]:
    """What a spectrum over a substrate needs to know."""
    if not (substrate := scenario.substrate):
        return {}
    return {
        "substrate": partial(substrate.relative, units=scenario.units),
        "collection": substrate.aperture and substrate.aperture / scenario.units.medium_index,
        "below": scenario.spectrum.objective == "below",
    }


def simulation(scenario: Scenario) -> dict[str, Any]:
    """The arguments of `simulate`, but for the obstacle."""
    arguments = _set_up(scenario)
    return arguments | _substrate(scenario, arguments["wavenumber"])


def _set_up(scenario: Scenario) -> dict[str, Any]:
    measurement, camera = scenario.measurement, scenario.hologram
    waves = measurement.waves
    arguments: dict[str, Any] = {
        "wavenumber": list(measurement.wavenumbers) or scenario.wavenumber,
        "waves": waves if isinstance(waves, int) else unit_vectors(*np.radians(waves).T),
        "receivers": scenario_receivers(scenario),
    }
    same = (
        "both_polarizations",
        "noise",
        "seed",
        "kind",
        "analyser",
        "distance",
        "source_distance",
        "gain",
        "drift",
        "outliers",
    )
    arguments |= {key: measurement.get(key) for key in same}
    if measurement.kind == "hologram":
        return arguments | {
            "wavenumber": scenario.wavenumber,
            "waves": [_along_z(scenario)],
            "receivers": Camera(camera.pixels, camera.spacing, relative_aperture(scenario)),
            "distance": camera.focus if camera.aperture else measurement.distance,
            "both_polarizations": False,
            "source_distance": None,
        }
    return arguments


def read_scenario_data(
    scenario: Scenario,
    sources: Iterable[File] | None = None,
    *,
    background: bytes | None = None,
    dark: bytes | None = None,
    spectra: bool = True,
) -> Measurements:
    """The data in tables, or in one image, read as the scenario says. By default its `measurement.file`.

    `background` and `dark` are uploaded images that stand in for those of `[hologram]`. Without
    `spectra`, a spectrum is refused.
    """
    files = (
        [sources]
        if isinstance(sources, str | PathLike | bytes)
        else list(sources or filter(None, [scenario.measurement.file]))
    )
    if not files:
        raise ScenarioError("measurement.file", "name the table or the image that holds the data")
    named = [
        file if isinstance(file, tuple) else ("" if isinstance(file, bytes) else fspath(file), file)
        for file in files
    ]
    # A damaged image is known by its name alone.
    read, arguments = reader(
        scenario, *(name if _named_as_image(name) else content for name, content in named), spectra=spectra
    )
    if read is read_spectrum:
        return read_scenario_spectrum(scenario, named[0][1])
    if read is Hologram:
        images: dict[str, Any] = {
            key: image for key, image in (("background", background), ("dark", dark)) if image
        }
        return read(named[0][1], **arguments | images)
    try:
        data = read(*({name: each} if isinstance(each, bytes) else each for name, each in named), **arguments)
    except MissingSetting as error:
        key = "wavenumbers" if error.setting == "wavenumber" else error.setting
        raise MissingKey(f"measurement.{key}", str(error)) from error
    return over_scenario(data, scenario)


def reader(
    scenario: Scenario, *files: str | PathLike[str] | bytes, spectra: bool = True
) -> tuple[Callable[..., Measurements], dict[str, Any]]:
    """The function that reads these files, and its keyword arguments."""
    measurement, camera = scenario.measurement, scenario.hologram
    unit = None if scenario.units.length == "none" else scenario.units.length
    if spectra and not any(map(_is_image, files)) and _are_spectra(scenario, files):
        if len(files) > 1:
            raise ValueError("A spectrum is a data set of its own. Give one file at a time.")
        return read_spectrum, _spectrum_reading(scenario)
    if not any(map(_is_image, files)):
        return read_measurements, {
            "convention": measurement.convention,
            "incidence": measurement.incidence,
            "length_unit": unit,
            "file_unit": measurement.length_unit,
            "medium_index": scenario.units.medium_index,
            "polarization": measurement.polarization,
            "incident_deg": measurement.incident_deg,
            "wavenumber": list(measurement.wavenumbers) or None,
            # A dispersive one waits for the table's wavenumbers.
            **({} if is_dispersive(scenario) else _substrate(scenario, scenario.wavenumber)),
        }
    if len(files) > 1:
        raise ValueError("A hologram is a data set of its own. Give one image at a time.")
    if camera.spacing is None:
        raise MissingKey("hologram.spacing", "an image needs the width of its pixels, in the unit of length")
    return Hologram, {
        "spacing": camera.spacing,
        "wavenumber": scenario.wavenumber,
        "polarization": list(_along_z(scenario).polarization[:2]),
        "aperture": relative_aperture(scenario),
        **({"origin": [0, 0, camera.focus]} if camera.aperture and camera.focus else {}),
        **{key: camera.get(key) for key in ("background", "dark", "crop", "subset")},
        "seed": measurement.seed,
        "length_unit": unit,
        **_substrate(scenario, scenario.wavenumber),
    }


def relative_aperture(scenario: Scenario) -> float | None:
    """The objective's NA over the medium's index, as `Hologram` and `Camera` take it."""
    aperture, medium = scenario.hologram.aperture, scenario.units.medium_index
    if aperture and aperture > medium:
        raise ScenarioError(
            "hologram.aperture",
            f"{aperture:g} is above the medium's index of {medium:g}. Is that index set? "
            f"If so, the objective takes all the light that there is: give {medium:g}",
        )
    return aperture and aperture / medium


def read_scenario_spectrum(scenario: Scenario, source: str | PathLike[str] | bytes) -> Spectrum:
    """A file that is known to be a spectrum, read as the scenario says."""
    try:
        return read_spectrum(source, **_spectrum_reading(scenario))
    except MissingSetting as error:
        raise MissingKey(f"spectrum.{error.setting}", str(error)) from error


def _spectrum_reading(scenario: Scenario) -> dict[str, Any]:
    """The arguments of `read_spectrum`."""
    settings, wave = scenario.spectrum, scenario.plane_wave()
    if scenario.units.length == "none":
        raise MissingKey("units.length", 'a spectrum needs physical units, such as "nm"')
    waves = {"random": None, "fixed": wave, "unpolarized": incident_waves([wave], both_polarizations=True)}
    ends = settings.shortest, settings.longest
    return {
        "medium_index": scenario.units.medium_index,
        "between": ends if any(ends) else None,
        "length_unit": scenario.units.length,
        "wave": waves[settings.orientation],
        **_objective(scenario),
        **{
            key: settings.get(key)
            for key in ("sample", "quantity", "file_unit", "path_length_cm", "baseline")
        },
    }


def _are_spectra(scenario: Scenario, files: Iterable[str | PathLike[str] | bytes]) -> bool:
    """Bare numbers, and a script's absent files, are spectra if the scenario speaks of one."""
    meant = (
        scenario.spectrum != SpectrumSettings() or scenario.fit.spread or "aspect" in scenario.fit.parameters
    )
    return any(is_spectrum(file, doubtful=bool(meant)) for file in files)


def _is_image(file: str | PathLike[str] | bytes) -> bool:
    """A script names files that are not here, so the ending counts too."""
    return is_image(file) or (not isinstance(file, bytes) and _named_as_image(file))


def _named_as_image(name: str | PathLike[str]) -> bool:
    return PurePath(name).suffix.lower() in IMAGE_SUFFIXES


def _along_z(scenario: Scenario) -> PlaneWave:
    """The scenario's polarisation, on a wave that travels to the camera."""
    wave = scenario.wave
    return (
        wave.model_copy(update={"theta_deg": 0.0, "phi_deg": 0.0}) if wave.theta_deg else wave
    ).plane_wave()
