"""Read the triangles of a mesh file through PyVista and meshio, after checking what its header claims."""

import os
import re
import subprocess
import sys
import tempfile
from os import PathLike
from pathlib import Path

import numpy as np

from solver._types import FloatArray, IntArray
from solver.shapes.meshes import _mesh_reader
from solver.shapes.meshes._mesh_text import bare_obj, off_as_obj, plain_text

MAX_FACES = 2_000_000
MAX_UPLOAD_BYTES = 50_000_000
MESH_SUFFIXES = (".stl", ".obj", ".ply", ".vtp", ".msh", ".off")
_HEAD = 65536
# No format spends more than this on a face and its vertices.
_MOST_BYTES_A_FACE = 400

# How each format begins, for files under another ending, as the asteroid models' .tab and .txt are.
_SIGNATURES = {
    ".msh": rb"(?m)^\$MeshFormat",
    ".ply": rb"\Aply\s",
    ".vtp": rb"<VTKFile[^>]{0,200}PolyData",
    ".off": rb"(?m)^[STCN]{0,4}OFF\b",
    ".stl": rb"\bfacet\s{1,9}normal\b",
    ".obj": rb"(?m)^[ \t]{0,20}v[ \t]{1,40}[-+.\d]",
}

# What meshio does not read: how it shows in the file or in meshio's complaint, and the way round it.
_GMSH_OPTIONS = (
    (rb"\$MeshFormat\s+(3|4|4\.0)\s", "is in Gmsh's format 3 or 4.0", "Mesh.MshFileVersion = 4.1 or 2.2"),
    (rb"\$ParametricNodes|parametric nodes", "has parametric nodes", "Mesh.SaveParametric = 0"),
    (
        rb"\$PartitionedEntities|the concatenation axis",
        "has partitions",
        "the mesh unpartitioned, or as text in format 2.2",
    ),
    (rb"'gmsh:physical'", "has elements outside its physical groups", "Mesh.SaveAll = 0, or in format 2.2"),
)

Source = str | PathLike[str] | bytes


def read_triangles(source: Source, name: str = "") -> tuple[FloatArray, IntArray, list[str]]:
    """The points and triangles in a file, or in the bytes of an upload called `name`, and notes."""
    if isinstance(source, bytes):
        if len(source) > MAX_UPLOAD_BYTES:
            raise ValueError(
                f"The mesh has {len(source) / 1e6:,.0f} MB, and the limit for uploads is "
                f"{MAX_UPLOAD_BYTES // 10**6} MB. Decimate it, or save it as binary PLY."
            )
        content = source
    else:
        name = Path(source).name
        content = _read(Path(source))
    if not content.strip():
        raise ValueError(f"{name!r} is empty.")
    content, notes = (content, []) if _is_binary_stl(content) else plain_text(content)
    suffix = _format(content, name)
    _check_size(content, suffix, name)
    if suffix in (".obj", ".off"):
        content = bare_obj(content) if suffix == ".obj" else off_as_obj(content, name)
    # VTK reads from files only, and on Windows not from every name.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / f"mesh{suffix}".replace(".off", ".obj")
        copy.write_bytes(content)
        read = _in_another_process if suffix in (".ply", ".vtp", ".msh") else _mesh_reader.triangles_in
        try:
            points, triangles = read(copy)
        except subprocess.SubprocessError as error:
            _check_gmsh_options(
                content + (getattr(error, "stderr", None) or b"").strip().rpartition(b"\n")[2], name
            )
            points, triangles = _mesh_reader.NOTHING
    if not len(triangles):
        raise ValueError(
            f"{name!r} holds no faces that can be read: it is damaged or cut short, a cloud of points, "
            f"or not {suffix[1:].upper()} at all. Export it again as a triangle mesh."
        )
    _check_faces(len(triangles), name)
    return points, triangles, notes


