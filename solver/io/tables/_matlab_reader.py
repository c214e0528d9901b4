"""A script that turns a MATLAB file on standard input into a NumPy archive on standard output.

SciPy and HDF5 can crash or hang on a damaged file, so they read it in a process of their own.
The argument is the most bytes that the file may unpack to.
"""

import io
import struct
import sys
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

_COMPRESSED = 15


def _version_5(content: bytes, limit: int) -> Iterator[tuple[str, np.ndarray]]:
    from scipy.io import loadmat

    position, order = 128, "<" if content[126:128] == b"IM" else ">"
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        element, position = content[position + 8 : position + 8 + size], position + 8 + size
        limit -= len(zlib.decompressobj().decompress(element, limit + 1)) if kind == _COMPRESSED else size
        if limit < 0:
            raise ValueError("it unpacks to more than the limit")
    yield from _leaves(loadmat(io.BytesIO(content), simplify_cells=True))


def _leaves(variables: Mapping[str, Any]) -> Iterator[tuple[str, np.ndarray]]:
    """Variables and the fields of structures. A cell array counts if it holds text."""
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _leaves(value)
        elif not name.startswith("__"):
            array = np.asarray(value, dtype=object if isinstance(value, list) else None)
            if array.dtype.hasobject and all(isinstance(cell, str) for cell in array.flat):
                array = array.astype(str)
            yield name, array


def _version_7_3(content: bytes, limit: int) -> Iterator[tuple[str, np.ndarray]]:
    """HDF5, with text as UTF-16 numbers and complex numbers as pairs."""
    import h5py

    with h5py.File(io.BytesIO(content)) as file:
        paths: list[str] = []
        file.visit(paths.append)
        for path, item in ((path, file[path]) for path in paths if not path.startswith("#")):
            if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
                continue
            if (limit := limit - item.nbytes) < 0:
                raise ValueError("it unpacks to more than the limit")
            array = np.asarray(item[()]).T
            if item.attrs.get("MATLAB_class") == b"char":
                array = np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
            elif array.dtype.names == ("real", "imag"):
                array = array["real"] + 1j * array["imag"]
            yield path.rpartition("/")[2], array


def main() -> None:
    content, archive = sys.stdin.buffer.read(), io.BytesIO()
    read = _version_7_3 if content.startswith(b"MATLAB 7.3") else _version_5
    try:
        arrays: dict[str, Any] = {}
        for name, array in read(content, int(sys.argv[1])):
            if name in arrays:
                raise ValueError(f"it has two variables or fields named {name}")
            arrays[name] = np.array("") if array.dtype.hasobject else array
        np.savez(archive, **{name: array for name, array in arrays.items() if name != "file"})
    except Exception as error:
        sys.exit(str(error) or type(error).__name__)
    sys.stdout.buffer.write(archive.getvalue())


if __name__ == "__main__":
    main()
