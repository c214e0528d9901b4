"""Curves and surfaces in the formats of other programs: spreadsheets, ParaView, 3D printers."""

from __future__ import annotations

import csv
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray
from solver.io._target import Target, format_of, writing

if TYPE_CHECKING:
    from solver.forward import Solution
    from solver.inverse import Step
    from solver.shapes import Shape

Fields = Callable[[FloatArray], Mapping[str, ArrayLike]]
"""Gives named values, real or complex, (N,) or (N, 3), at parameters (N, 3) on the unit sphere."""

SURFACE_FORMATS = ("vtp", "ply", "stl")


def spreadsheet_cell(value: object) -> str:
    """A number to full precision, or text that a spreadsheet will not run as a formula."""
    if value is None:
        return ""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    # A spreadsheet set to another separator starts a new cell at it, whatever the quotes say.
    pieces = " ".join(str(value).split()).split(";")
    return ";".join("'" + piece if piece.lstrip(' "')[:1] in tuple("=+-@") else piece for piece in pieces)


def write_curves(target: Target, columns: Mapping[str, Iterable[Any]]) -> None:
    """Write named columns as CSV. A complex column becomes two; short columns are padded with empty cells.

    >>> write_curves("rcs.csv", {"angle_deg": [0, 90], "rcs": [1.5, 0.25]})  # doctest: +SKIP
    """
    table: dict[str, list[Any]] = {}
    for name, column in columns.items():
        values = list(column)
        if any(np.ndim(value) for value in values[:1]):
            raise ValueError(f"Column {name!r} has several values a row; give each its own column.")
        if any(isinstance(value, complex | np.complexfloating) for value in values):
            table[f"{name}_re"], table[f"{name}_im"] = list(np.real(values)), list(np.imag(values))
        else:
            table[name] = values
    # Excel reads θ and µ rightly only after a byte-order mark, which plain ASCII is better without.
    rows = [[spreadsheet_cell(cell) for cell in row] for row in [table, *zip_longest(*table.values())]]
    encoding = "ascii" if all(cell.isascii() for row in rows for cell in row) else "utf-8-sig"
    with writing(target, "csv") as path, path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, lineterminator="\n").writerows(rows)


def surface_mesh(shape: Shape, fields: Fields | None = None, level: int = 5) -> Any:
    """The shape as a closed PyVista mesh of 20·4^level outward triangles, with its fields as real arrays."""
    import pyvista

    if level not in range(9):
        raise ValueError(f"The mesh level is {level!r}; it must be a whole number from 0 to 8.")
    sphere = pyvista.Icosphere(nsub=level)
    parameters = np.array(sphere.points, float)
    parameters /= np.linalg.norm(parameters, axis=1, keepdims=True)
    mesh = pyvista.PolyData(shape.points(parameters), sphere.faces)
    mesh.point_data.active_normals = shape.normals(parameters)
    for name, field in (fields(parameters) if fields else {}).items():
        values = np.asarray(field)
        if values.shape not in ((mesh.n_points,), (mesh.n_points, 3)):
            raise ValueError(f"Field {name!r} has shape {values.shape}; give a number or a vector a point.")
        if np.iscomplexobj(values):
            size = np.linalg.norm(values.reshape(mesh.n_points, -1), axis=1)
            mesh.point_data.update(
                {f"{name}_abs": size, f"{name}_re": values.real, f"{name}_im": values.imag}
            )
        else:
            mesh.point_data[name] = values.astype(float)
    return mesh


def write_surface(
    target: Target,
    shape: Shape,
    fields: Solution | Fields | None = None,
    *,
    level: int = 5,
    format: str | None = None,
) -> None:
    """Write the surface as VTP, PLY or STL, by the file's ending unless `format` is given.

    `fields` is a `Solution`, for its currents, charge and outer E and H, or a function of the parameters.
    A complex field is stored as `_re`, `_im` and `_abs`. STL has no place for fields.
    """
    format = format_of(target, format, SURFACE_FORMATS)
    if fields is not None and not callable(fields):
        fields = _fields_of(fields)
    mesh = surface_mesh(shape, None if format == "stl" else fields, level)
    with writing(target, format) as path:
        if format == "ply":
            path.write_bytes(_ply(mesh))
        else:
            mesh.save(path)


