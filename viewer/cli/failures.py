"""How a command fails: one line, and an exit code."""

from __future__ import annotations

import io
import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from viewer.cli.console import warn

FAILED, BAD_INPUT, MISSED, INTERRUPTED = 1, 2, 3, 130
_LESS_MEMORY = "Lower the degree or the obstacle's size."


class Failure(click.ClickException):
    def __init__(self, message: str, exit_code: int) -> None:
        super().__init__(message)
        self.exit_code = exit_code  # type: ignore[misc]


def in_keys(source: str | Exception) -> str:
    """A message of the library, with a scenario's keys for its arguments."""
    from solver.io import in_scenario_terms

    return in_scenario_terms(source)


def failure_of(error: Exception) -> Failure:
    """The cause in one line, and whether the input is to blame."""
    match error:
        case ValueError():
            return Failure(in_keys(error), BAD_INPUT)
        case OSError():
            where = error.filename2 or error.filename
            return Failure(f"{where}: {error.strerror}" if where else str(error), FAILED)
        case MemoryError():
            return Failure(f"Out of memory. {str(error) or _LESS_MEMORY}", FAILED)
    return Failure(f"{type(error).__name__}: {error}", FAILED)


class Commands(click.Group):
    """Turns what can go wrong into one line and an exit code."""

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            # Redirected output on Windows has no Greek letters.
            sys.stdout.reconfigure(errors="replace")
        try:
            with _terminating_gently(), warnings.catch_warnings():
                warn_plainly()
                return super().invoke(ctx)
        except BrokenPipeError:
            raise
        except (ValueError, OSError, MemoryError) as error:
            raise failure_of(error) from error
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


def warn_plainly() -> None:
    """Print each warning once, as a message without its line of source."""
    said = set()

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        from solver import AccuracyWarning

        # The commands and pages report a missed tolerance themselves.
        if category is not AccuracyWarning and (text := str(message)) not in said:
            said.add(text)
            warn(text)

    warnings.showwarning = show


@contextmanager
def _terminating_gently() -> Iterator[None]:
    """A batch system's SIGTERM and a closed terminal's SIGHUP keep the work so far, as Ctrl-C does."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in (getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)):
            if signal.getsignal(number) != signal.SIG_IGN:  # As under nohup.
                previous[number] = signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


def finish(code: int, message: str) -> None:
    click.echo(message, err=True)
    raise click.exceptions.Exit(code)
