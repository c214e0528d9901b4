"""Read measurements from files as people and programs save them."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from solver.forward import Substrate
from solver.inverse.measurements import FarFieldData, Measurements
from solver.io._text import Source, read_bytes, text_of
from solver.io.tables._containers import binary_sheets, unzipped
from solver.io.tables._reading import MissingSetting, Reading, Sheet
from solver.io.tables._repeats import repeat_notes
from solver.io.tables._samples import samples_of
from solver.io.tables._spectra import refuse_spectrum
from solver.io.tables._table import MAX_TABLE_BYTES, parse_table
from solver.io.tables._vocabulary import MEASUREMENTS, METRES
from solver.io.tables.programs import program_sheet

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".mat", ".npz", ".ffe", ".ffs", ".ffd", ".gz")
_IMAGE_STARTS = (b"\x89PNG", b"II*\0", b"MM\0*", b"II+\0", b"MM\0+", b"\xff\xd8\xff")

Sources = Source | Sequence[Source] | Mapping[str, Source]


def read_measurements(
    source: Sources,
    *more: Sources,
    convention: Literal["physics", "engineering"] = "physics",
    incidence: Literal["towards", "from"] = "towards",
    length_unit: str | None = None,
    file_unit: str | None = None,
    medium_index: float = 1.0,
    polarization: str | Sequence[str] | None = None,
    incident_deg: Sequence[float] | Sequence[Sequence[float]] | None = None,
    wavenumber: float | Sequence[float] | None = None,
    substrate: Substrate | None = None,
) -> Measurements:
    """One data set from one or several tables: text, .xlsx, .mat, .npz, or exports of FEKO, CST and HFSS.

    The result's `describe()` says what was understood. For an image, use `Hologram`.

    Args:
        source: A path or bytes, a list of them, or a mapping from file names to them.
        convention: "engineering" for data whose time factor is exp(+jωt). Programs' exports need none.
        incidence: "from" if the incident angles say where the wave comes from.
        length_unit: The unit that the result is to be in. By default the file's; metres go with hertz.
        file_unit: The unit of columns that name none, if it is neither the wavenumber's nor `length_unit`.
        medium_index: Of the surrounding medium, for a column of frequencies or vacuum wavelengths.
        polarization, incident_deg, wavenumber: The wave, for files that do not say: "theta" (or "V") or
            "phi" (or "H"), (θ, φ) in degrees, and κ in `length_unit`. Each may be a list, one for each file.
            A FEKO file with two waves from each direction takes "V,H" or "H,V".
        substrate: What the bodies lay over, in place of any that a table names.

    Raises:
        MissingSetting: The wave's polarisation, direction or wavenumber is needed.
    """
    files = _named(source, *more)
    if not files:
        raise ValueError("No file was given to read measurements from.")
    common = Reading(convention, incidence, _unit(length_unit), _unit(file_unit), medium_index)
    if len(files) == 1 and isinstance(polarization, list | tuple) and len(polarization) == 2:
        polarization = ",".join(map(str, polarization))
    waves = zip(
        _for_each(polarization, "polarization", 0, len(files)),
        _for_each(incident_deg, "incident_deg", 1, len(files)),
        _for_each(wavenumber, "wavenumber", 0, len(files)),
        strict=True,
    )
    parts: list[Measurements] = []
    for (name, file), (polarized, angles, kappa) in zip(files, waves, strict=True):
        reading = replace(common, polarization=polarized, incident_deg=angles, wavenumber=kappa)
        try:
            parts += [samples_of(sheet, reading, name) for sheet in sheets_of(file, "table", medium_index)]
        except ValueError as error:
            if len(files) == 1:
                raise
            message = f"{name or f'File {len(parts) + 1}'}: {error}"
            raise (
                MissingSetting(error.setting, message)
                if isinstance(error, MissingSetting)
                else ValueError(message)
            ) from error
    data = Measurements.join([_over(part, substrate) for part in _in_one_unit(parts)])
    how = {"convention": convention, "incidence": incidence, "file_unit": common.file_unit}
    return FarFieldData.narrowed(data._changed(notes=(*data.notes, *repeat_notes(data)), **how))


def read_far_field(
    source: Source,
    convention: Literal["physics", "engineering"] = "physics",
    *,
    length_unit: str | None = None,
    substrate: Substrate | None = None,
) -> FarFieldData:
    """The samples in a table that has both complex components of E∞ in every row.

    `read_measurements` reads these and all other tables, and describes the arguments.
    """
    reading = Reading(convention, length_unit=_unit(length_unit))
    sheets = sheets_of(source, "far-field table")
    parts = [samples_of(sheet, reading, "", complete=True) for sheet in sheets]
    data = Measurements.join([_over(part, substrate) for part in parts])
    if not data.far:
        raise ValueError(
            "The table has receivers or sources at a finite distance. Read it with read_measurements."
        )
    weights = data.weights if data.sigmas is None else data.weights * (data.sigmas.min() / data.sigmas) ** 2
    return FarFieldData(
        data.wavenumbers, data.incident_directions, data.polarizations, data.directions, data.fields, weights
    )._changed(convention=convention, notes=(*data.notes, *repeat_notes(data)), substrate=data.substrate)


def is_image(source: Source) -> bool:
    """Whether a file begins as a PNG, TIFF or JPEG does."""
    if isinstance(source, bytes):
        return source.startswith(_IMAGE_STARTS)
    try:
        with Path(source).open("rb") as file:
            return Path(source).is_file() and file.read(4).startswith(_IMAGE_STARTS)
    except OSError:
        return False


def sheets_of(source: Source, what: str, medium_index: float = 1.0) -> list[Sheet]:
    """A file's tables in our column names. Its content tells the format, and not its name."""
    content = unzipped(read_bytes(source, what, MAX_TABLE_BYTES))
    if is_image(content):
        raise ValueError(
            "The file is an image. Read it as a Hologram, with its pixel spacing and wavenumber."
        )
    refuse_spectrum(content, "table of fields" if what == "table" else what)
    if (sheets := binary_sheets(content)) is not None:
        return sheets
    text, notes = text_of(content, what)
    sheet = program_sheet(text, medium_index) or Sheet(parse_table(text, MEASUREMENTS, what))
    return [replace(sheet, notes=(*sheet.notes, *notes))]


