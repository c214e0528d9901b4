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

FAILED, BAD_INPUT, MISSED, INTERRUPTED = 1, 2, 3, 130
MISSED_TOLERANCE = "tol = .* was not met"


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


def finish(code: int, message: str) -> None:
    click.echo(message, err=True)
    raise click.exceptions.Exit(code)
