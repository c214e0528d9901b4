"""Writing and reading result files."""

import io
import os
from pathlib import Path

from solver.inverse import Step
from solver.io._target import Target, write_bytes
from solver.io.results._result import Result
from solver.io.results._result_layout import append, load, store
from solver.shapes import MAX_UPLOAD_BYTES

MAX_RESULT_BYTES = 1_000_000_000


def write_result(result: Result, target: Target) -> None:
    """Write a result file. A path is replaced whole or not at all."""
    write_bytes(target, result_bytes(result))


def result_bytes(result: Result) -> bytes:
    """The content of a result file."""
    return store(result).getvalue()


class Recorder:
    """Keeps a result file complete while a reconstruction goes on, so that a crash loses no step.

    Only the new step is encoded each time. If writing fails, the next step that is added makes up for it.
    """

    def __init__(self, result: Result, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._image: io.BytesIO = store(result)

    def __repr__(self) -> str:
        return f"<Recorder of {str(self.path)!r}>"

    def add(self, step: Step) -> None:
        """Write the file with one more step."""
        append(self._image, step)
        write_bytes(self.path, self._image.getvalue())


def read_result(source: str | os.PathLike[str] | bytes) -> Result:
    """The result in a file, or in the bytes of an upload. Any fault raises a `ValueError` that names it."""
    if isinstance(source, bytes | bytearray | memoryview):
        _check_length(len(source), MAX_UPLOAD_BYTES)
        return load(bytes(source), "The file", folder=None)
    path = Path(source)
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"{str(path)!r} is not a file.")
        _check_length(path.stat().st_size, MAX_RESULT_BYTES)
        content = path.read_bytes()
    except OSError as error:
        raise ValueError(f"{str(path)!r} cannot be read: {error.strerror}.") from error
    return load(content, repr(path.name), folder=path.parent)


def _check_length(length: int, limit: int) -> None:
    if length > limit:
        raise ValueError(
            f"The file has {length / 1e6:,.0f} MB, above the limit of {limit / 1e6:,.0f} MB for a result; "
            "compute it with fewer samples."
        )
