"""What the commands print: a progress bar, and a summary."""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import click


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
