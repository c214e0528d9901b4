"""Where a writer writes: a path, replaced whole or not at all, or a binary file such as `io.BytesIO`."""

import os
import secrets
import shutil
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

from filelock import FileLock, Timeout

Target = str | os.PathLike[str] | BinaryIO


def format_of(target: Target, format: str | None, known: Sequence[str]) -> str:
    """The format that is asked for, or else the one that the file's name ends in."""
    name = Path(target).name if isinstance(target, str | os.PathLike) else ""
    word = (format or Path(name).suffix).lstrip(".").lower()
    if word not in known:
        endings = ", ".join(f".{each}" for each in known)
        raise ValueError(f"{format or name!r} names no format that this can be written in; use {endings}.")
    return word


def write_bytes(target: Target, content: bytes) -> None:
    """For what HDF5 and VTK make. Left to write for themselves, they crash or say nothing on a full disk."""
    if isinstance(target, str | os.PathLike):
        with _sibling(Path(target), "bin") as path:
            path.write_bytes(content)
    else:
        target.write(content)


@contextmanager
def writing(target: Target, format: str) -> Iterator[Path]:
    """A temporary path, whose content becomes the target's if the block ends without an error."""
    if isinstance(target, str | os.PathLike):
        with _sibling(Path(target), format) as path:
            yield path
    else:
        with TemporaryDirectory(prefix="farshape-") as folder:
            yield (path := Path(folder, f"part.{format}"))
            target.write(path.read_bytes())


@contextmanager
def locked(path: str | os.PathLike[str]) -> Iterator[None]:
    """Keep other runs from taking this file as their output, or raise a `ValueError` if one has.

    The system frees the lock of a run that is killed.
    """
    final = _resolved(Path(path))
    if final.is_char_device():
        yield
        return
    name = final.name.casefold()
    mark = final.with_name(f".{name[:40]}.{zlib.crc32(os.fsencode(name)):08x}.lock")
    try:
        held = FileLock(mark, blocking=False, thread_local=False).acquire()
    except Timeout:
        raise ValueError(
            f"{Path(path).name!r} is being written by another run. Wait for it, or choose another name."
        ) from None
    with held:
        try:
            yield
        finally:
            with suppress(OSError):
                mark.unlink()


def _resolved(target: Path) -> Path:
    final = target.resolve()
    if not final.parent.is_dir():
        raise ValueError(f"The folder {str(final.parent)!r} does not exist; create it or choose another.")
    return final


@contextmanager
def _sibling(target: Path, format: str) -> Iterator[Path]:
    """Not a file in a temporary folder: on Windows that would stay readable by its owner alone."""
    final = _resolved(target)
    if final.is_char_device() or final.is_fifo():
        yield from _in_place(target)
        return
    path = final.with_name(f".{final.name[:40]}.{secrets.token_hex(4)}.part.{format}")
    try:
        yield path
        # Network file systems report a full disk only now.
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(final, path)
        path.replace(final)
    except OSError as error:
        raise _naming(target, error) from error
    finally:
        with suppress(OSError):
            path.unlink()


def _in_place(target: Path) -> Iterator[Path]:
    """A device or a pipe takes what is written to it, and must not be replaced."""
    try:
        yield target
    except OSError as error:
        raise _naming(target, error) from error


def _naming(target: Path, error: OSError) -> OSError:
    return OSError(error.errno, error.strerror or str(error), str(target))
