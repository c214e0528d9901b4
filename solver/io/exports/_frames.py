"""Results as pandas tables."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from numbers import Number
from typing import Any

from solver.forward import CrossSections, Material, Mode
from solver.inverse import Step, Stop


def to_pandas(result: Any) -> Any:
    """A `pandas.DataFrame`: of a result that is a table, or with a row for each of many.

    Rows may be sweep points, steps, fits, modes, cross sections, or rows of a convergence study. Their
    numbers and texts become columns; shapes and arrays are left out.

    >>> from solver.forward import Material, MieSphere
    >>> spheres = [MieSphere(radius, Material(1.5), wavenumber=1.0) for radius in (1, 2)]
    >>> to_pandas(sphere.cross_sections() for sphere in spheres).extinction.round(2).tolist()
    [0.68, 22.6]
    """
    import pandas

    if hasattr(result, "to_pandas"):
        return result.to_pandas()
    many = isinstance(result, Iterable) and not isinstance(result, str) and not hasattr(result, "_asdict")
    return pandas.DataFrame([dict(_cells(row)) for row in (result if many else [result])])


def _cells(row: Any) -> Iterator[tuple[str, Any]]:
    if is_dataclass(row):
        entries = {field.name: getattr(row, field.name) for field in fields(row) if field.name[0] != "_"}
    elif hasattr(row, "_asdict"):
        entries = row._asdict()
    else:
        raise ValueError(
            f"A {type(row).__name__} is no row of a table; give sweep points, steps or fits, say."
        )
    if isinstance(row, CrossSections):
        yield "extinction", row.extinction
        yield "upward", row.upward
    if isinstance(row, Mode):
        entries |= {name: getattr(row, name) for name in ("quality", "quality_error", "multiplicity")}
    if isinstance(row, Step):
        entries |= {f"index_{k}": body.material.index for k, body in enumerate(row.bodies[1:], 2)}
        entries["bodies"] = len(row.bodies)
    for name, value in entries.items():
        if isinstance(value, Mapping):
            suffix = "_error" if name == "uncertainties" else ""
            yield from ((key + suffix, number) for key, number in value.items())
        elif isinstance(value, Material):
            yield "index", value.index
        elif isinstance(value, Stop):
            yield name, value.reason
        elif value is None or isinstance(value, Number | str):
            yield name, value
