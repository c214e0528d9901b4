"""Read spectra as spectrometers save them."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from solver._types import FloatArray
from solver.forward import Message, PlaneWave, Substrate
from solver.inverse.measurements._spectrum import (
    CENTIMETRES,
    HIGHEST_TRANSMITTANCE,
    Quantity,
    Spectrum,
    SubstrateAt,
)
from solver.io._text import Source, read_bytes, text_of
from solver.io.tables._containers import unzipped, worksheet_texts
from solver.io.tables._reading import MissingSetting
from solver.io.tables._spectrum_layout import AXIS_UNITS, Curve, OtherTable, curves_of, is_no_value

_WHAT, _MAX_BYTES = "spectrum", 50_000_000
# No spectrometer of particles has numbers in both ranges: µm and eV lie below, and 1/cm mostly above.
_NANOMETRES = 100, 3500
_TELLING_BYTES = 300_000
_HIGHEST_ABSORBANCE = 10


def read_spectrum(
    source: Source,
    *,
    medium_index: float = 1.0,
    sample: str | int | None = None,
    between: Sequence[float | None] | None = None,
    quantity: Quantity | None = None,
    file_unit: str | None = None,
    length_unit: str = "nm",
    wave: PlaneWave | Sequence[PlaneWave] | None = None,
    path_length_cm: float | None = None,
    baseline: bool = True,
    substrate: Substrate | SubstrateAt | None = None,
    collection: float | None = None,
    below: bool = False,
) -> Spectrum:
    """One sample of a spectrometer's text file or workbook. Its `notes` say what was assumed.

    >>> read_spectrum(b"Wavelength (nm),%T\\n800,10\\n700,10\\n600,1\\n500,10\\n400,10").values.tolist()
    [1.0, 1.0, 2.0, 1.0, 1.0]

    Args:
        sample: Its name, or its number from 0. By default the first that is no baseline.
        between: The shortest and the longest wavelength to keep, in `length_unit`.
        quantity: What the values are, if the file does not say.
        file_unit: That of the first column, if the file does not say: a length, "eV", "1/cm" or "THz".
        length_unit: The unit that the wavelengths are to be in.
        medium_index, wave, path_length_cm, baseline, substrate, collection, below: As for a `Spectrum`.

    Raises:
        MissingSetting: `quantity` or `file_unit` is needed.
    """
    if length_unit not in CENTIMETRES:
        raise ValueError(f"length_unit must be one of {', '.join(CENTIMETRES)}, got {length_unit!r}.")
    if between is not None and (np.ndim(np.array(between, object)) != 1 or len(between) != 2):
        raise ValueError(f"between must be two wavelengths such as (450, 900), got {between!r}.")
    curves, notes = spectral_curves(source)
    names = _distinct([curve.name for curve in curves])
    number = _chosen(names, sample)
    curve = curves[number]
    if sample is None and len(curves) > 1:
        notes.append(f"The file has {len(curves)} samples, of which {names[number]!r} was read.")
    table = curve.table
    rows = table.filled(curve.axis) & ~np.array([is_no_value(cell) for cell in table.words(curve.column)])
    if gaps := int(np.sum((table.filled(curve.axis) | table.filled(curve.column)) & ~rows)):
        notes.append(f"Rows without a wavelength or a value were left out: {gaps:,}.")
    if not rows.any():
        raise ValueError(f"The sample {names[number]!r} has no values.")
    axis, values = (table.numbers(column, rows, shares=True) for column in (curve.axis, curve.column))
    table.refuse(curve.axis, rows & (axis <= 0), "must be positive")
    sigmas = None if curve.sigma is None else table.numbers(curve.sigma, rows)[rows]
    axis, values = axis[rows], values[rows]
    wavelengths = _nanometres(axis, _axis_unit(curve, axis, file_unit, notes)) * (
        1e-7 / CENTIMETRES[length_unit]
    )
    what, kept = _quantity(curve, values, quantity, notes), np.ones(len(values), bool)
    if curve.quantity == "milli":
        values, sigmas = values / 1000, None if sigmas is None else sigmas / 1000
    if what == "absorbance" and (clipped := _clipped(values)).any():
        kept = ~clipped
        notes.append(f"Rows at the detector's limit of {values.max():g} were left out: {clipped.sum():,}.")
    if (scans := len(axis) // len(np.unique(axis))) > 1:
        notes.append(f"Each wavelength comes {scans} times. All were taken as scans of one sample.")
    if what == "transmittance":
        shown = table.percent(curve.column).any()
        if not shown and (curve.quantity == "percent" or np.median(values) > HIGHEST_TRANSMITTANCE):
            values, sigmas = values / 100, None if sigmas is None else sigmas / 100
        kept = (values > 0) & (values <= HIGHEST_TRANSMITTANCE)
        notes.append("The transmittance was turned into an absorbance.")
        if not kept.all():
            notes.append(f"Rows that are not between 0 and 150 % were left out: {np.sum(~kept):,}.")
    spectrum = Spectrum(
        wavelengths[kept],
        values[kept],
        what,
        medium_index=medium_index,
        wave=wave,
        path_length_cm=path_length_cm,
        baseline=baseline,
        collection=collection,
        below=below,
        sigmas=None if sigmas is None else sigmas[kept],
        length_unit=length_unit,
        name=names[number],
        samples=names,
        notes=notes,
    )
    # A material's table need only cover the wavelengths that are kept.
    return (spectrum if between is None else spectrum.between(*between)).over(substrate)


def spectral_curves(source: Source) -> tuple[list[Curve], list[str]]:
    """Those of all sheets, with notes."""
    content = unzipped(read_bytes(source, _WHAT, _MAX_BYTES))
    if not content.startswith(b"PK\x03\x04"):
        text, notes = text_of(content, _WHAT)
        return curves_of(text), notes
    curves, errors = [], []
    for title, text, _ in worksheet_texts(content):
        try:
            curves += curves_of(text, title)
        except ValueError as error:
            errors.append(error)
    if not curves:
        raise errors[0]
    return curves, []


def is_spectrum(source: Source, doubtful: bool = False, named: bool = False) -> bool:
    """Whether a file says that it holds values against wavelength or energy, and no angles.

    `doubtful` is the answer for one that does not say, or cannot be read. With `named`, wavelengths
    are not enough: every column must be named as a spectrum's.
    """
    if not isinstance(source, bytes) and not Path(source).is_file():
        return doubtful  # A pipe can be read only once.
    try:
        content = unzipped(read_bytes(source, _WHAT, _MAX_BYTES))
        if len(content) > _TELLING_BYTES:
            if content.startswith(b"PK"):
                return doubtful  # A large workbook is too slow to read twice.
            content = content[: content.rfind(b"\n", 0, _TELLING_BYTES) // 2 * 2]
        curves = spectral_curves(content)[0]
        if named:
            return all(curve.quantity for curve in curves)
        return any(curve.stated for curve in curves) or doubtful
    except OtherTable:
        return False
    except ValueError:
        return doubtful


def refuse_spectrum(content: bytes, what: str, named: bool = False) -> None:
    """For the readers of other files."""
    if is_spectrum(content, named=named):
        raise ValueError(
            Message(
                f"The file is a spectrum, and no {what}.",
                "Fit it on the Spectrum page or with farshape fit, or read it with read_spectrum.",
            )
        )


def _clipped(absorbances: FloatArray) -> np.ndarray:
    """Where no light comes through, instruments write one whole number, such as 4 or 10."""
    highest = absorbances == (limit := absorbances.max())
    return highest & (limit >= 3 and limit % 1 == 0 and 1 < highest.sum() < len(absorbances) - 4)


def _distinct(names: list[str]) -> list[str]:
    return [
        f"{name or 'Sample'} {number}" if names.count(name) > 1 or not name else name
        for number, name in enumerate(names, 1)
    ]


def _chosen(names: list[str], sample: str | int | None) -> int:
    plain = [name.casefold() for name in names]
    if sample is None:
        return next((n for n, name in enumerate(plain) if not name.startswith(("baseline", "blank"))), 0)
    if isinstance(sample, str) and sample.strip().casefold() in plain:
        return names.index(sample) if sample in names else plain.index(sample.strip().casefold())
    if isinstance(sample, int | np.integer) and 0 <= sample < len(names):
        return int(sample)
    raise ValueError(f"The file has no sample {sample!r}. It has {', '.join(map(repr, names))[:300]}.")


def _axis_unit(curve: Curve, axis: FloatArray, given: str | None, notes: list[str]) -> str:
    if given is not None and given.replace("µ", "u") not in AXIS_UNITS:
        raise ValueError(f"file_unit must be one of {', '.join(AXIS_UNITS)}, got {given!r}.")
    if curve.unit in AXIS_UNITS or given:
        return curve.unit if curve.unit in AXIS_UNITS else str(given).replace("µ", "u")
    low, high = axis.min(), axis.max()
    if curve.unit in ("", "length") and _NANOMETRES[0] <= low and high <= _NANOMETRES[1]:
        unit = "nm"
    elif curve.unit in ("length", "energy") and low >= 0.1 and high < 30:
        unit = "um" if curve.unit == "length" else "eV"
    else:
        raise MissingSetting(
            "file_unit",
            f"The first column runs from {low:g} to {high:g}, in no known unit. Name it in the "
            f"header, as in 'Wavelength (nm)', or as file_unit: {', '.join(AXIS_UNITS)}.",
        )
    notes.append(f"The first column names no unit, and was read as {unit}.")
    return unit


def _nanometres(axis: FloatArray, unit: str) -> FloatArray:
    factor, power = AXIS_UNITS[unit]
    return factor * axis**power


def _quantity(curve: Curve, values: FloatArray, given: Quantity | None, notes: list[str]) -> Quantity:
    stated = {"percent": "transmittance", "milli": "absorbance"}.get(curve.quantity, curve.quantity)
    if given:
        # An instrument that is told nothing calls everything an intensity.
        if stated not in ("", "scattering", given):
            raise ValueError(f"The file says that it holds {stated}, not {given}.")
        return given
    if stated == "scattering":
        notes.append("The intensity was taken as scattered light, already divided by the lamp's spectrum.")
    if stated in ("absorbance", "transmittance", "scattering"):
        return stated  # type: ignore[return-value]
    # Particles make peaks in an absorbance, and dips in a transmittance.
    low, middle, high = np.quantile(values, [0.02, 0.5, 0.98])
    if stated == "unsuited":
        raise MissingSetting(
            "quantity",
            "The values are named as a reflectance or an emission, which is not modelled. If they are light "
            "that the particles scatter, give that as the quantity.",
        )
    if stated or high > _HIGHEST_ABSORBANCE or (high < 1.1 and high - middle < middle - low):
        raise MissingSetting(
            "quantity",
            f"The values, from {values.min():.3g} to {values.max():.3g}, are not named as an absorbance, a "
            "transmittance or a scattered intensity. Name their column so, or give the quantity.",
        )
    notes.append("The file does not say what its values are. They were read as an absorbance.")
    return "absorbance"
