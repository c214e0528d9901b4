"""Mesh files, made in memory. Left to write to a full disk, VTK crashes or says nothing."""

from typing import Any

import numpy as np

from solver._types import FloatArray


def vtp_bytes(mesh: Any) -> bytes:
    from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter

    writer = vtkXMLPolyDataWriter()
    writer.SetInputData(mesh)
    writer.SetDataModeToBinary()
    writer.WriteToOutputStringOn()
    writer.Write()
    return str(writer.GetOutputString()).encode()


def stl_text(mesh: Any) -> str:
    facet = (
        "facet normal %.9g %.9g %.9g\nouter loop\n" + "vertex %.9g %.9g %.9g\n" * 3 + "endloop\nendfacet\n"
    )
    return "solid farshape\n" + "".join(facet % tuple(row) for row in _facets(mesh)) + "endsolid farshape\n"


def _facets(mesh: Any) -> FloatArray:
    """The normal and the three corners of each triangle, in a row."""
    a, b, c = np.asarray(mesh.points)[mesh.regular_faces.T]
    normals = np.cross(b - a, c - a)
    return np.hstack([normals / np.linalg.norm(normals, axis=1, keepdims=True), a, b, c])


def stl_bytes(mesh: Any) -> bytes:
    facets = np.zeros(mesh.n_cells, [("numbers", "<f4", 12), ("attributes", "<u2")])
    facets["numbers"] = _facets(mesh)
    return b"Farshape".ljust(80) + len(facets).to_bytes(4, "little") + facets.tobytes()


def ply_bytes(mesh: Any) -> bytes:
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
