"""What the commands print: a progress bar, and a summary."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from solver.io import ProgressBar


def progress_bar() -> ProgressBar:
    """A `progress` callback that draws on the terminal, and is silent when there is none."""
    from solver.io import ProgressBar

    return ProgressBar(disable=not sys.stderr.isatty())


def say(line: str, err: bool = False) -> None:
    """Print a line without tearing the progress bar. If nobody listens any more, the work still goes on."""
    from tqdm import tqdm

    with suppress(OSError), tqdm.external_write_mode():
        click.echo(line, err=err)


def warn(message: str) -> None:
    say(f"Warning: {message}", err=True)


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
