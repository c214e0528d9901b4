"""`farshape design`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING

from viewer.cli.console import progress_bar, report, say
from viewer.cli.failures import INTERRUPTED, MISSED, Failure, failure_of, finish, in_keys
from viewer.cli.files import (
    SURFACES,
    check_outputs,
    claim,
    ending,
    load,
    named_files,
    rescue_path,
    write_outputs,
)
from viewer.cli.options import computing_command

if TYPE_CHECKING:
    from solver.inverse import Design


@computing_command(
    "Write the scenario that was found (.toml) or its surface (.vtp, .ply, .stl). May be repeated."
)
def design(file: Path, outputs: tuple[Path, ...], changes: tuple[str, ...], as_json: bool) -> None:
    """Change the shape to get more, or less, of something.

    design.quantity names it, and design.goal is "more" or "less". The shape is free and keeps its volume,
    unless design.parameters names what may change. Ctrl-C keeps the best so far.
    """
    check_outputs(outputs, (".toml", *SURFACES), file, *named_files(file))
    claim(outputs)
    from solver import io

    scenario, began = load(file, changes).scenario, time.perf_counter()
    best: list[Design] = []
    cause = Failure("Interrupted", INTERRUPTED)

    def keep(iterate: Design) -> None:
        best[:] = [iterate]
        if not as_json:
            say(f"Step {iterate.number:3d}   objective {iterate.objective:.6g}   degree {iterate.degree:2d}")

    try:
        with progress_bar() as progress:
            best[:] = [io.design_scenario(scenario, progress, callback=keep)]
    except (KeyboardInterrupt, ValueError, MemoryError) as error:
        if not best:
            raise
        if isinstance(error, Exception):
            cause = failure_of(error)
        if not any(ending(path) == ".toml" for path in outputs):
            outputs = (*outputs, rescue_path(file, ".toml"))
    (found,) = best

    def write(path: Path) -> None:
        if ending(path) == ".toml":
            io.write_scenario(io.designed_scenario(scenario, found), path)
        else:
            io.write_surface(path, [body.shape for body in found.bodies])

    written, failure = write_outputs(outputs, write)
    settings, stop = scenario.design, found.stop
    summary = {
        "quantity": " / ".join(filter(None, [settings.quantity, settings.divided_by])),
        "goal": settings.goal,
        "first_objective": found.first_objective,
        "objective": found.objective,
        "error_estimate": found.error_estimate,
        **({"values": found.values} if as_json else found.values),
        "length_unit": None if scenario.units.length == "none" else scenario.units.length,
        "steps": found.number,
        "degree": found.degree,
        "success": found.success,
        "reason": stop.reason if stop else "interrupted",
        "message": stop and in_keys(stop.message),
        "seconds": round(time.perf_counter() - began, 3),
    }
    report(summary, written, as_json)
    if failure:
        raise failure
    if not stop:
        finish(
            cause.exit_code,
            f"{cause.message.rstrip('.')}. The best so far is kept; its objective and its limits are "
            "unchecked. To go on, run the command on the scenario that was written.",
        )
    if not outputs:
        say("The design was not saved; add -o FILE.toml or -o FILE.stl to keep it.", err=True)
    if not found.success:
        finish(MISSED, "The design did not converge.")
