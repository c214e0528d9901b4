"""Surfaces with their fields, for ParaView and 3D printers."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from solver._types import FloatArray
from solver.forward import Solution
from solver.io._target import Target, format_of, write_bytes
from solver.io.exports._mesh_bytes import ply_bytes, stl_bytes, vtp_bytes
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
    shape: Shape | Sequence[Shape],
    fields: Solution | Fields | Sequence[Fields] | None = None,
    *,
    level: int = 5,
    format: str | None = None,
) -> None:
    """Write the surface as VTP, PLY or STL, by the file's ending unless `format` is given.

    `fields` is a `Solution`, for its currents, charge and outer E and H, or a function of the parameters, or
    one for each shape. A complex field is stored as `_re`, `_im` and `_abs`. STL has no place for fields.
    The shapes of a scene's bodies make one file, whose array `body` tells them apart.
    """
    format = format_of(target, format, SURFACE_FORMATS)
    shapes = [shape] if isinstance(shape, Shape) else list(shape)
    each: Sequence[Fields | None]
    if format == "stl":
        each = [None] * len(shapes)
    elif isinstance(fields, Sequence):
        if len(each := fields) != len(shapes):
            raise ValueError(
                f"There are {len(shapes)} shapes, but fields for {len(each)}; give one for each."
            )
    elif not isinstance(fields, Solution):
        each = [fields] * len(shapes)
    elif len(shapes) == len(fields.scatterer.bodies):
        each = [partial(_surface_fields, fields, body) for body in range(len(shapes))]
    else:
        raise ValueError(
            f"The solution has {len(fields.scatterer.bodies)} bodies, but {len(shapes)} shapes are given; "
            "pass [body.shape for body in solution.scatterer.bodies]."
        )
    mesh = joined([surface_mesh(shape, fields, level) for shape, fields in zip(shapes, each, strict=True)])
    write_bytes(target, {"vtp": vtp_bytes, "ply": ply_bytes, "stl": stl_bytes}[format](mesh))


def joined(meshes: Sequence[Any]) -> Any:
    """One mesh of several, which have the same arrays."""
    import pyvista

    if not meshes:
        raise ValueError("There is no surface to write; give at least one shape.")
    if len(meshes) == 1:
        return meshes[0]
    for number, mesh in enumerate(meshes):
        mesh.point_data["body"] = np.full(mesh.n_points, float(number))
    return pyvista.merge(meshes, merge_points=False)


def _surface_fields(solution: Solution, body: int, parameters: FloatArray) -> dict[str, ArrayLike]:
    traces = solution.surface_fields(parameters, body=body)
    names = ("electric_current", "magnetic_current", "charge", "electric", "magnetic")
    return {name: getattr(traces, name) for name in names}
