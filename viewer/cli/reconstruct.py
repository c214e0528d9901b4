"""`farshape reconstruct`."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from viewer.cli.console import progress_bar, report, say
from viewer.cli.failures import INTERRUPTED, MISSED, failure_of, finish, in_keys
from viewer.cli.files import SURFACES, check_outputs, claim, ending, rescue_path, write_outputs
from viewer.cli.measured import answered, cheap_explanations, data_option, with_data
from viewer.cli.opening import opened
from viewer.cli.options import computing_command

if TYPE_CHECKING:
    from solver.inverse import Step
    from solver.io import Result


@data_option("Reconstruct from these tables, as one data set, or from a hologram, instead of simulated data.")
@computing_command(
    "Write the result with every step (.h5), the last surface (.vtp, .ply, .stl), a series for ParaView "
    "(.pvd, .zip) or the history (.csv). May be repeated."
)
@click.option("--past-stop", is_flag=True, help="Ignore the stopping rule, to see the noise take over.")
def reconstruct(
    file: Path,
    outputs: tuple[Path, ...],
    changes: tuple[str, ...],
    as_json: bool,
    data: tuple[Path, ...],
    more_data: tuple[Path, ...],
    past_stop: bool,
) -> None:
    """Find the obstacle's shape from measurements of any kind.

    Given a result file (.h5) in place of the scenario, it goes on from the data and steps in it, or
    starts from the answer of its fit.
    A result file among the outputs is saved after every step, and Ctrl-C keeps the steps in any case.
    """
    check_outputs(outputs, (".h5", *SURFACES, ".pvd", ".zip", ".csv"))
    claim(outputs)
    from solver import io

    result, files = opened(file, changes, data, more_data, outputs, fitting=False)
    began, interrupted = time.perf_counter(), False
    result = with_data(replace(result, scenario=answered(result.scenario, files)), files, as_json)
    assert result.data is not None
    explanations = cheap_explanations(result)
    steps, save = list(result.steps), _saver(result, outputs)
    with progress_bar() as progress:
        try:
            for step in io.reconstruct_scenario(
                result.scenario,
                result.data,
                start=result.fit,
                resume=result.steps,
                past_stop=past_stop,
                progress=progress,
            ):
                steps.append(step)
                save(step)
                if not as_json:
                    say(_line(step))
        except KeyboardInterrupt:
            if not steps:
                raise
            interrupted = True
    result = replace(result, steps=tuple(steps))
    if interrupted and not any(ending(path) == ".h5" for path in outputs):
        outputs = (*outputs, rescue_path(file, ".h5"))
    written, failure = write_outputs(outputs, lambda path: _write(path, result))
    seconds = round(time.perf_counter() - began, 3)
    remarks = {"notes": list(result.data.notes if result.data else ()), "explanations": explanations}
    report(_summary(result, interrupted) | remarks | {"seconds": seconds}, written, as_json)
    if failure:
        raise failure
    stop = steps[-1].stop
    if interrupted:
        finish(INTERRUPTED, f"Interrupted. To go on: farshape reconstruct {written[0]} -o {written[0]}")
    if stop is not None and not stop.success and stop.reason != "max_steps":
        finish(MISSED, "The reconstruction did not fit the data to within their noise.")


def _saver(result: Result, outputs: Sequence[Path]) -> Callable[[Step], None]:
    """Adds a step to the result files. One that fails is tried again with the next step, and at the end."""
    from solver.io import Recorder

    recorders = [Recorder(result, path) for path in outputs if ending(path) == ".h5"]

    def save(step: Step) -> None:
        for recorder in recorders:
            try:
                recorder.add(step)
            except (OSError, ValueError) as error:
                warnings.warn(f"The steps are not being saved. {failure_of(error).message}", stacklevel=1)

    return save


def _line(step: Step) -> str:
    numbers = f"residual {step.residual:.3e}   alpha {step.alpha:.2e}   degree {step.degree:2d}"
    return f"Step {step.number:3d}   {numbers}   {in_keys(step.note)}".rstrip()


def _history(steps: Sequence[Step]) -> list[dict[str, Any]]:
    names = ("residual", "target", "alpha", "degree", "wavenumber")
    return [
        {"step": step.number, **{name: getattr(step, name) for name in names}, "index": step.material.index}
        for step in steps
    ]


def _summary(result: Result, interrupted: bool) -> dict[str, Any]:
    from solver.inverse import radius_error, rms_distance

    last, scenario = result.steps[-1], result.scenario
    summary = {
        "steps": last.number,
        "residual": last.residual,
        "target": last.target,
        "success": bool(last.stop and last.stop.success),
        "reason": last.stop.reason if last.stop else "interrupted" if interrupted else None,
        "message": in_keys(last.stop.message) if last.stop else None,
        "index": None
        if last.material.is_conductor
        else complex(last.material.index * scenario.units.medium_index),
        "equivalent_radius": last.shape.equivalent_radius,
        "gains": list(last.gains),
        "background": last.background,
        "samples_set_aside": len(last.outliers) or None,
        "outliers": list(last.outliers),
    }
    if result.simulated and scenario.is_single:
        truth = scenario.shape()
        summary["rms_distance"] = rms_distance(last.shape, truth)
        summary["radius_error"] = radius_error(last.shape, truth, scenario.obstacle.position)
    return summary | {"history": _history(result.steps)}


def _write(path: Path, result: Result) -> None:
    from solver import io
    from solver.inverse import signed_distance

    truth = result.scenario.shape() if result.simulated else None
    shape = result.steps[-1].shape
    match ending(path):
        case ".h5":
            io.write_result(result, path)
        case ".csv":
            history = _history(result.steps)
            io.write_curves(path, {name: [row[name] for row in history] for name in history[0]})
        case ".pvd" | ".zip":
            io.write_series(path, result.steps, truth)
        case _ if truth is None:
            io.write_surface(path, shape)
        case _:
            io.write_surface(path, shape, lambda u: {"distance_to_truth": signed_distance(shape, truth, u)})
