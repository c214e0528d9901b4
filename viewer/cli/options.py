"""The argument and options that all computing commands take."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import click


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
