"""CST's far-field source file (.ffs), and its ASCII export of a plot."""

import re

import numpy as np

from solver._types import FloatArray
from solver.io.tables._names import squashed
from solver.io.tables._reading import Sheet
from solver.io.tables.programs._blocks import (
    ANTENNA,
    Line,
    following,
    joined,
    numbers_in,
    pattern_columns,
    require_axis,
    without_comments,
)

_NAME_AND_UNIT = re.compile(r"([^\[\]]{1,40})\[([^\[\]]{0,20})\]")
_PLOT_COLUMNS = ("theta", "phi", "abstheta", "absphi", "phasetheta", "phasephi")
_ORIGIN = (
    "CST's ASCII export does not record its origin. Export it about the origin of the coordinate system, "
    "and not the centre of the bounding box, or else the obstacle is found shifted."
)
_AT_ONE_METRE = (
    "The phase of a path of 1 m, CST's usual reference distance, was taken off; that needs the wavenumber to "
    "many digits. For another distance, fit a global gain."
)
_RCS_PHASE = "The phases of an RCS are taken as those of r·E. If the data do not fit, seek a global gain."
# For each unit without its "dB": the power of |r·E| that it measures, that power's factor, the distance
# in metres whose phase it carries, and notes.
_QUANTITIES: dict[str, tuple[int, float, float, tuple[str, ...]]] = {
    "v": (1, 1.0, 0, ()),
    "vm": (1, 1.0, 1, (_AT_ONE_METRE,)),
    **dict.fromkeys(("m2", "sm"), (2, 4 * np.pi, 0, (_RCS_PHASE,))),
    **dict.fromkeys(("i", ""), (2, 1.0, 1, (_AT_ONE_METRE, ANTENNA))),
}


def read_cst_source(lines: list[Line], medium_index: float) -> Sheet:
    """A header of bare numbers, and then for each frequency a grid's size and its rows, with φ before θ."""
    rest = iter(without_comments(lines, "//"))

    def take(count: int, width: int) -> FloatArray:
        return numbers_in(following(rest, count), width)

    version = take(1, 1)[0, 0]
    if squashed(following(rest, 1)[0][1]) != "farfield":
        raise ValueError("The CST file's data type is not Farfield. Export the pattern, and not multipoles.")
    count = int(take(1, 1)[0, 0]) if version >= 3 else 1
    origin, z_axis, x_axis = take(3, 3)
    require_axis(z_axis, 2)
    require_axis(x_axis, 0)
    blocks = []
    # Three powers come before each frequency.
    for frequency in take(4 * count, 1)[3::4, 0]:
        block = following(rest, int(take(1, 2).prod()))
        numbers = numbers_in(block, 6)[:, [1, 0, 2, 3, 4, 5]]
        blocks.append(pattern_columns(block, numbers, frequency, medium_index * origin))
    if extra := next(rest, None):
        raise ValueError(f"Row {extra[0]} comes after the last sample that the CST file's header promises.")
    return joined("CST", blocks)


def read_cst_plot(lines: list[Line], medium_index: float) -> Sheet:
    """Names with units in brackets, a rule, and then magnitudes and phases of whatever was plotted."""
    start = next(place for place, (_, line) in enumerate(lines) if "[" in line and "phase" in line.lower())
    header = [(squashed(name), squashed(unit)) for name, unit in _NAME_AND_UNIT.findall(lines[start][1])]
    # Older versions write Theta(Abs) for Abs(Theta).
    names = [re.sub("(.+)(abs|phase)$", r"\2\1", name) for name, _ in header]
    if not {"theta", "phi"} <= set(names):
        given = " and ".join(name.strip() for name, _ in _NAME_AND_UNIT.findall(lines[start][1])[:2])
        raise ValueError(
            f"The CST export gives its directions as {given}, not as θ and φ. In the far-field plot's "
            "properties, choose the spherical coordinate system and linear polarisation, and export it again."
        )
    if not set(_PLOT_COLUMNS) <= set(names):
        raise ValueError("The CST export has no θ and φ components. Export spherical, linear components.")
    places = [names.index(name) for name in _PLOT_COLUMNS]
    units = [header[place][1] for place in places]
    quantity = units[2].removeprefix("db")
    if {*units[:2], *units[4:]} != {"deg"} or units[2] != units[3] or quantity not in _QUANTITIES:
        raise ValueError(
            f"The CST export has the units {', '.join(units)}. Use degrees, and V, V/m, m² or decibels."
        )
    power, factor, path_m, notes = _QUANTITIES[quantity]
    block = [line for line in lines[start + 1 :] if line[1].strip("-")]
    angles, levels, phases = np.hsplit(numbers_in(block, len(names))[:, places], 3)
    if units[2].startswith("db"):
        levels = 10 ** (np.clip(levels, -999, 999) * power / 20)
    fields = (abs(levels) / factor) ** (1 / power) * np.exp(1j * np.radians(phases))
    numbers = np.hstack([angles, np.ascontiguousarray(fields).view(float)])
    return joined("CST", [pattern_columns(block, numbers, None)], *notes, _ORIGIN, path_m=path_m)
