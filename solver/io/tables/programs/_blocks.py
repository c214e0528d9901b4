"""What the programs' formats share: blocks of numbers, each a pattern of r·E."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from solver._types import FloatArray
from solver.io.tables._reading import Sheet
from solver.io.tables._table import Table, check_rows
from solver.sphere import unit_vectors

Line = tuple[int, str]
"""A row's number in the file, and its text."""

PARTS = ("re_e_theta", "im_e_theta", "re_e_phi", "im_e_phi")
ANTENNA = "The file holds an antenna's pattern, not the field scattered from a plane wave."


def without_comments(lines: list[Line], sign: str) -> list[Line]:
    return [(row, content) for row, line in lines if (content := line.partition(sign)[0].strip())]


def following(lines: Iterator[Line], count: int) -> list[Line]:
    taken = [line for _, line in zip(range(count), lines, strict=False)]
    if not taken or len(taken) < count:
        raise ValueError("The file has fewer rows than its header promises. Is it cut short?")
    return taken


def numbers_in(lines: list[Line], width: int, count: int | None = None) -> FloatArray:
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


def vector(line: Line, width: int) -> FloatArray:
    return numbers_in([(line[0], re.sub(r"[()]", " ", line[1]))], width)[0]


def require_axis(given: FloatArray, axis: int) -> None:
    if not np.allclose(given, np.eye(3)[axis], atol=1e-6):
        raise ValueError("The far field is given along turned axes. Export it along the global x, y and z.")


def folded(theta: FloatArray, phi: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Cuts run through the poles. The same directions with θ in [0°, 180°], and the unit vectors' sign."""
    beyond = theta % 360 > 180
    return np.where(beyond, -theta % 360, theta % 360), phi + 180 * beyond, np.where(beyond, -1.0, 1.0)


def pattern_columns(
    lines: list[Line], numbers: FloatArray, frequency: float | None, origin: Any = 0
) -> dict[str, Any]:
    """Our columns, from θ°, φ° and the four parts of r·E about `origin`, which is in optical metres."""
    theta, phi, signs = folded(numbers[:, 0], numbers[:, 1])
    paths = np.sum(unit_vectors(*np.radians([theta, phi])) * origin, axis=1)
    factors = signs * np.exp(2j * np.pi * (frequency or 0) / speed_of_light * paths)
    parts = (np.ascontiguousarray(numbers[:, 2:]).view(complex) * factors[:, None]).view(float)
    columns = {"row": np.array([row for row, _ in lines]), "theta_deg": theta, "phi_deg": phi}
    columns |= {f"{name} [V]": part for name, part in zip(PARTS, parts.T, strict=True)}
    return columns if frequency is None else columns | {"frequency_hz": frequency}


def joined(program: str, blocks: list[dict[str, Any]], *notes: str, **facts: Any) -> Sheet:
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
    rows, turns = columns.pop("row").tolist(), columns.pop("turn", None)
    return Sheet(Table.of(columns, rows), program, notes=(read_as, *notes), turns=turns, **facts)
