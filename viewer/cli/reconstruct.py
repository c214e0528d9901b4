"""`farshape reconstruct`."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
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
    from solver.forward import Body
    from solver.inverse import Step
    from solver.io import Result
    from solver.shapes import Shape


@data_option("Reconstruct from these tables, as one data set, or from a hologram, instead of simulated data.")
@computing_command(
    "Write the result with every step (.h5), the last surfaces (.vtp, .ply, .stl), a series for ParaView "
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

    With --set reconstruction.bodies=auto it finds out how many bodies there are.

    Given a result file (.h5) in place of the scenario, it goes on from the data and steps in it, or
    starts from the answer of its fit.
    A result file among the outputs is saved after every step, and Ctrl-C keeps the steps in any case.
    """
    check_outputs(outputs, (".h5", *SURFACES, ".pvd", ".zip", ".csv"))
    claim(outputs)
    from solver import io

    result, files = opened(file, changes, data, more_data, outputs, fitting=False)
    began, interrupted = time.perf_counter(), False
    ended = not files and any(step.stop and step.stop.reason != "max_steps" for step in result.steps)
    if ended and changes and not past_stop:
        warnings.warn(
            f"The run in {file.name!r} has ended, so --set does not change it. To start afresh, give the "
            "scenario file instead, or measurements with --data.",
            stacklevel=1,
        )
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
    report(_summary(result, interrupted, as_json) | remarks | {"seconds": seconds}, written, as_json)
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
        | {"bodies": len(step.bodies)}
        for step in steps
    ]


def _truths(result: Result) -> list[Shape]:
    return [surface.shape() for surface in result.scenario.surfaces] if result.simulated else []


def _body(body: Body, result: Result) -> dict[str, Any]:
    from solver.inverse import rms_distance

    shape, material, truths = body.shape, body.material, _truths(result)
    return {
        "index": None
        if material.is_conductor
        else complex(material.index * result.scenario.units.medium_index),
        "equivalent_radius": shape.equivalent_radius,
        "volume": shape.volume,
        "centre": shape.centroid.tolist(),
    } | ({"rms_distance": rms_distance(shape, truths)} if truths else {})


def _errors(result: Result) -> list[dict[str, float]]:
    """Each body's standard errors, which only an answer that fits has."""
    from solver.inverse import sensitivity

    last, medium = result.steps[-1], result.scenario.units.medium_index
    if result.data is None or not (last.stop and last.stop.success):
        return [{}] * len(last.bodies)
    with progress_bar() as progress:
        found = sensitivity(last, result.data, progress)
    errors = [
        {"volume_error": found.volume(body)[1], "index_error": medium * found.index(body)[1]}
        for body in range(len(last.bodies))
    ]
    return [{name: error for name, error in each.items() if error} for each in errors]


def _body_line(body: dict[str, Any]) -> str:
    from viewer.figures import format_complex

    def stated(name: str) -> str:
        error = f" +/- {body[key]:.2g}" if (key := f"{name}_error") in body else ""
        return f"{name} {format_complex(body[name])}{error}"

    centre = ", ".join(f"{part:.4g}" for part in body["centre"])
    index = "conductor" if body["index"] is None else stated("index")
    miss = f", rms distance {body['rms_distance']:.3g}" if "rms_distance" in body else ""
    return f"radius {body['equivalent_radius']:.4g} at ({centre}), {stated('volume')}, {index}{miss}"


def _summary(result: Result, interrupted: bool, as_json: bool) -> dict[str, Any]:
    """Outside `bodies`, what describes a body is the first one's. A table of several has a line for each."""
    from solver.inverse import radius_error

    last, scenario = result.steps[-1], result.scenario
    bodies = [_body(body, result) | errors for body, errors in zip(last.bodies, _errors(result), strict=True)]
    described = {key: value for key, value in bodies[0].items() if key not in ("centre", "rms_distance")}
    if len(bodies) > 1 and not as_json:
        described = {f"body_{number}": _body_line(body) for number, body in enumerate(bodies, 1)}
    summary = {
        "steps": last.number,
        "residual": last.residual,
        "target": last.target,
        "success": bool(last.stop and last.stop.success),
        "reason": last.stop.reason if last.stop else "interrupted" if interrupted else None,
        "message": in_keys(last.stop.message) if last.stop else None,
        **described,
        "bodies": bodies,
        "gains": list(last.gains),
        "background": last.background,
        "samples_set_aside": len(last.outliers) or None,
        "outliers": list(last.outliers),
    }
    if result.simulated and scenario.is_single:
        summary["rms_distance"] = bodies[0]["rms_distance"]
        summary["radius_error"] = radius_error(last.shape, scenario.shape(), scenario.obstacle.position)
    return summary | {"history": _history(result.steps)}


def _write(path: Path, result: Result) -> None:
    from solver import io
    from solver.inverse import signed_distance

    truths, shapes = _truths(result), [body.shape for body in result.steps[-1].bodies]

    def distance(shape: Shape, parameters: Any) -> dict[str, Any]:
        return {"distance_to_truth": signed_distance(shape, truths, parameters)} if truths else {}

    match ending(path):
        case ".h5":
            io.write_result(result, path)
        case ".csv":
            history = _history(result.steps)
            io.write_curves(path, {name: [row[name] for row in history] for name in history[0]})
        case ".pvd" | ".zip":
            io.write_series(path, result.steps, truths)
        case _:
            io.write_surface(path, shapes, [partial(distance, shape) for shape in shapes])
