"""FEKO's .ffe: blocks of `#Key: value` lines, quoted column names, and numbers."""

from itertools import groupby
from typing import Any

import numpy as np

from solver._types import FloatArray
from solver.io.tables._names import squashed
from solver.io.tables._reading import Sheet
from solver.io.tables.programs._blocks import (
    ANTENNA,
    PARTS,
    Line,
    folded,
    joined,
    numbers_in,
    pattern_columns,
    require_axis,
    vector,
    without_comments,
)

_COLUMNS = ("theta", "phi", *map(squashed, PARTS))
_COUNTS = ("noofthetasamples", "noofphisamples")


def read_feko(lines: list[Line], medium_index: float) -> Sheet:
    blocks: list[dict[str, Any]] = []
    keys: dict[str, Line] = {}
    names: list[str] = []
    configurations: dict[tuple, set[str]] = {}
    patterns: dict[tuple, list[FloatArray]] = {}
    for is_header, group in groupby(without_comments(lines, "**"), lambda line: line[1][0] in '#"'):
        if is_header:
            keys, names = _header(list(group))
        else:
            block = _block(list(group), keys, names, medium_index)
            wave = block["frequency_hz"], keys.get("incidentwavedirection", (0, ""))[1].strip()
            grid = block["theta_deg"].tobytes(), block["phi_deg"].tobytes()
            blocks.append(block | {"turn": _turn(block, patterns.setdefault((wave, grid), []))})
            configurations.setdefault(wave, set()).add(keys.get("configurationname", (0, ""))[1])
    notes = [ANTENNA] if any("gain" in name or "directivity" in name for name in names) else []
    if any(len(each) > 1 for each in configurations.values()) and not any(block["turn"] for block in blocks):
        notes.append(
            "Several configurations have a wave from one direction, and were taken as the same wave."
        )
    return joined("FEKO", blocks, *notes, incidence="from", theta_sign=-1)


def _turn(block: dict[str, Any], earlier: list[FloatArray]) -> int:
    """The file names no polarisation. A pattern that comes again with other values is another wave's."""
    fields = np.array([values for name, values in block.items() if "_e_" in name])
    # Three are enough to refuse the file.
    for turn, other in enumerate(earlier[:3]):
        if abs(fields - other).max() <= 1e-3 * abs(other).max():
            return turn
    earlier.append(fields)
    return len(earlier) - 1


def _header(lines: list[Line]) -> tuple[dict[str, Line], list[str]]:
    """The value of each key, and the columns' names."""
    keys = {
        squashed(line.partition(":")[0]): (row, line.partition(":")[2]) for row, line in lines if ":" in line
    }
    if "filetype" in keys and squashed(kind := keys["filetype"][1].strip()) != "farfield":
        raise ValueError(f"The FEKO file holds {kind[:40]!r}, and no far field.")
    quoted = next((line for _, line in lines if '"' in line and ":" not in line), "")
    return keys, [squashed(name) for name in quoted.split('"')[1::2]]


def _block(lines: list[Line], keys: dict[str, Line], names: list[str], medium_index: float) -> dict[str, Any]:
    if "frequency" not in keys or not set(_COLUMNS) <= set(names):
        raise ValueError(
            f"Row {lines[0][0]} begins a block without a frequency, or without the columns Theta, Phi, "
            "Re(Etheta), Im(Etheta), Re(Ephi) and Im(Ephi). Export it in spherical coordinates."
        )
    for axis, key in enumerate(("uvector", "vvector")):
        if key in keys:
            require_axis(vector(keys[key], 3), axis)
    counts = [int(vector(keys[key], 1)[0]) for key in _COUNTS if key in keys]
    numbers = numbers_in(lines, len(names), counts[0] * counts[1] if len(counts) == 2 else None)
    origin = medium_index * vector(keys["origin"], 3) if "origin" in keys else 0
    wanted = numbers[:, [names.index(name) for name in _COLUMNS]]
    columns = pattern_columns(lines, wanted, vector(keys["frequency"], 1)[0], origin)
    if "incidentwavedirection" not in keys:
        return columns
    theta, phi, sign = folded(*np.split(vector(keys["incidentwavedirection"], 2), 2))
    # Beyond a pole both unit vectors are reversed, and the wave with them.
    fields = {name: sign * values for name, values in columns.items() if "_e_" in name}
    return columns | fields | {"theta_inc_deg": theta, "phi_inc_deg": phi}
