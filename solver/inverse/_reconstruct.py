"""The entry point of the iteratively regularised Gauss–Newton method."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from solver import _checks
from solver._messages import Message, setting
from solver._types import Progress, no_progress
from solver.forward import Body, Material, Scene, Substrate
from solver.inverse.chain._ensemble import NARROWEST_GAP
from solver.inverse.fitting._answer import Fit
from solver.inverse.iteration._options import MAX_BODIES, Options, check_option_names
from solver.inverse.iteration._problem import Problem
from solver.inverse.iteration._step import Step
from solver.inverse.measurements import Measurements, check_noise
from solver.inverse.safeguards._course import safeguarded
from solver.inverse.safeguards._degree_control import LOWEST_DEGREE, RisingDegrees
from solver.inverse.safeguards._first_guesses import FirstGuesses, can_start_from, state_at
from solver.inverse.safeguards._restarts import Restarts, more_data
from solver.inverse.safeguards._step_control import FixedRegion, Halving, TrustRegion
from solver.inverse.safeguards._stopping import Discrepancy, Evidence, FirstOf, Overrun, Stagnation, StepLimit
from solver.inverse.screening._arguments import check_data, check_material, check_placement, require
from solver.inverse.screening._imaging import check_imaged
from solver.machine._serial_blas import serial_blas
from solver.shapes import Shape, sphere

# Past the stop, each step lowers α as much as this many would, so that the noise shows within a few.
_HASTE = 3
_OVERRUN_RADIUS = 0.08

Start = Shape | Body | Sequence[Shape | Body] | Scene | Fit | Step


def reconstruct(
    data: Measurements,
    material: Material,
    noise: float | None = None,
    *,
    options: Options | None = None,
    start: Start | None = None,
    resume: Iterable[Step] = (),
    past_stop: bool = False,
    progress: Progress | None = None,
    substrate: Substrate | None = None,
    **settings: Any,
) -> Generator[Step, None, None]:
    """Step N minimises ‖F(q_N) + F′[q_N](q − q_N) − data‖² + α_N‖q − q₀‖² in H^s, with α_N = α₀(2/3)^N.

    Yields the first guess and then each iterate, working only while the next one is asked for. The
    last step is the answer, and its `stop` says why the run ended and whether the data were fitted.

    Args:
        data: Measurements of any kind. Several wavenumbers are taken in from low to high.
        material: The obstacle's material, or its first guess with `fit_index=True`.
        noise: δ/‖data‖. With None it is estimated, or the run stops by a rule that needs none.
        options: The settings. Each field of `Options` may also be given as a keyword.
        start: A first guess instead of the options' own: a shape, shapes or bodies, a scene, fit or step.
        resume: All the steps of an earlier run. Only the steps after them are yielded.
        past_stop: Continue `resume` for `max_steps` more steps, ignoring the stopping rules.
        progress: Called often with a stage's name and fraction. It stops the run by raising.
        substrate: What fills z < 0. By default that of the data, or else of `start` or `resume`.
    """
    require("options", options or Options(), Options)
    check_option_names(settings)
    options = replace(options or Options(), **settings)
    check_data(data, options.calibration)
    check_material(material, options.fit_index)
    if noise is not None:
        check_noise(noise)
    earlier = tuple(resume)
    known = getattr(earlier[-1] if earlier else start, "substrate", None)
    data = data.over(substrate or data.substrate or known)
    _check_earlier(earlier, data, material, options, past_stop)
    if options.bodies == "auto" or (options.bodies > 1 and start is None and not earlier):
        check_imaged(data, "Finding several bodies", "Set ", setting("reconstruction.bodies"), " to 1.")
    problem = Problem(data, material, noise, options, progress or no_progress)
    if start is None and options.first_guess == "unit_sphere":
        start = sphere(1).translated((0, 0, 1)) if data.substrate else sphere(1)
    guess = None if start is None else _checked_start(start, problem)
    _check_memory(problem)
    steps = _overrun(problem, earlier) if past_stop else _run(problem, guess, earlier)
    # The normal equations take at least a product of every sample with some 120 × 120 unknowns.
    return _on_own_threads((step for step in steps if step.number >= len(earlier)), 4 * len(data) * 120**2)


def _run(problem: Problem, start: Sequence[Body] | None, earlier: tuple[Step, ...]) -> Iterator[Step]:
    options, restarts = problem.options, Restarts(FirstGuesses(problem, start))
    # Running out of steps ends a run only until more are allowed.
    if any(step.stop and step.stop.reason != "max_steps" for step in earlier) or (
        len(earlier) > options.max_steps and earlier[-1].stop
    ):
        return
    fitted = restarts.census.first(Discrepancy()), restarts.census.first(Evidence())
    yield from safeguarded(
        problem.iterate(earlier[-1]._state, earlier[:-1]) if earlier else restarts.guesses.iterate(),
        options.alpha_ratio,
        TrustRegion() if options.safeguards else Halving(),
        RisingDegrees(detail=options.safeguards),
        restarts,
        FirstOf([*fitted, Stagnation(restarts), StepLimit()], len(earlier)),
    )


def _overrun(problem: Problem, earlier: tuple[Step, ...]) -> Iterator[Step]:
    ratio, last = problem.options.alpha_ratio**_HASTE, earlier[-1]
    if problem.options.max_steps:
        yield from safeguarded(
            problem.iterate(replace(last._state, alpha=ratio * last.alpha), earlier[:-1]),
            ratio,
            FixedRegion(_OVERRUN_RADIUS),
            restart=more_data,
            stopping_rule=FirstOf([Overrun(last.number + problem.options.max_steps)], len(earlier)),
        )


def _on_own_threads(steps: Iterator[Step], multiplications: float) -> Generator[Step, None, None]:
    """BLAS has its threads back whenever the caller has a step in hand."""
    while True:
        with serial_blas(multiplications):
            step = next(steps, None)
        if step is None:
            return
        yield step


def _check_memory(problem: Problem) -> None:
    """For all the wavenumbers, at the lowest degree that they will have, and two iterates at once."""
    chain, degree = problem.chain(problem.wavenumbers[-1]), problem.options.solver_degree or LOWEST_DEGREE
    chain.take_memory([Body(sphere(), problem.material)], False, [degree] * len(chain.bands), copies=2)


def _check_earlier(
    steps: tuple[Step, ...], data: Measurements, material: Material, options: Options, past_stop: bool
) -> None:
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
    if steps[-1].substrate != data.substrate:
        then, now = (each or "no substrate" for each in (steps[-1].substrate, data.substrate))
        raise ValueError(f"The steps to resume lie over {then}, not {now}; keep it, or start afresh.")
    ensemble = steps[-1]._state.harmonics
    if options.bodies not in (1, "auto", len(ensemble.parts)):
        raise ValueError(
            f"bodies={options.bodies}, but the steps to resume have {len(ensemble.parts)}; "
            'keep that number, use "auto", or start afresh.'
        )
    harmonics = ensemble.parts[0]
    used = {
        "parametrization": "general" if harmonics.general else "star",
        "fit_index": harmonics.fit_index,
        "smoothness": steps[0]._state.harmonics.parts[0].smoothness,
    }
    for name, value in used.items():
        if getattr(options, name) != value:
            raise ValueError(
                f"The steps to resume have {name}={value!r}, not {getattr(options, name)!r}; keep it."
            )
    before = steps[-1].material
    if not (options.fit_index or ensemble.given) and not np.allclose(
        [before.index, before.mu], [material.index, material.mu]
    ):
        raise ValueError(f"The steps to resume have {before!r}, not {material!r}; keep it, or start afresh.")


def _checked_start(start: Start, problem: Problem) -> list[Body]:
    """One body has the problem's material. Several keep their own, if they have any."""
    listed = start.bodies if isinstance(start, Fit | Scene | Step) else start
    given = listed if isinstance(listed, Sequence) else [listed]
    _checks.count(len(given), "The number of bodies in start", 1, MAX_BODIES)
    if problem.options.bodies not in (1, "auto", len(given)):
        raise ValueError(f"bodies={problem.options.bodies}, but start has {len(given)}.")
    bodies = []
    for each in given:
        shape, own = (each.shape, each.material) if isinstance(each, Body) else (each, problem.material)
        bodies.append(Body(_checked_shape(shape, problem), own if len(given) > 1 else problem.material))
        check_material(bodies[-1].material, problem.options.fit_index)
    Scene(bodies)
    state = state_at(problem, bodies)
    if not state.harmonics.admits(state.x):
        raise ValueError(
            f"The bodies of start must be {NARROWEST_GAP:.0%} of the smaller radius apart; shrink them."
        )
    return bodies


def _checked_shape(start: Shape, problem: Problem) -> Shape:
    require("start", start, Shape)
    check_placement(start, problem.data)
    size = problem.wavenumbers[0] * start.equivalent_radius
    limit = max(problem.options.max_degree, problem.options.solver_degree or 0)
    if not 1e-8 < size < limit - 3:
        refusal = (
            f"The first guess has radius {start.equivalent_radius:.4g}, so κ·radius = {size:.4g}, and "
            f"degree {limit} suits 1e-8 to {limit - 3}. Give one of the obstacle's size."
        )
        raise ValueError(Message(refusal, ("Or use ", setting("reconstruction.first_guess", "data"), ".")))
    if not can_start_from(problem, start):
        raise ValueError(
            f"The first guess {start!r} is not admissible in this parametrisation and degree; try a sphere."
        )
    return start
