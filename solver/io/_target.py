"""Where a writer writes: a path, replaced whole or not at all, or a binary file such as `io.BytesIO`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

Target = str | os.PathLike[str] | BinaryIO


def format_of(target: Target, format: str | None, known: Sequence[str]) -> str:
    """The format that is asked for, or else the one that the file's name ends in."""
    name = Path(target).name if isinstance(target, str | os.PathLike) else ""
    word = (format or Path(name).suffix).lstrip(".").lower()
    if word not in known:
        endings = ", ".join(f".{each}" for each in known)
        raise ValueError(f"{format or name!r} names no format that this can be written in; use {endings}.")
    return word


@contextmanager
def writing(target: Target, format: str) -> Iterator[Path]:
    """A temporary path, whose content becomes the target's if the block ends without an error."""
    folder = Path(target).absolute().parent if isinstance(target, str | os.PathLike) else None
    if folder is not None and not folder.is_dir():
        raise ValueError(f"The folder {str(folder)!r} does not exist; create it or choose another.")
    with TemporaryDirectory(prefix=".farshape-", dir=folder) as temporary:
        path = Path(temporary, f"part.{format}")
        yield path
        if isinstance(target, str | os.PathLike):
            path.replace(target)
        else:
            target.write(path.read_bytes())
