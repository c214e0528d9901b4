"""Centres and radii of many spheres, as cluster codes write them."""

import re
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from solver._types import ComplexArray, FloatArray
from solver.io._text import Source, read_bytes, text_of
from solver.io.tables._containers import binary_sheets, unzipped
from solver.io.tables._names import Vocabulary, spellings
from solver.io.tables._spectra import refuse_spectrum
from solver.io.tables._table import Table, parse_table
from solver.io.tables._vocabulary import METRES
from solver.shapes._aggregate import MOST_SPHERES

_WHAT, _MAX_BYTES = "table of spheres", 5_000_000
_UNITS = {unit: unit for unit in METRES}
_STEMS = {
    axis: (axis, *(f"{word}{axis}" for word in ("pos", "position", "centre", "center", "c")))
    for axis in "xyz"
}
_STEMS |= {"radius": ("r", "a", "rp", "rad", "radius", "radii"), "diameter": ("d", "dp", "diam", "diameter")}
_NAMES = Vocabulary(
    {
        name: meaning
        for key, stems in _STEMS.items()
        for name, meaning in spellings(key, stems, _UNITS).items()
    }
    | spellings("n", ("n", "index", "refractiveindex", "ren", "rem", "nreal"), {})
    | spellings("k", ("k", "extinctioncoefficient", "imn", "imm", "nimag"), {})
)
_MSTM_BLOCK = re.compile(r"(?ims)^[ \t]*sphere_data[ \t]*$(.*?)^[ \t]*end_of_sphere_data")
_MSTM_INDEX = re.compile(r"(?im)^[ \t]*ref_index_scale_factor\s+\(\s*([-+.\ded]+)\s*,\s*([-+.\ded]+)\s*\)")
_FORTRAN_COMPLEX = re.compile(r"(,?)[ \t]*\([ \t]*([-+.\deEdD]+)[ \t]*,[ \t]*([-+.\deEdD]+)[ \t]*\)")
# Overlaps, as shares of the smaller radius: what the solver takes for contact, and what rounding explains.
_CONTACT, _ROUNDING = 1e-4, 0.03


@dataclass(frozen=True, eq=False)
class SphereTable:
    """The spheres of a file.

    Attributes:
        indices: Each one's refractive index, if the file has them.
        unit: That of the lengths, if the file names one.
        notes: What was assumed or changed, for the user to read.
    """

    centres: FloatArray
    radii: FloatArray
    indices: ComplexArray | None
    unit: str | None
    notes: tuple[str, ...]


def read_spheres(source: Source, radius: float | None = None) -> SphereTable:
    """A row for each sphere: x, y, z and the radius, or the radius first; then perhaps n and k.

    A header may name the columns in any order. `radius` serves a table that has only centres.

    >>> read_spheres(b"0 0 0 1.5\\n0 0 2.5 1").radii.tolist()
    [1.5, 1.0]
    """
    table, factor, notes = _table(unzipped(read_bytes(source, _WHAT, _MAX_BYTES)))
    if len(table.rows) > MOST_SPHERES:
        raise ValueError(f"The table has {len(table.rows):,} spheres, and the limit is {MOST_SPHERES:,}.")
    header = table.header or table.unknown_header
    found = _NAMES.find(header)
    if len(found.keys() & set("xyz")) == 3:
        columns = {name: each.column for name, each in found.items()}
        units = {name: _NAMES.unit(header, name, each) for name, each in found.items()}
    elif table.header:
        raise ValueError(
            f"The header has no column {min(set('xyz') - found.keys())!r}. It needs x, y, z and radius."
        )
    else:
        columns, units = _unnamed(table), {}
        notes.append(f"The columns were read as {', '.join(columns)}.")
    unit = next(filter(None, units.values()), None)

    def lengths(name: str) -> FloatArray:
        return table.numbers(columns[name]) * (METRES[units[name] or unit] / METRES[unit] if unit else 1)

    centres = np.column_stack([lengths(axis) for axis in "xyz"])
    if name := next((name for name in ("radius", "diameter") if name in columns), None):
        radii = lengths(name) / (2 if name == "diameter" else 1)
        table.refuse(columns[name], radii <= 0, "must be positive")
    elif radius:
        radii = np.full(len(centres), float(radius))
    else:
        raise ValueError("The table has only centres. Add a column of radii, or give the spheres' size.")
    # Alone, a column "n" or "index" of whole numbers counts the rows.
    if "n" in columns and "k" not in columns and not (table.numbers(columns["n"]) % 1).any():
        del columns["n"]
    indices: np.ndarray | None = None
    if "n" in columns:
        indices = table.numbers(columns["n"]) + (1j * table.numbers(columns["k"]) if "k" in columns else 0j)
    if factor is not None:
        indices = factor * (np.ones(len(radii)) if indices is None else indices)
    if spare := len(table.columns) - len(columns):
        notes.append(f"{spare} further column{'s were' if spare > 1 else ' was'} not read.")
    return SphereTable(centres, _in_contact(centres, radii, table, notes), indices, unit, tuple(notes))


