"""Read the triangles of a mesh file through PyVista, after checking what its header claims."""

import re
import subprocess
import sys
import tempfile
from os import PathLike
from pathlib import Path

import numpy as np

from solver._types import FloatArray, IntArray
from solver.shapes.meshes import _mesh_reader

MAX_FACES = 2_000_000
MAX_UPLOAD_BYTES = 50_000_000
SUFFIXES = (".stl", ".obj", ".ply", ".vtp")
_HEAD = 65536
# No format spends more than this on a face and its vertices.
_MOST_BYTES_A_FACE = 400

Source = str | PathLike[str] | bytes


def read_triangles(source: Source, name: str = "") -> tuple[FloatArray, IntArray]:
    """The points and triangles in a file, or in the bytes of an upload called `name`."""
    if isinstance(source, bytes):
        if len(source) > MAX_UPLOAD_BYTES:
            raise ValueError(
                f"The mesh has {len(source) / 1e6:,.0f} MB, and the limit for uploads is "
                f"{MAX_UPLOAD_BYTES // 10**6} MB. Decimate it, or save it as binary PLY."
            )
        content = source
    else:
        name = Path(source).name
        content = _read(Path(source), _suffix(name))
    suffix = _suffix(name)
    if not content.strip():
        raise ValueError(f"{name!r} is empty.")
    content = _plain(content, suffix)
    _check_size(content, suffix, name)
    # VTK reads from files only, and on Windows not from every name.
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / f"mesh{suffix}"
        copy.write_bytes(content)
        read = _in_another_process if suffix in (".ply", ".vtp") else _mesh_reader.triangles_in
        points, triangles = read(copy)
    if not len(triangles):
        raise ValueError(
            f"{name!r} holds no faces that can be read: it is damaged or cut short, a cloud of points, "
            f"or not {suffix[1:].upper()} at all. Export it again as a triangle mesh."
        )
    _check_faces(len(triangles), name)
    return points, triangles


def _suffix(name: str) -> str:
    suffix = Path(name).suffix.lower()
    if suffix not in SUFFIXES:
        raise ValueError(f"{name!r} is not named as a mesh file. Give one of {', '.join(SUFFIXES)}.")
    return suffix


def _read(path: Path, suffix: str) -> bytes:
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            head = file.read(_HEAD)
            if suffix == ".stl" and size == 84 + 50 * _stl_count(head):
                _check_faces(_stl_count(head), path.name)
            if size > MAX_FACES * _MOST_BYTES_A_FACE:
                raise ValueError(
                    f"{path.name!r} has {size / 1e6:,.0f} MB, too much for the limit of "
                    f"{MAX_FACES:,} faces. Decimate it."
                )
            return head + file.read(size)
    except OSError as error:
        raise ValueError(f"Cannot read the mesh {str(path)!r}: {error.strerror}.") from error


def _plain(content: bytes, suffix: str) -> bytes:
    """Text formats without the byte-order marks and line ends that VTK stumbles over."""
    if content[:2] in (b"\xff\xfe", b"\xfe\xff") and not _is_binary_stl(content):
        content = content.decode("utf-16", "replace").encode()
    if suffix == ".obj" or (suffix != ".vtp" and b"\0" not in content and b"binary_" not in content[:_HEAD]):
        content = content.removeprefix(b"\xef\xbb\xbf").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return content.lstrip() + b"\n"
    return content


def _stl_count(content: bytes) -> int:
    return int.from_bytes(content[80:84], "little")


def _is_binary_stl(content: bytes) -> bool:
    return len(content) == 84 + 50 * _stl_count(content)


def _check_size(content: bytes, suffix: str, name: str) -> None:
    """VTK allocates whatever a header asks for, so a header is held against the limit and the file."""
    least_bytes = 0
    if suffix == ".obj":
        faces = content.count(b"\nf ") + content.count(b"\nf\t")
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


def _check_faces(faces: int, name: str) -> None:
    if faces > MAX_FACES:
        raise ValueError(
            f"{name!r} has {faces:,} faces, and the limit is {MAX_FACES:,}. "
            "Decimate it: 20,000 faces are plenty for a smooth obstacle."
        )


def _in_another_process(path: Path) -> tuple[FloatArray, IntArray]:
    """A truncated PLY file crashes VTK's reader, which must not take a class's server with it."""
    arrays = path.with_suffix(".npz")
    command = [sys.executable, "-P", _mesh_reader.__file__, str(path), str(arrays)]
    try:
        subprocess.run(command, check=True, capture_output=True, timeout=120, cwd=path.parent)
    except subprocess.SubprocessError:
        return np.empty((0, 3)), np.empty((0, 3), dtype=np.intp)
    with np.load(arrays) as stored:
        return stored["arr_0"], stored["arr_1"]