def _named(*sources: Any) -> list[tuple[str, Source]]:
    files: list[tuple[str, Source]] = []
    for source in sources:
        if isinstance(source, Mapping):
            files += source.items()
        elif isinstance(source, list | tuple):
            files += _named(*source)
        else:
            files.append((Path(source).name if isinstance(source, str | os.PathLike) else "", source))
    return files


def _for_each(setting: Any, name: str, dimensions: int, files: int) -> list[Any]:
    if np.array(setting, dtype=object).ndim <= dimensions:
        return [setting] * files
    if len(setting) != files:
        raise ValueError(
            f"{name} must be given once, or once for each of the {files} files, not {setting!r}."
        )
    return list(setting)


def _over(part: Measurements, substrate: Substrate | None) -> Measurements:
    new = part.over(substrate)
    if part.substrate and str(part.substrate) != str(new.substrate):
        return new._changed(notes=(*new.notes, f"The table's own substrate, {part.substrate}, was replaced."))
    return new


def _unit(unit: str | None) -> str | None:
    return None if unit in (None, "none") else str(unit).replace("µ", "u").replace("μ", "u")


def _in_one_unit(parts: list[Measurements]) -> list[Measurements]:
    """Those that know their unit, in the first one's."""
    unit = parts[0].length_unit
    return [
        part.rescaled(METRES[part.length_unit] / METRES[unit], unit)
        if unit and part.length_unit not in (None, unit)
        else part
        for part in parts
    ]