def _fields_of(solution: Solution) -> Fields:
    def fields(parameters: FloatArray) -> dict[str, ArrayLike]:
        traces = solution.surface_fields(parameters)
        names = ("electric_current", "magnetic_current", "charge", "electric", "magnetic")
        return {name: getattr(traces, name) for name in names}

    return fields


def _ply(mesh: Any) -> bytes:
    """Binary PLY with a vertex property for each field, which VTK's own writer would drop."""
    columns = dict(zip(["x", "y", "z", "nx", "ny", "nz"], [*mesh.points.T, *mesh["Normals"].T], strict=True))
    for name, values in mesh.point_data.items():
        word = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name)
        if values.ndim == 1:
            columns[word] = values
        elif name != "Normals":
            columns |= {f"{word}_{axis}": part for axis, part in zip("xyz", values.T, strict=True)}
    faces = np.empty(mesh.n_cells, [("count", "u1"), ("corners", "<i4", 3)])
    faces["count"], faces["corners"] = 3, mesh.regular_faces
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {mesh.n_points}",
        *(f"property float {name}" for name in columns),
        f"element face {mesh.n_cells}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    vertices = np.column_stack(list(columns.values())).astype("<f4")
    return "\n".join(header).encode() + vertices.tobytes() + faces.tobytes()


def write_series(
    target: Target,
    steps: Sequence[Step],
    truth: Shape | None = None,
    *,
    level: int = 4,
    format: str | None = None,
) -> None:
    """Write a reconstruction for ParaView to play, with the step's number as time.

    NAME.pvd gets its surfaces in the folder NAME_steps beside it; NAME.zip holds both. Each surface carries
    its last update and, if there is a `truth`, its signed distance to that.
    """
    format = format_of(target, format, ("pvd", "zip"))
    if not steps:
        raise ValueError("There are no steps to write; run a reconstruction first.")
    if format == "pvd":
        if not isinstance(target, str | Path):
            raise ValueError("A .pvd series is several files; give a path, or format='zip'.")
        _write_collection(Path(target), steps, truth, level)
        return
    with (
        TemporaryDirectory() as folder,
        writing(target, "zip") as path,
        zipfile.ZipFile(path, "w") as archive,
    ):
        _write_collection(Path(folder, "reconstruction.pvd"), steps, truth, level)
        for file in sorted(Path(folder).rglob("*.*")):
            archive.write(file, file.relative_to(folder))


def _write_collection(path: Path, steps: Sequence[Step], truth: Shape | None, level: int) -> None:
    from solver.inverse import last_update, signed_distance

    folder = path.with_name(f"{path.stem}_steps")
    folder.mkdir(exist_ok=True)
    root = ElementTree.Element("VTKFile", type="Collection", version="0.1")
    collection = ElementTree.SubElement(root, "Collection")
    for previous, step in zip([steps[0], *steps], steps, strict=False):

        def fields(parameters: FloatArray, previous: Step = previous, step: Step = step) -> dict[str, Any]:
            values = {"last_update": last_update(previous, step, parameters)}
            if truth is not None:
                values["distance_to_truth"] = signed_distance(step.shape, truth, parameters)
            return values

        mesh = surface_mesh(step.shape, fields, level)
        mesh.field_data.update({"residual": [step.residual], "alpha": [step.alpha]})
        name = f"step_{step.number:04d}.vtp"
        mesh.save(folder / name)
        ElementTree.SubElement(collection, "DataSet", timestep=str(step.number), file=f"{folder.name}/{name}")
    if truth is not None:
        surface_mesh(truth, level=level).save(folder / "truth.vtp")
    ElementTree.indent(root)
    with writing(path, "pvd") as temporary:
        ElementTree.ElementTree(root).write(temporary, encoding="utf-8", xml_declaration=True)
