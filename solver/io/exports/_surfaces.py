"""Surfaces with their fields, for ParaView and 3D printers."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray
from solver.io._target import Target, format_of, writing

if TYPE_CHECKING:
    from solver.forward import Solution
    from solver.shapes import Shape

Fields = Callable[[FloatArray], Mapping[str, ArrayLike]]
"""Gives named values, real or complex, (N,) or (N, 3), at parameters (N, 3) on the unit sphere."""

SURFACE_FORMATS = ("vtp", "ply", "stl")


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