def _format(content: bytes, name: str) -> str:
    """The ending of the file's name, or else the one that its content calls for."""
    suffix = Path(name).suffix.lower()
    if suffix in MESH_SUFFIXES:
        return suffix
    if _is_binary_stl(content):
        return ".stl"
    for suffix, signature in _SIGNATURES.items():
        if re.search(signature, content[:_HEAD]):
            return suffix
    raise ValueError(f"{name!r} is no mesh in a known format. Give one of {', '.join(MESH_SUFFIXES)}.")


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            head = file.read(_HEAD)
            if size == 84 + 50 * _stl_count(head):
                _check_faces(_stl_count(head), path.name)
            if size > MAX_FACES * _MOST_BYTES_A_FACE:
                raise ValueError(
                    f"{path.name!r} has {size / 1e6:,.0f} MB, too much for the limit of "
                    f"{MAX_FACES:,} faces. Decimate it."
                )
            return head + file.read(size)
    except OSError as error:
        raise ValueError(f"Cannot read the mesh {str(path)!r}: {error.strerror}.") from error


def _stl_count(content: bytes) -> int:
    return int.from_bytes(content[80:84], "little")


def _is_binary_stl(content: bytes) -> bool:
    return len(content) == 84 + 50 * _stl_count(content)


def _check_size(content: bytes, suffix: str, name: str) -> None:
    """VTK allocates whatever a header asks for, so a header is held against the limit and the file."""
    least_bytes = 0
    if suffix == ".obj":
        faces = content.count(b"\nf ") + content.count(b"\nf\t")
    elif suffix == ".off":
        faces = content.count(b"\n") * 2 // 3
    elif suffix == ".msh":
        if not re.search(_SIGNATURES[suffix], content[:_HEAD]):
            raise ValueError(
                f"{name!r} is not a Gmsh file of version 2.2 or 4.1: it lacks $MeshFormat. "
                "Other programs' .msh files must be exported as STL."
            )
        faces = 0
    elif suffix == ".stl" and b"\0" not in content[:_HEAD]:
        faces = content.count(b"endfacet") + content.count(b"ENDFACET")
    elif suffix == ".stl":
        faces = _stl_count(content)
        least_bytes = 84 + 50 * faces
    elif suffix == ".ply":
        header, end, _ = content[:_HEAD].partition(b"end_header")
        counts = {key: int(count) for key, count in re.findall(rb"element\s+(\w+)\s+(\d{1,18})\s", header)}
        if not (end and header.startswith(b"ply") and b"vertex" in counts):
            raise ValueError(f"{name!r} is not a PLY file: it lacks the header that names its vertices.")
        faces = counts.get(b"face", 0)
        least_bytes = 4 * sum(counts.values())
    else:
        claims = re.findall(rb"NumberOf(Points|Polys|Strips|Lines|Verts)\s*=\s*[\"']\s*(\d+)", content)
        polygons = sum(int(count[:18]) for key, count in claims if key == b"Polys")
        faces = max(polygons, sum(int(count[:18]) for key, count in claims if key != b"Polys") // 3)
    if least_bytes > len(content):
        raise ValueError(
            f"{name!r} is cut short, or is no {suffix[1:].upper()} file: its header announces {faces:,} "
            f"faces (the limit is {MAX_FACES:,}), but it has only {len(content):,} bytes. Export it again."
        )
    _check_faces(faces, name)


def _check_gmsh_options(content: bytes, name: str) -> None:
    """Say how to save a whole Gmsh file that meshio could not read. `content` ends in its complaint."""
    if b"$EndElements" not in content:
        return
    for sign, cause, remedy in _GMSH_OPTIONS:
        if re.search(sign, content):
            raise ValueError(
                f"{name!r} {cause}, which cannot be read here. Save it again in Gmsh with {remedy}, "
                "or export it as STL."
            )


def _check_faces(faces: int, name: str) -> None:
    if faces > MAX_FACES:
        raise ValueError(
            f"{name!r} has {faces:,} faces, and the limit is {MAX_FACES:,}. "
            "Decimate it: 20,000 faces are plenty for a smooth obstacle."
        )


def _in_another_process(path: Path) -> tuple[FloatArray, IntArray]:
    """A damaged file can crash a reader or make it take all memory, and a class's server must live on."""
    arrays = path.with_suffix(".npz")
    command = [sys.executable, "-P", _mesh_reader.__file__, str(path), str(arrays)]
    # Each thread of BLAS sets memory aside, which would count against the reader's limit.
    serial = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    subprocess.run(command, check=True, capture_output=True, timeout=120, cwd=path.parent, env=serial)
    with np.load(arrays) as stored:
        return stored["arr_0"], stored["arr_1"]
