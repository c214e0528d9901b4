"""Far fields that FEKO, CST and HFSS export. The manual's page on data files cites each format."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from solver._types import FloatArray
from solver.io.tables._names import squashed
from solver.io.tables._reading import Sheet
from solver.io.tables._table import Table, check_rows
from solver.sphere import unit_vectors

Line = tuple[int, str]
"""A row's number in the file, and its text."""

_PARTS = ("re_e_theta", "im_e_theta", "re_e_phi", "im_e_phi")
_ANTENNA = "The file holds an antenna's pattern, not the field scattered from a plane wave."
_CELL = r"[-+.\de]++[ \t,;]++"
_CST_COLUMN = re.compile(r"([^\[\]]{1,40})\[([^\[\]]{0,20})\]")


def program_sheet(text: str, medium_index: float) -> Sheet | None:
    """The far field in `text`, if one of these programs wrote it."""
    for pattern, read in _FORMATS:
        if re.search(pattern, text[:3000], re.I):
            check_rows(text.count("\n") // 4, "file")
            lines = [(row, line.strip()) for row, line in enumerate(text.split("\n"), 1) if line.strip()]
            return read(lines, medium_index)
    return None


def _feko(lines: list[Line], medium_index: float) -> Sheet:
    """Blocks of `#Key: value` lines, quoted column names, and numbers."""
    lines = [(row, content) for row, line in lines if (content := line.partition("**")[0].strip())]
    blocks, notes, keys, names = [], set(), {}, []
    for is_header, group in groupby(lines, lambda line: line[1][0] in '#"'):
        block = list(group)
        if is_header:
            keys = {
                squashed(key): (row, value) for row, line in block for key, _, value in [line.partition(":")]
            }
            names = next(
                (
                    [*map(squashed, line.split('"')[1::2])]
                    for _, line in block
                    if '"' in line and ":" not in line
                ),
                [],
            )
            if "farfield" not in squashed(keys.get("filetype", (0, "far field"))[1]):
                raise ValueError(
                    f"The FEKO file holds {keys['filetype'][1].strip()[:40]!r}, and no far field."
                )
            continue
        wanted = ["theta", "phi", *map(squashed, _PARTS)]
        if "frequency" not in keys or not set(wanted) <= set(names):
            raise ValueError(
                f"Row {block[0][0]} begins a block without a frequency, or without the columns Theta, Phi, "
                "Re(Etheta), Im(Etheta), Re(Ephi) and Im(Ephi). Export it in spherical coordinates."
            )
        counts = [
            int(_vector(keys[key], 1)[0]) for key in ("noofthetasamples", "noofphisamples") if key in keys
        ]
        numbers = _numbers(block, len(names), counts[0] * counts[1] if len(counts) == 2 else None)
        _require_axes(
            *(
                _vector(keys[key], 3) if key in keys else np.eye(3)[axis]
                for axis, key in enumerate(("uvector", "vvector"))
            ),
            1,
        )
        frequency = _vector(keys["frequency"], 1)[0]
        origin = _vector(keys["origin"], 3) if "origin" in keys else np.zeros(3)
        columns = _pattern(
            block, numbers[:, [names.index(name) for name in wanted]], frequency, origin * medium_index
        )
        if "incidentwavedirection" in keys:
            theta, phi = _vector(keys["incidentwavedirection"], 2)
            # Beyond a pole both unit vectors are reversed, and the wave with them.
            (theta,), (phi,), (sign,) = _folded(np.array([theta]), np.array([phi]))
            columns |= {name: sign * columns[name] for name in columns if "_e_" in name}
            columns |= {"theta_inc_deg": theta, "phi_inc_deg": phi}
        elif re.search("gain|directivity", " ".join(names)):
            notes.add(_ANTENNA)
        blocks.append(columns)
    return _sheet("FEKO", blocks, *notes, incidence="from", theta_sign=-1)


def _hfss(lines: list[Line], medium_index: float) -> Sheet:
    """Two lines give a grid of θ and φ. Each frequency has a block, in which φ runs fastest."""
    (first_theta, last_theta, thetas), (first_phi, last_phi, phis) = _numbers(lines[:2], 3)
    if min(thetas, phis) < 1:
        raise ValueError(f"Rows {lines[0][0]} and {lines[1][0]} must each end in a number of angles.")
    check_rows(int(thetas * phis), "HFSS file")
    grid = np.meshgrid(
        np.linspace(first_theta, last_theta, int(thetas)),
        np.linspace(first_phi, last_phi, int(phis)),
        indexing="ij",
    )
    blocks, frequency, promised = [], None, 1
    for is_keyword, group in groupby(lines[2:], lambda line: line[1].lower().startswith("freq")):
        block = list(group)
        if not is_keyword:
            numbers = np.column_stack([*map(np.ravel, grid), _numbers(block, 4, grid[0].size)])
            blocks.append(_pattern(block, numbers, frequency))
        for row, line in block * is_keyword:
            number = _vector((row, line.lower().lstrip("frequncyis")), 1)[0]
            promised, frequency = (
                (number, frequency) if line.lower().startswith("frequencies") else (promised, number)
            )
    if blocks and len(blocks) != promised:
        raise ValueError(f"The HFSS file promises {promised:g} frequencies, but holds {len(blocks)}.")
    return _sheet("HFSS", blocks)


def _cst_source(lines: list[Line], medium_index: float) -> Sheet:
    """A header of bare numbers, and then for each frequency a grid's size and its rows. φ comes before θ."""
    lines = [(row, content) for row, line in lines if (content := line.partition("//")[0].strip())]
    rest = iter(lines)

    def take(count: int, width: int) -> FloatArray:
        return _numbers(_following(rest, count), width)

    version = take(1, 1)[0, 0]
    if squashed(_following(rest, 1)[0][1]) != "farfield":
        raise ValueError("The CST file's data type is not Farfield. Export the pattern, and not multipoles.")
    count = int(take(1, 1)[0, 0]) if version >= 3 else 1
    origin, z_axis, x_axis = take(3, 3)
    _require_axes(x_axis, z_axis, 2)
    blocks = []
    # Three powers come before each frequency.
    for frequency in take(4 * count, 1)[3::4, 0]:
        block = _following(rest, int(take(1, 2).prod()))
        blocks.append(
            _pattern(block, _numbers(block, 6)[:, [1, 0, 2, 3, 4, 5]], frequency, origin * medium_index)
        )
    if extra := next(rest, None):
        raise ValueError(f"Row {extra[0]} comes after the last sample that the CST file's header promises.")
    return _sheet("CST", blocks)


def _cst_plot(lines: list[Line], medium_index: float) -> Sheet:
    """Names with units in brackets, a rule, and then magnitudes and phases of whatever was plotted."""
    start = next(
        position for position, (_, line) in enumerate(lines) if "[" in line and "theta" in line.lower()
    )
    header = [(squashed(name), squashed(unit)) for name, unit in _CST_COLUMN.findall(lines[start][1])]
    names, block = [name for name, _ in header], [line for line in lines[start + 1 :] if line[1].strip("-")]
    wanted = ["theta", "phi", "abstheta", "absphi", "phasetheta", "phasephi"]
    if not set(wanted) <= set(names):
        raise ValueError(
            "The CST export has no θ and φ components. Export it in spherical, linear components."
        )
    units = [header[names.index(name)][1] for name in wanted]
    quantity = units[2].removeprefix("db")
    if (
        {*units[:2], *units[4:]} != {"deg"}
        or units[2] != units[3]
        or quantity not in ("v", "vm", "m2", "sm", "i", "")
    ):
        raise ValueError(
            f"The CST export has the units {', '.join(units)}. "
            "Export degrees, and V, V/m or m², or their decibels."
        )
    numbers = _numbers(block, len(names))[:, [names.index(name) for name in wanted]]
    sizes = abs(numbers[:, 2:4])
    if units[2].startswith("db"):
        sizes = 10 ** (np.clip(numbers[:, 2:4], -999, 999) / 20)
    elif quantity not in ("v", "vm"):
        sizes = np.sqrt(sizes)
    fields = (
        sizes
        * np.exp(1j * np.radians(numbers[:, 4:]))
        / (np.sqrt(4 * np.pi) if quantity in ("m2", "sm") else 1)
    )
    notes = {
        "vm": ["The field is taken to be that at 1 m. For another reference distance, fit a global gain."],
        "i": [_ANTENNA],
        "": [_ANTENNA],
    }.get(quantity, [])
    return _sheet(
        "CST",
        [_pattern(block, np.hstack([numbers[:, :2], np.ascontiguousarray(fields).view(float)]), None)],
        *notes,
    )


_FORMATS: tuple[tuple[str, Callable[[list[Line], float], Sheet]], ...] = (
    (r"##\s*File Type\s*:", _feko),
    (r"//\s*CST Farfield Source", _cst_source),
    (r"Theta *\[.*Phi *\[.*Abs *\(.*\n\s*-{10}|Theta *\[.*Phi *\[.*Phase *\(Theta", _cst_plot),
    (
        rf"\A(?:\s*{_CELL}{_CELL}\d+[ \t,;]*\n){{2}}\s*(?:freq|{_CELL * 3}[-+.\d])",
        _hfss,
    ),
)


def _following(lines: Iterator[Line], count: int) -> list[Line]:
    taken = [line for _, line in zip(range(count), lines, strict=False)]
    if not taken or len(taken) < count:
        raise ValueError("The file has fewer rows than its header promises. Is it cut short?")
    return taken


def _numbers(lines: list[Line], width: int, count: int | None = None) -> FloatArray:
    """The lines as (row, column). `count` is the number of rows that a header promised."""
    if not lines:
        raise ValueError("The file has a header, but no rows of data below it.")
    if count is not None and len(lines) != count:
        raise ValueError(
            f"Row {lines[0][0]} begins {len(lines):,} samples, but the header promises {count:,}."
        )
    check_rows(len(lines), "file")
    cells = [line.replace(",", " ").replace(";", " ").split() for _, line in lines]
    for (row, _), found in zip(lines, cells, strict=True):
        if len(found) != width:
            raise ValueError(f"Row {row} has {len(found)} cells, but the format has {width} numbers there.")
    table = Table(
        (), (), tuple("\n".join(column) for column in zip(*cells, strict=True)), [row for row, _ in lines]
    )
    numbers = np.column_stack([table.numbers(column) for column in range(width)])
    for column in range(width):
        table.refuse(column, abs(numbers[:, column]) > 1e100, "is too large to compute with")
    return numbers


def _vector(line: Line, width: int) -> FloatArray:
    return _numbers([(line[0], re.sub(r"[()]", " ", line[1]))], width)[0]


def _require_axes(x_axis: FloatArray, other: FloatArray, axis: int) -> None:
    if not np.allclose([x_axis, other], np.eye(3)[[0, axis]], atol=1e-6):
        raise ValueError("The far field is given along turned axes. Export it along the global x, y and z.")


def _folded(theta: FloatArray, phi: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Cuts run through the poles. The same directions with θ in [0°, 180°], and the unit vectors' sign."""
    beyond = theta % 360 > 180
    return np.where(beyond, -theta % 360, theta % 360), phi + 180 * beyond, np.where(beyond, -1.0, 1.0)


def _pattern(
    lines: list[Line], numbers: FloatArray, frequency: float | None, origin: Any = 0
) -> dict[str, Any]:
    """Our columns, from θ°, φ° and the four parts of r·E about `origin`, which is in optical metres."""
    theta, phi, signs = _folded(numbers[:, 0], numbers[:, 1])
    paths = np.sum(unit_vectors(*np.radians([theta, phi])) * origin, axis=1)
    factors = signs * np.exp(2j * np.pi * (frequency or 0) / speed_of_light * paths)
    parts = (np.ascontiguousarray(numbers[:, 2:]).view(complex) * factors[:, None]).view(float)
    columns = {"row": np.array([row for row, _ in lines]), "theta_deg": theta, "phi_deg": phi}
    columns |= {f"{name} [V]": part for name, part in zip(_PARTS, parts.T, strict=True)}
    return columns if frequency is None else columns | {"frequency_hz": frequency}


def _sheet(program: str, blocks: list[dict[str, Any]], *notes: str, **facts: Any) -> Sheet:
    if not blocks:
        raise ValueError(f"The {program} file has a header, but no rows of data below it.")
    if any(block.keys() != blocks[0].keys() for block in blocks):
        raise ValueError(
            f"The {program} file names the incident wave or the frequency in only some of its blocks."
        )
    columns = {
        name: np.concatenate([np.broadcast_to(block[name], len(block["row"])) for block in blocks])
        for name in blocks[0]
    }
    read_as = f"Read as {program} writes: the time factor exp(+jωt), and r·E in volts for a wave of 1 V/m."
    rows = columns.pop("row").tolist()
    return Sheet(Table.of(columns, rows), program, notes=(read_as, *notes), **facts)
