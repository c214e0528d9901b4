"""When a run ends, and with which step as its answer."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from solver._messages import Message
from solver.inverse.iteration import _verdicts
from solver.inverse.iteration._problem import Iterate
from solver.inverse.iteration._stagnation import best_step, stagnates
from solver.inverse.iteration._step import Step, Stop
from solver.inverse.safeguards._census import doubts_about_count
from solver.inverse.safeguards._degree_control import DEGREE_STEP, coarser, solver_error
from solver.inverse.safeguards._proposals import touching
from solver.inverse.safeguards._restarts import Restarts
from solver.inverse.safeguards._tuning import STEPS_WHEN_TUNED, fitted
from solver.inverse.screening._flaws import instrument_flaws, outliers
from solver.machine._memory import NotEnoughMemory

# A residual this far above the noise level still counts as a fit, if it has levelled off.
_PLATEAU_MARGIN = 1.15
_POOR_FIT = 0.05

Ending = tuple[Step, Stop] | None


@dataclass(frozen=True)
class FirstOf:
    """Ends a run by the first of the rules that is met. `known` steps were yielded by an earlier run."""

    rules: Sequence[Callable[[Iterate], Ending]]
    known: int

    def __call__(self, iterate: Iterate) -> Sequence[Step]:
        last = iterate.step
        for answer, stop in filter(None, (rule(iterate) for rule in self.rules)):
            if answer is last and last.number >= self.known:
                return (replace(last, stop=stop),)
            note = f"Step {answer.number} again: it fits best."
            return last, replace(answer, number=last.number + 1, stop=stop, note=note)
        return ()


class Discrepancy:
    """Morozov's principle: stop at the first residual of at most τδ. Exact data end where the degrees do."""

    def __call__(self, iterate: Iterate) -> Ending:
        problem, step = iterate.problem, iterate.step
        if not iterate.complete:
            return None
        if step.target is not None and step.residual <= step.target:
            if problem.options.alpha_rule == "evidence":
                return None
            stop = _verdicts.discrepancy(step, problem.data, problem.options, problem.estimated)
            return step, _warned(stop, iterate)
        return (step, _verdicts.exhausted(step)) if step.residual <= problem.finest_residual else None


class Evidence:
    """Stop once the shape has followed the penalty that the evidence chose, and still fits."""

    def __call__(self, iterate: Iterate) -> Ending:
        problem, state, step = iterate.problem, iterate.state, iterate.step
        # A shortened step has not arrived yet.
        if (
            not state.tuned
            or state.steps_on_data < STEPS_WHEN_TUNED * (1 + state.damped)
            or not fitted(iterate)
        ):
            return None
        return step, _warned(_verdicts.evidence(step, problem.data, problem.options), iterate)


@dataclass(frozen=True)
class Stagnation:
    """Stop at the best step once the residual has levelled off and no restart is left, and find the cause."""

    restarts: Restarts

    def __call__(self, iterate: Iterate) -> Ending:
        if not iterate.complete or not stagnates(iterate) or self.restarts.due(iterate):
            return None
        best = best_step(iterate.steps)
        there = iterate if best is iterate.step else iterate.problem.iterate(best._state, iterate.earlier)
        stop = self._verdict(iterate, best, there)
        return best, _warned(stop, there) if stop.success else _with(stop, doubts_about_count(iterate))

    def _verdict(self, iterate: Iterate, best: Step, there: Iterate) -> Stop:
        problem, options = iterate.problem, iterate.problem.options
        noisy = there.leaves_noise()
        if noisy and (
            best.noise is None or problem.estimated or best.residual <= _PLATEAU_MARGIN * best.noise
        ):
            return _verdicts.plateau(best, problem.data, options, problem.estimated)
        wild = outliers(there.linearization.reading, best.noise)
        if not noisy and best.residual > _POOR_FIT and problem.explanation:
            return _verdicts.explained(best, wild, problem.explanation)
        if flaws := wild if noisy else instrument_flaws(there.linearization, best.noise):
            return _verdicts.explained(best, flaws)
        if not noisy and iterate.state.blocked and touching(iterate):
            return _verdicts.crowded(best)
        if not noisy and _cannot_rise(there):
            error = float(np.linalg.norm(solver_error(there.linearization, coarser(there.linearization))))
            if error > 0.3 * math.sqrt(max(best.residual**2 - (best.noise or 0) ** 2, 0)):
                return _verdicts.unresolved(best, error, options)
        if not noisy and iterate.state.blocked:
            return _verdicts.inadmissible(best, options)
        return _verdicts.stagnation(best, options, noisy)


def _warned(stop: Stop, iterate: Iterate) -> Stop:
    """Too many bodies fit as well. Outliers can pass for noise, and then hide as much of the shape."""
    return _with(_with(stop, doubts_about_count(iterate)), outliers(iterate.linearization.reading))


def _with(stop: Stop, remark: Message) -> Stop:
    facts = Message.of(stop.message).facts | remark.facts
    return replace(stop, message=Message(stop.message, remark, **facts)) if remark else stop


def _cannot_rise(iterate: Iterate) -> bool:
    """Whether the options or the memory hold the solver's degree down."""
    options, linearization = iterate.problem.options, iterate.linearization
    if options.solver_degree is not None or iterate.step.degree >= options.max_degree:
        return True
    degrees = [degree + DEGREE_STEP for degree in iterate.state.degrees]
    try:
        linearization.chain.take_memory(linearization.obstacle.bodies(0), False, degrees)
    except NotEnoughMemory:
        return True
    return False


class StepLimit:
    """Stop at the best step when `max_steps` have been taken."""

    def __call__(self, iterate: Iterate) -> Ending:
        if iterate.step.number < iterate.problem.options.max_steps:
            return None
        best = best_step(iterate.steps, margin=1.0)
        return best, _verdicts.out_of_steps(
            best, iterate.problem.options, iterate.complete, iterate.steps[0].note
        )


@dataclass(frozen=True)
class Overrun:
    """Stop at a given step, however it fits."""

    number: int

    def __call__(self, iterate: Iterate) -> Ending:
        return (iterate.step, _verdicts.overrun(iterate.step)) if iterate.step.number >= self.number else None
