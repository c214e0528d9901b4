"""What the commands share: their options, input, output, progress bar and way of failing."""

from __future__ import annotations

import io
import json
import math
import os
import signal
import sys
import threading
import tomllib
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from solver.io import Result

FAILED, BAD_INPUT, MISSED, INTERRUPTED = 1, 2, 3, 130
SURFACES = (".vtp", ".ply", ".stl")
MISSED_TOLERANCE = "tol = .* was not met"
HDF5_SIGNATURE = b"\x89HDF"


class Failure(click.ClickException):
    def __init__(self, message: str, exit_code: int) -> None:
        super().__init__(message)
        self.exit_code = exit_code  # type: ignore[misc]


class Commands(click.Group):
    """Turns what can go wrong into one line and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # Redirected output on Windows has no Greek letters.
            sys.stdout.reconfigure(errors="replace")
        try:
            with _terminating_gently(), warnings.catch_warnings():
                # The commands and pages report a missed tolerance themselves.
                warnings.filterwarnings("ignore", message=MISSED_TOLERANCE)
                return super().invoke(ctx)
        except ValueError as error:
            raise Failure(str(error), BAD_INPUT) from error
        except BrokenPipeError:
            raise
        except OSError as error:
            where = error.filename2 or error.filename
            raise Failure(f"{where}: {error.strerror}" if where else str(error), FAILED) from error
        except MemoryError as error:
            raise Failure("Out of memory; lower the degree or the obstacle's size.", FAILED) from error
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


@contextmanager
def _terminating_gently() -> Iterator[None]:
    """A batch system's SIGTERM keeps the work so far, as Ctrl-C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def computing_command(output_help: str) -> Callable[[Callable[..., None]], click.Command]:
    """A command with the argument and options that all computing commands take."""

    def decorate(function: Callable[..., None]) -> click.Command:
        file = click.Path(exists=True, dir_okay=False, path_type=Path)
        output = click.Path(dir_okay=False, path_type=Path)
        change = "Change a setting, as in --set material.index=1.5. May be repeated."
        for parameter in (
            click.option("--json", "as_json", is_flag=True, help="Print the summary as JSON."),
            click.option("--set", "changes", multiple=True, metavar="KEY=VALUE", help=change),
            click.option("-o", "--output", "outputs", multiple=True, type=output, help=output_help),
            click.argument("file", metavar="SCENARIO.toml", type=file),
        ):
            function = parameter(function)
        return click.command()(function)

    return decorate


def load(file: Path, changes: Sequence[str]) -> Result:
    """A result file, or a scenario as a result that holds nothing yet."""
    from solver.io import Result, read_result, read_scenario

    with file.open("rb") as stream:
        is_result = stream.read(4) == HDF5_SIGNATURE or file.suffix.lower() in (".h5", ".hdf5")
    result = read_result(file) if is_result else Result(read_scenario(file))
    if not changes:
        return result
    return replace(result, scenario=result.scenario.changed(dict(map(_parse_change, changes))))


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


def check_outputs(outputs: Sequence[Path], endings: Sequence[str], *inputs: Path | None) -> None:
    """Refuse now what could not be written after the work, or would overwrite an input."""
    for path in outputs:
        folder = path.absolute().parent
        if ending(path) not in endings:
            raise ValueError(
                f"This command cannot write {path.name!r}; end the name in {', '.join(endings)}."
            )
        if not folder.is_dir():
            raise ValueError(f"The folder {str(path.parent)!r} does not exist; create it or choose another.")
        if not os.access(folder, os.W_OK):
            raise ValueError(f"The folder {str(path.parent)!r} cannot be written to; choose another.")
        if any(source and path.resolve() == source.resolve() for source in inputs):
            raise ValueError(f"{path.name!r} is also an input; choose another name for the output.")


def rescue_path(file: Path, suffix: str) -> Path:
    """A new file here, for interrupted work that was given no output which could keep it."""
    names = (f"{file.stem}-interrupted{number if number > 1 else ''}{suffix}" for number in count(1))
    return next(path for path in map(Path, names) if not path.exists())


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """A `progress` callback that draws on the terminal, and is silent when there is none."""
    from tqdm import tqdm

    layout = "{desc:<24.24} {percentage:3.0f}%|{bar}| {elapsed}"
    with tqdm(total=1.0, bar_format=layout, leave=False, miniters=0, disable=not sys.stderr.isatty()) as bar:

        def progress(stage: str, fraction: float) -> None:
            bar.set_description_str(stage[:1].upper() + stage[1:], refresh=False)
            bar.update(min(max(fraction, 0), 1) - bar.n)

        yield progress


def say(line: str) -> None:
    """Print a line without tearing the progress bar."""
    from tqdm import tqdm

    with tqdm.external_write_mode():
        click.echo(line)


def report(summary: Mapping[str, Any], outputs: Sequence[Path], as_json: bool) -> None:
    """Print the summary: whole as JSON, or its single values as a table."""
    if as_json:
        click.echo(json.dumps(_jsonable({**summary, "outputs": [str(path) for path in outputs]}), indent=2))
        return
    for key, value in summary.items():
        if value is not None and not isinstance(value, list | dict):
            value = value.real if isinstance(value, complex) and not value.imag else value
            text = f"{value:.8g}".replace("j", "i") if isinstance(value, float | complex) else str(value)
            click.echo(f"{key.replace('_', ' ').capitalize():<22}{text}")
    for path in outputs:
        click.echo(f"Wrote {path}")


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, complex):
        return [value.real, value.imag]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.item() if hasattr(value, "item") else value


def finish(code: int, message: str) -> None:
    click.echo(message, err=True)
    raise click.exceptions.Exit(code)