def _table(content: bytes) -> tuple[Table, complex | None, list[str]]:
    """With the factor that MSTM puts on every index, if the file has one."""
    refuse_spectrum(content, _WHAT, named=True)
    if sheets := binary_sheets(content):
        return sheets[0].table, None, list(sheets[0].notes)
    text, notes = text_of(content, _WHAT)
    factor = None
    if block := _MSTM_BLOCK.search(text):
        notes.append("Only sphere_data and ref_index_scale_factor were read; lengths are not scaled.")
        if given := _MSTM_INDEX.search(text):
            factor = complex(*(float(part.lower().replace("d", "e")) for part in given.groups()))
        text = "\n" * text.count("\n", 0, block.start(1)) + block[1]
    text = _FORTRAN_COMPLEX.sub(r"\1 \2\1 \3", text)
    try:
        return parse_table(text, _NAMES, _WHAT), factor, notes
    except ValueError as error:
        # A comment may name the columns with commas, above rows that have none.
        try:
            table = parse_table(text, Vocabulary({}), _WHAT)
        except ValueError:
            raise error from None
        if not table.unknown_header:
            raise
        return table, factor, notes


def _unnamed(table: Table) -> dict[str, int]:
    """The radius is the first or the fourth column: the one that is positive, and lets no spheres cross."""
    width = len(table.columns)
    if width < 3:
        raise ValueError(f"The table has {width} columns. It needs x, y, z and radius.")
    orders = [("x", "y", "z", "radius"), ("radius", "x", "y", "z")]
    if width > 3:
        numbers = np.column_stack([table.numbers(column) for column in range(4)])
        tried = dict(zip(orders, (numbers, np.roll(numbers, -1, axis=1)), strict=True))
        positive = [order for order, rows in tried.items() if rows[:, 3].min() > 0]
        clear = [
            order for order in positive if _deepest(tried[order][:, :3], tried[order][:, 3])[0] < _ROUNDING
        ]
        if len(clear) == 2 or (width > 4 and np.ptp(numbers[:, 0] - np.arange(len(numbers))) == 0):
            raise ValueError(
                "It is not clear which column holds the radii. Add a header, such as x y z radius."
            )
        orders = clear or positive or orders
    names = (*orders[0], *("n", "k") * (width >= 6))[:width]
    return {name: column for column, name in enumerate(names)}


def _deepest(centres: FloatArray, radii: FloatArray) -> tuple[float, tuple[int, int], float]:
    """The worst overlap over the smaller radius, its pair, and the factor on the radii that ends all."""
    worst, pair, factor, tree = 0.0, (0, 0), 1.0, KDTree(centres)
    for own, (centre, radius) in enumerate(zip(centres, radii, strict=True)):
        near = np.array(tree.query_ball_point(centre, 2 * radius))
        if (near := near[(radii[near] <= radius) & (near != own)]).size:
            apart = np.linalg.norm(centres[near] - centre, axis=1)
            depths = 1 + (radius - apart) / radii[near]
            if depths.max() > worst:
                worst, pair = float(depths.max()), (own, int(near[depths.argmax()]))
            factor = min(factor, float((apart / (radius + radii[near])).min()))
        if worst > _ROUNDING:
            break
    return worst, pair, factor


def _in_contact(centres: FloatArray, radii: FloatArray, table: Table, notes: list[str]) -> FloatArray:
    depth, pair, factor = _deepest(centres, radii)
    if depth > _ROUNDING:
        first, second = sorted(table.rows[each] for each in pair)
        raise ValueError(
            f"The spheres in rows {first} and {second} overlap by {depth:.0%} of a radius. They may "
            "only touch: are these radii, in the unit of the centres?"
        )
    if depth > _CONTACT:
        notes.append(f"All radii were made {100 * (1 - factor):.2g} % smaller, so that no spheres overlap.")
        return factor * radii
    return radii
