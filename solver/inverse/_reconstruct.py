"""The entry point of the iteratively regularised Gauss–Newton method."""

import reprlib
from collections.abc import Generator, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from solver._types import Progress, no_progress
from solver.forward import Material
from solver.inverse._options import Options, check_noise, check_option_names
from solver.inverse._problem import Problem
from solver.inverse._run import Run
from solver.inverse._step import Step
from solver.inverse.measurements._data import FarFieldData
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape, sphere

MAX_WAVENUMBERS = 32
MAX_MEASURED_WAVES = 2000


def reconstruct(
    data: FarFieldData,
    material: Material,
    noise: float | None = None,
    *,
    options: Options | None = None,
    start: Shape | None = None,
    resume: Iterable[Step] = (),
    past_stop: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Generator[Step, None, None]:
    """Step N minimises ‖F(q_N) + F′[q_N](q − q_N) − data‖² + α_N‖q − q₀‖² in H^s, with α_N = α₀(2/3)^N.

    Yields the first guess and then each iterate, working only while the next one is asked for. The
    last step is the answer, and its `stop` says why the run ended and whether the data were fitted.

    Args:
        data: The measured far fields. Several wavenumbers are taken in from low to high.
        material: The obstacle's material, or its first guess with `fit_index=True`.
        noise: δ/‖data‖. With None it is estimated, or the run stops by a rule that needs none.
        options: The settings. Each field of `Options` may also be given as a keyword.
        start: A first guess, instead of the one that the options choose.
        resume: All the steps of an earlier run. Only the steps after them are yielded.
        past_stop: Continue `resume` for `max_steps` more steps, ignoring the stopping rules.
        progress: Called often with a stage's name and fraction. It stops the run by raising.
    """
    for name, value, kind in (
        ("data", data, FarFieldData),
        ("material", material, Material),
        ("options", options or Options(), Options),
        ("start", sphere(1) if start is None else start, Shape),
    ):
        if not isinstance(value, kind):
            raise ValueError(f"{name} must be of the type {kind.__name__}, got {reprlib.repr(value)}.")
    check_option_names(settings)
    options = replace(options or Options(), **settings)
    if noise is not None:
        check_noise(noise)
    _check_solvable(data, material, options)
    earlier = list(resume)
    _check_earlier(earlier, data, options, past_stop)
    if start is None and options.first_guess == "unit_sphere":
        start = sphere(1)
    problem = Problem(data, material, noise, options, progress or no_progress)
    if start is not None:
        _check_start(start, problem)
    run = Run(problem, start, earlier)
    steps = run.past_stop() if past_stop else run.until_stop()
    # The normal equations take at least a product of every sample with some 120 × 120 unknowns.
    return _on_own_threads(steps, 4 * len(data) * 120**2)


def _on_own_threads(steps: Iterator[Step], multiplications: float) -> Generator[Step, None, None]:
    """BLAS has its threads back whenever the caller has a step in hand."""
    while True:
        with serial_blas(multiplications):
            step = next(steps, None)
        if step is None:
            return
        yield step


def _check_solvable(data: FarFieldData, material: Material, options: Options) -> None:
    if not data.fields.any():
        raise ValueError("Every far-field value is zero, so the data show no obstacle.")
    if material.index == 1 and material.mu == 1:
        raise ValueError(
            "A material of index 1 and mu 1 scatters nothing; give the obstacle's index, or a guess."
        )
    if options.fit_index and material.index.real < 0.05:
        raise ValueError(
            f"fit_index needs a first index whose real part is at least 0.05, got {material.index}."
        )
    if len(data.waves) > MAX_MEASURED_WAVES:
        raise ValueError(
            f"The data have {len(data.waves):,} incident waves, each of which needs its own solve; keep at "
            f"most {MAX_MEASURED_WAVES:,}. Rows of one wave must repeat its numbers exactly."
        )
    count = len(np.unique(data.wavenumbers))
    if count > MAX_WAVENUMBERS:
        raise ValueError(
            f"The data have {count:,} wavenumbers, each of which needs its own factorisation; "
            f"keep at most {MAX_WAVENUMBERS}, for instance with data.select."
        )


def _check_earlier(steps: list[Step], data: FarFieldData, options: Options, past_stop: bool) -> None:
    if any(not isinstance(step, Step) or step.number != place for place, step in enumerate(steps)):
        raise ValueError("resume must hold all the steps of a run, in order, from step 0 on.")
    if not steps:
        if past_stop:
            raise ValueError("past_stop continues a run; give that run's steps as resume.")
        return
    if steps[-1].wavenumber not in data.wavenumbers:
        raise ValueError(
            f"The steps to resume used wavenumber {steps[-1].wavenumber:g}, which these data lack."
        )
    unknowns = steps[-1]._state.unknowns
    used = {
        "parametrization": "general" if unknowns.general else "star",
        "fit_index": unknowns.fit_index,
        "smoothness": unknowns.smoothness,
    }
    for name, value in used.items():
        if getattr(options, name) != value:
            raise ValueError(
                f"The steps to resume have {name}={value!r}, not {getattr(options, name)!r}; keep it."
            )


def _check_start(start: Shape, problem: Problem) -> None:
    size = problem.wavenumbers[0] * start.equivalent_radius
    limit = max(problem.options.max_degree, problem.options.solver_degree or 0)
    if not 1e-8 < size < limit - 3:
        raise ValueError(
            f"The first guess has radius {start.equivalent_radius:.4g}, so κ·radius = {size:.4g}, and "
            f"degree {limit} suits 1e-8 to {limit - 3}. Give one of the obstacle's size, "
            'or use first_guess="data".'
        )
    if not problem.can_start_from(start):
        raise ValueError(
            f"The first guess {start!r} is not admissible in this parametrisation and degree; try a sphere."
        )
