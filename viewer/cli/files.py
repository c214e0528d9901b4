"""The commands' input file, and the names of their outputs."""

from __future__ import annotations

import os
import tomllib
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from viewer.cli.failures import Failure, failure_of

if TYPE_CHECKING:
    from solver.io import Result, Scenario

SURFACES = (".vtp", ".ply", ".stl")
HDF5_SIGNATURE = b"\x89HDF"


def load(file: Path, changes: Sequence[str]) -> Result:
    """A result file, or a scenario as a result that holds nothing yet."""
    from solver.io import Result, read_result, read_scenario

    result = read_result(file) if _is_result(file) else Result(read_scenario(file))
    if changes:
        result = replace(result, scenario=changed(result.scenario, changes))
    for material in result.scenario.materials.values():
        for note in material.dispersion.notes if material.dispersion else ():
            warnings.warn(note, stacklevel=1)
    return result


def _is_result(file: Path) -> bool:
    with file.open("rb") as stream:
        return stream.read(4) == HDF5_SIGNATURE or file.suffix.lower() in (".h5", ".hdf5")


def named_files(file: Path) -> list[Path]:
    """The meshes, materials, tables and images that a scenario file names."""
    from solver.io import read_toml

    def names(value: Any, key: str = "") -> list[str]:
        if isinstance(value, dict):
            return [name for each in value for name in names(value[each], each)]
        if isinstance(value, list):
            return [name for each in value for name in names(each)]
        return [value] if isinstance(value, str) and key in ("file", "background", "dark") else []

    found = [] if _is_result(file) else names(read_toml(file, "scenario", notes=[]))
    return [file.parent / Path(name.replace("\\", "/")).expanduser() for name in found]


def changed(scenario: Scenario, changes: Sequence[str]) -> Scenario:
    """With these KEY=VALUE texts applied."""
    return scenario.changed(dict(map(_parse_change, changes)))


def _parse_change(text: str) -> tuple[str, Any]:
    key, equals, value = text.partition("=")
    if not equals:
        raise ValueError(f"--set {text!r} needs a key and a value, as in --set material.index=1.5")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return key.strip(), value.strip()


def ending(path: Path) -> str:
    name = path.name.lower()
    return ".tmat.h5" if name.endswith(".tmat.h5") else path.suffix.lower().replace(".hdf5", ".h5")


def check_outputs(
    outputs: Sequence[Path], endings: Sequence[str] | None, *inputs: Path, what: str = "This command"
) -> None:
    """Refuse now what could not be written after the work, or would overwrite an input or output."""
    first: dict[Path, Path] = {}
    for path in outputs:
        if (twin := first.setdefault(path.resolve(), path)).name != path.name and not path.is_char_device():
            raise ValueError(
                f"{str(twin)!r} and {str(path)!r} are the same file; choose another for one of them."
            )
        folder = path.absolute().parent
        if endings and ending(path) not in endings:
            raise ValueError(f"{what} cannot write {path.name!r}; end the name in {', '.join(endings)}.")
        if not folder.is_dir():
            raise ValueError(f"The folder {str(path.parent)!r} does not exist; create it or choose another.")
        if not os.access(folder, os.W_OK):
            raise ValueError(f"The folder {str(path.parent)!r} cannot be written to; choose another.")
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise ValueError(
                f"{path.name!r} is also an input, and what it holds would be lost; "
                "choose another name for the output."
            )


def claim(outputs: Sequence[Path]) -> None:
    """Keep other runs from these files until the command ends."""
    from solver.io import locked

    for path in {path.resolve() for path in outputs}:
        click.get_current_context().with_resource(locked(path))


def discard(table: Path) -> None:
    """For --restart."""
    from solver.io import locked

    with locked(table):
        table.unlink(missing_ok=True)


def write_outputs(
    outputs: Sequence[Path], write: Callable[[Path], None]
) -> tuple[list[Path], Failure | None]:
    """Write each output, whatever became of the others. Gives those written, and a failure for the rest."""
    written, failures = [], []
    # The result file first: all the others can be made from it.
    for path in sorted(outputs, key=lambda path: ending(path) != ".h5"):
        try:
            write(path)
        except Exception as error:
            failure = failure_of(error)
            cause = error.strerror if isinstance(error, OSError) and error.strerror else failure.message
            failures.append((f"{path} was not written: {cause.rstrip('.')}.", failure.exit_code))
        else:
            written.append(path)
    if not failures:
        return written, None
    messages, codes = zip(*failures, strict=True)
    return written, Failure("\n".join(messages), min(codes))


def rescue_path(file: Path, suffix: str) -> Path:
    """A new file here, for interrupted work that was given no output which could keep it."""
    names = (f"{file.stem}-interrupted{number if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in map(Path, names) if not path.exists())
