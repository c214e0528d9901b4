"""The data of `reconstruct` and `fit`: reading them, and asking for what a file does not say."""

from __future__ import annotations

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from viewer.cli.console import progress_bar, say, warn
from viewer.cli.files import changed

if TYPE_CHECKING:
    from solver.io import Result, Scenario


def data_option(help: str) -> Callable[[click.Command], click.Command]:
    """Adds --data, which takes all the names that follow it, as a shell's * gives them."""

    def decorate(command: click.Command) -> click.Command:
        file = click.Path(path_type=Path)
        click.argument("more_data", nargs=-1, type=file, metavar="")(command)
        return click.option("--data", multiple=True, type=file, metavar="FILE…", help=help)(command)

    return decorate


def with_data(result: Result, files: Sequence[Path], quiet: bool) -> Result:
    """A result that holds data: these files' as one set, or else its own, or else simulated ones."""
    from solver import io

    scenario = result.scenario
    if files:
        data = io.read_scenario_data(scenario, files)
        result = io.Result(scenario, data, simulated=False)
        for label, text in () if quiet else data.describe().items():
            say(f"{label:<22}{text}")
    elif result.data is None or result.kind == "solve":
        with progress_bar() as progress:
            result = io.Result(scenario, io.simulate_scenario(scenario, progress))
    return result


def answered(scenario: Scenario, files: Sequence[Path]) -> Scenario:
    """At a terminal, ask for what the files leave out, such as the wave. Elsewhere, name the key."""
    from solver import io

    while files:
        try:
            io.read_scenario_data(scenario, files)
        except io.MissingKey as error:
            if not (sys.stdin and sys.stdin.isatty()):
                raise ValueError(f"{error} On the command line: --set {error.key}=VALUE") from error
            say(str(error), err=True)
            scenario = _ask(scenario, error.key)
            continue
        except ValueError:
            pass  # It is reported when the file is read for use.
        break
    return scenario


def _ask(scenario: Scenario, key: str) -> Scenario:
    while True:
        try:
            return changed(scenario, [f"{key}={click.prompt(key, err=True)}"])
        except ValueError as error:
            say(str(error), err=True)


def cheap_explanations(result: Result) -> list[str]:
    """Warn of a convention, gain or unit that would suit measured data better. Nothing is switched."""
    from solver import io

    if result.data is None or result.steps:
        return []
    messages = []
    for explanation in io.explain_scenario(result.scenario, result.data):
        options = " ".join(f"--set {key}={value}" for key, value in explanation.settings.items())
        messages.append(
            io.in_scenario_terms(explanation.message) + (options and f" On the command line: {options}")
        )
        warn(messages[-1])
    return messages
