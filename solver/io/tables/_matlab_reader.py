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
_OBJECT = "a MATLAB object"


def _version_5(content: bytes, limit: int) -> Iterator[tuple[str, np.ndarray]]:
    from scipy.io import loadmat

    left, position, order = limit, 128, "<" if content[126:128] == b"IM" else ">"
    while position + 8 <= len(content):
        kind, size = struct.unpack_from(f"{order}II", content, position)
        element, position = content[position + 8 : position + 8 + size], position + 8 + size
        if kind == _COMPRESSED:
            size = len(zlib.decompressobj().decompress(element, left + 1))
        left = _spend(left, size)
    yield from _leaves(loadmat(io.BytesIO(content), simplify_cells=True), limit)


def _leaves(variables: Mapping[str, Any], limit: int) -> Iterator[tuple[str, np.ndarray]]:
    """Variables and the fields of structures."""
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, limit)
        elif not name.startswith("__"):
            array = np.asarray(value, dtype=object if isinstance(value, list) else None)
            yield name, _as_words(array, limit) if array.dtype.hasobject else array


def _as_words(cells: np.ndarray, limit: int) -> np.ndarray:
    """A cell array of texts or numbers. Anything else must not pass for an empty cell."""
    words = []
    for cell in cells.flat:
        plain = np.empty(2) if isinstance(cell, list) else np.asarray(cell)
        single = plain.size <= 1 and not plain.dtype.hasobject
        words.append("".join(map(str, plain.flat)) if single else _OBJECT)
    _spend(limit, 4 * len(words) * max(map(len, words), default=0))
    return np.array(words, dtype=str).reshape(cells.shape)


def _spend(limit: int, size: int) -> int:
    if size > limit:
        raise ValueError("it unpacks to more than the limit")
    return limit - size


def _version_7_3(content: bytes, limit: int) -> Iterator[tuple[str, np.ndarray]]:
    """HDF5, with text as UTF-16 numbers, complex numbers as pairs, and cells as references."""
    import h5py

    def value(item: Any, is_cell: bool = False) -> np.ndarray:
        nonlocal limit
        if not isinstance(item, h5py.Dataset) or item.external or item.is_virtual:
            return np.array(_OBJECT)
        if item.attrs.get("MATLAB_empty"):
            return np.array([])
        limit = _spend(limit, item.nbytes)
        array, kind = np.asarray(item[()]).T, item.attrs.get("MATLAB_class")
        if "MATLAB_object_decode" in item.attrs or (array.dtype.hasobject and is_cell):
            return np.array(_OBJECT)
        if array.dtype.hasobject:
            cells = np.fromiter((value(file[each], True) for each in array.flat), object, array.size)
            return _as_words(cells.reshape(array.shape), limit)
        if kind == b"char":
            return np.array(["".join(map(chr, row)) for row in np.atleast_2d(array)])
        return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array

    with h5py.File(io.BytesIO(content)) as file:
        paths: list[str] = []
        file.visit(paths.append)
        for path in paths:
            if not path.startswith("#") and isinstance(file[path], h5py.Dataset):
                yield path.rpartition("/")[2], value(file[path])


def main() -> None:
    content, archive = sys.stdin.buffer.read(), io.BytesIO()
    read = _version_7_3 if content.startswith(b"MATLAB 7.3") else _version_5
    try:
        arrays: dict[str, Any] = {}
        limit, total = int(sys.argv[1]), 0
        for name, array in read(content, limit):
            if name in arrays:
                raise ValueError(f"it has two variables or fields named {name}")
            arrays[name] = array
            _spend(limit, total := total + array.nbytes)
        np.savez(archive, **{name: array for name, array in arrays.items() if name != "file"})
    except Exception as error:
        sys.exit(str(error) or type(error).__name__)
    sys.stdout.buffer.write(archive.getvalue())


if __name__ == "__main__":
    main()
