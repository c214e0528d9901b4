"""From a table in our column names to `Measurements`."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from solver._types import ComplexArray, FloatArray
from solver.inverse.measurements import Measurements
from solver.io.tables._columns import PLAIN_COLUMNS, Columns
from solver.io.tables._lengths import Lengths
from solver.io.tables._reading import POLARIZATIONS, MissingSetting, Reading, Sheet
from solver.io.tables._substrate import substrate_in
from solver.io.tables._values import ValueReader
from solver.io.tables._vocabulary import ARBITRARY, OURS
from solver.sphere import tangent_frame, unit_vectors

_ENGINEERING_TITLE = re.compile(r"(?:e\s*\^|exp)\s*[({]?\s*\+?\s*[ij]\s*\*?\s*(?:ω|w|omega)\s*\*?\s*t", re.I)
_POLARIZATION_IN_NAME = re.compile(r"(?<![A-Za-z0-9])(V|H|[Vv]{2}|[Hh]{2})(?:[-_ ]?[Pp]ol)?(?![A-Za-z0-9])")
_THETA, _PHI, _GENERAL = range(3)
_OWN_CONVENTIONS = (
    "Farshape saved this table, so it was read with exp(−iωt), with angles that say where a wave goes to, "
    "and in its wavenumber's unit."
)


def samples_of(sheet: Sheet, reading: Reading, file_name: str, complete: bool = False) -> Measurements:
    """The data in a sheet. `complete` demands both complex components in every row."""
    table, columns, notes = sheet.table, Columns(sheet.table), list(sheet.notes)
    if table.unknown_header and columns.found and not complete:
        raise columns.unknown_names()
    if not table.header and (complete or not columns.found):
        raise ValueError(
            f"Row {table.rows[0]} holds numbers, but no header above it names the columns. "
            f"Add the row {','.join(PLAIN_COLUMNS)}"
        )
    if not complete:
        columns.drop_empty_values()
    if "conventions" in columns and set(table.words(columns.column("conventions"))) == {OURS}:
        own = replace(reading, convention="physics", incidence="towards", file_unit=None)
        notes += [_OWN_CONVENTIONS] * (own != reading)
        reading = own
    engineering = bool(sheet.program) or reading.convention == "engineering"
    lengths = Lengths(columns, reading)
    distances = lengths.distances("distance")
    reader = ValueReader(columns, lengths, np.isinf(distances))

    radar = _is_monostatic(columns, reading)
    receivers = np.radians(columns.direction("theta_deg", "phi_deg", optional=radar))
    # The table's own faults come before any question about what it leaves out.
    read = reader.values(complete)
    sigmas = reader.sigmas(read)
    sources, coming_from = (receivers, True) if radar else _source_angles(columns, sheet, reading)
    codes = _polarization_codes(columns, reading, file_name, radar, notes, sheet.turns)
    channels = read.channels
    if radar:
        notes.append("The radar is monostatic, and the angles say where it stands.")
    if radar and "analyser" not in columns:
        channels = channels & np.column_stack([codes != _PHI, codes != _THETA])
    elif read.kind == "rcs" and "analyser" not in columns:
        notes.append("With no column 'analyser', the cross section is that of both components together.")
    if not engineering and read.kind == "field" and any(map(_ENGINEERING_TITLE.search, table.titles)):
        raise ValueError(
            "The table's title mentions the time factor exp(+jωt). Read it with the convention "
            "'engineering', or remove that remark if the data use exp(−iωt)."
        )
    if read.unit == ARBITRARY:
        notes.append("The values are in arbitrary units, so they need a calibration.")

    rows = read.rows
    if not rows.any():
        raise ValueError("The table has no value in any row.")
    if not rows.all():
        notes.append(f"{np.sum(~rows):,} rows without a value were left out.")
    wavenumbers, values = lengths.wavenumbers(), read.values
    if sheet.path_m:
        values = values * np.exp(1j * wavenumbers * sheet.path_m * lengths.factor("m"))[:, None]
    data = Measurements(
        read.kind,
        wavenumbers[rows],
        unit_vectors(*sources)[rows] * (-1 if coming_from else 1),
        _polarizations(columns, reader, codes, sources, sheet.theta_sign)[rows],
        unit_vectors(*receivers)[rows],
        values[rows],
        source_distances=lengths.distances("source_distance")[rows],
        distances=distances[rows],
        frames=np.stack(tangent_frame(*receivers), axis=1)[rows],
        channels=channels[rows],
        weights=columns.positive("weight", rows)[rows] if "weight" in columns else None,
        sigmas=None if sigmas is None else sigmas[rows],
        length_unit=lengths.wanted,
        notes=notes + lengths.notes(),
    ).over(substrate_in(columns, lengths.factor()))
    return data.conjugated() if engineering else data


def _is_monostatic(columns: Columns, reading: Reading) -> bool:
    """A table of radar cross sections alone that names no incident wave."""
    others = any("_inc_" in name or "_e_" in name or name == "intensity" for name in columns.found)
    return "rcs" in columns and not others and (reading.incident_deg is None or not columns.table.header)


def _source_angles(columns: Columns, sheet: Sheet, reading: Reading) -> tuple[FloatArray, bool]:
    """θ and φ in radians, and whether the wave comes from there."""
    if "theta_inc_deg" in columns or "phi_inc_deg" in columns:
        angles = np.radians(columns.direction("theta_inc_deg", "phi_inc_deg"))
        return angles, (sheet.incidence or reading.incidence) == "from"
    if reading.incident_deg is None:
        lack = f"The {sheet.program} file does not say" if sheet.program else columns.lack_of("theta_inc_deg")
        raise MissingSetting(
            "incident_deg",
            f"{lack} {'' if sheet.program else 'So it does not say '}which wave was sent. "
            "Give the direction that it travels to, θ and φ in degrees, as `incident_deg`.",
        )
    return np.radians(np.tile(reading.incident_deg, (len(columns), 1)).T), reading.incidence == "from"


def _polarization_codes(
    columns: Columns, reading: Reading, file_name: str, radar: bool, notes: list[str], turns: NDArray | None
) -> NDArray:
    has_components = any("_pol_" in quantity for quantity in columns.found)
    meanings = {"theta": _THETA, "etheta": _THETA, "phi": _PHI, "ephi": _PHI}
    if "pol" in columns:
        meanings |= {"general": _GENERAL} if has_components else {}
        meanings |= {"v": _THETA, "vv": _THETA, "h": _PHI, "hh": _PHI} if radar else {}
        return columns.choice("pol", meanings, "is no polarisation; write theta or phi")
    if has_components:
        return np.full(len(columns), _GENERAL)
    given, count = reading.polarizations, 1 if turns is None else int(turns.max()) + 1
    if count > 1 or len(given) > 1:
        _require_one_for_each(given, count)
        return np.array([meanings[POLARIZATIONS[word]] for word in given])[turns]
    named = {word[0].upper() for word in _POLARIZATION_IN_NAME.findall(file_name)}
    if len(named) == 1 and (radar or reading.polarization is None):
        word = named.pop()
        notes.append("The polarisation was taken from the file's name: V is θ, and H is φ.")
    elif reading.polarization is None:
        raise MissingSetting(
            "polarization",
            "The file does not say how the wave was polarised. Give `polarization`, as theta (V) or phi (H), "
            "or add a column 'pol'.",
        )
    else:
        word = reading.polarization
    return np.full(len(columns), meanings[POLARIZATIONS[word.lower()]])


def _require_one_for_each(given: list[str], waves: int) -> None:
    if waves > 2:
        raise ValueError(
            f"The file holds {waves} waves from one direction, and does not say how they differ. "
            "Export one configuration at a time."
        )
    if len(given) != waves or len(set(map(POLARIZATIONS.get, given))) != waves:
        raise MissingSetting(
            "polarization",
            "The file holds two waves from one direction, most likely of two polarisations. Give "
            "`polarization` for both, in the file's order: V,H or H,V. Or export one at a time."
            if waves == 2
            else "The file holds one wave from each direction. Give one `polarization`, V or H.",
        )


def _polarizations(
    columns: Columns, reader: ValueReader, codes: NDArray, sources: FloatArray, theta_sign: int
) -> ComplexArray:
    components = np.array([theta_sign * (codes == _THETA), codes == _PHI], complex)
    general = codes == _GENERAL
    if general.any():
        components[:, general] = [
            reader.amplitude(name, general)[general] for name in ("pol_theta", "pol_phi")
        ]
        quantity = next(name for name in columns.found if "_pol_" in name)
        columns.refuse(
            quantity, np.hypot(*abs(components)) < 1e-100, "belongs to a polarisation that is zero"
        )
    return np.einsum("cs,csi->si", components, tangent_frame(*sources))
