"""The course of a reconstruction: Newton steps, more data, a finer solver, another start, or the end."""

from collections.abc import Generator, Sequence
from dataclasses import replace

import numpy as np

from solver.inverse import _stopping, _verdicts
from solver.inverse._newton import newton_step, unguarded_step
from solver.inverse._operator import Linearization
from solver.inverse._problem import Problem
from solver.inverse._starts import Starts
from solver.inverse._step import State, Step, Stop
from solver.inverse.measurements._noise import looks_like_noise
from solver.shapes import Shape

# Steps keep their fitted far fields only while that costs little memory.
_MOST_KEPT_SAMPLES = 20_000
# Data of a lower wavenumber need only bring the shape near enough for the next.
_INTERIM_TAU = 1.3
_INTERIM_RESIDUAL = 0.003
_RESTART_RESIDUAL = 0.03
# Past the stop, each step lowers α as much as this many would, so that the noise shows within a few.
_HASTE = 3
_SMALLEST_ALPHA = 1e-18


class Run:
    """Each step follows from the steps before it and nothing else, so a stored run continues exactly."""

    def __init__(self, problem: Problem, start: Shape | None, earlier: Sequence[Step]) -> None:
        self.problem, self.options, self.steps = problem, problem.options, list(earlier)
        self.starts = Starts(problem, start)

    def until_stop(self) -> Generator[Step, None, None]:
        fresh = not self.steps
        if fresh:
            self._record(*self.problem.begin(*self.starts[0]))
        elif self._has_ended():
            return
        while True:
            last = self.steps[-1]
            ending = self._ending()
            if ending is not None and ending[0] is last and fresh:
                yield replace(last, stop=ending[1])
                return
            if fresh:
                yield last
            if ending is not None:
                answer, stop = ending
                yield replace(
                    answer,
                    number=len(self.steps),
                    stop=stop,
                    note=f"Step {answer.number} again: it fits best.",
                )
                return
            self._advance()
            fresh = True

    def past_stop(self) -> Generator[Step, None, None]:
        for remaining in reversed(range(self.options.max_steps)):
            if self._ready_for_more_data():
                self._add_data()
            elif self._complete():
                self._overfit()
            else:
                self._newton()
            last = self.steps[-1]
            yield last if remaining else replace(last, stop=_verdicts.overrun(last))

    def _has_ended(self) -> bool:
        """Whether a rule has stopped the run. Running out of steps counts until more are allowed."""
        last = self.steps[-1]
        if any(step.stop is not None and step.stop.reason != "max_steps" for step in self.steps):
            return True
        return last.stop is not None and last.number >= self.options.max_steps

    def _advance(self) -> None:
        if self._should_restart():
            attempt = self.steps[-1]._state.attempt + 1
            state, linearization = self.problem.begin(*self.starts[attempt], attempt)
            self._record(state, linearization, "Stuck, so started again from another first guess.")
        elif self._ready_for_more_data():
            self._add_data()
        else:
            self._newton()

    def _newton(self) -> None:
        problem, last = self.problem, self.steps[-1]
        state = last._state
        state, linearization = newton_step(state, problem.linearization(state), problem.equations(state))
        state = replace(
            state, alpha=state.alpha * self.options.alpha_ratio, age=state.age + 1, leg=state.leg + 1
        )
        residual, target = linearization.residual, last.target or 0.0
        faltered = state.reach < last._state.reach
        if residual <= target or faltered or residual < state.checked_residual / 2 or state.leg % 5 == 0:
            state, linearization = problem.resolved(state, linearization)
        if linearization.residual > target and not self._near_enough(linearization.residual):
            state, linearization = problem.detailed(state, linearization)
        self._record(state, linearization)

    def _overfit(self) -> None:
        problem, state = self.problem, self.steps[-1]._state
        state = replace(state, alpha=max(state.alpha * self.options.alpha_ratio**_HASTE, _SMALLEST_ALPHA))
        self._record(
            *unguarded_step(
                state, problem.linearization(self.steps[-1]._state), problem.equations(self.steps[-1]._state)
            )
        )

    def _add_data(self) -> None:
        state = _stopping.best_step(self.steps, margin=1.0)._state
        state, linearization = self.problem.widened(state)
        self._record(state, linearization, f"Added the data up to wavenumber {state.wavenumber:.4g}.")

    def _record(self, state: State, linearization: Linearization, note: str = "") -> None:
        problem = self.problem
        problem.remember(state, linearization)
        keep = len(linearization.operator.sampling.data) == len(problem.data) <= _MOST_KEPT_SAMPLES
        self.steps.append(
            Step(
                len(self.steps),
                state.unknowns.material(state.x, problem.material),
                linearization.residual,
                problem.noise,
                problem.target,
                note,
                None,
                state,
                linearization.far_fields if keep else None,
            )
        )

    def _complete(self) -> bool:
        return self.steps[-1].wavenumber == self.problem.wavenumbers[-1]

    def _near_enough(self, residual: float) -> bool:
        """Whether a fit to the lower wavenumbers is good enough to take in the next."""
        target = max(self.problem.target or 0, _INTERIM_TAU * (self.problem.noise or 0), _INTERIM_RESIDUAL)
        return not self._complete() and residual <= target

    def _ready_for_more_data(self) -> bool:
        stuck = not self._complete() and _stopping.stagnates(self.steps, self.options)
        return stuck or self._near_enough(self.steps[-1].residual)

    def _should_restart(self) -> bool:
        last = self.steps[-1]
        return (
            last.wavenumber == self.problem.wavenumbers[0]
            and _stopping.stagnates(self.steps, self.options)
            and _stopping.best_step(self.steps).residual > max(_RESTART_RESIDUAL, 1.2 * (last.noise or 0))
            and not self._leaves_noise(last)
            and last._state.attempt + 1 < len(self.starts)
        )

    def _ending(self) -> tuple[Step, Stop] | None:
        """The answer and the reason, if the run ends here."""
        problem, options, last = self.problem, self.options, self.steps[-1]
        if self._complete():
            if last.target is not None and last.residual <= last.target:
                return last, _verdicts.discrepancy(last, problem.data, options, problem.estimated)
            if last.residual <= problem.finest_residual:
                return last, _verdicts.exhausted(last)
            if _stopping.stagnates(self.steps, options) and not self._should_restart():
                best = _stopping.best_step(self.steps)
                return best, self._diagnosis(best)
        if last.number >= options.max_steps:
            best = _stopping.best_step(self.steps, margin=1.0)
            return best, _verdicts.out_of_steps(best, options, self._complete())
        return None

    def _diagnosis(self, best: Step) -> Stop:
        problem, options = self.problem, self.options
        noisy = self._leaves_noise(best)
        if noisy and (
            best.noise is None or problem.estimated or best.residual <= _stopping.PLATEAU_MARGIN * best.noise
        ):
            return _verdicts.plateau(best, problem.data, options, problem.estimated)
        if not noisy:
            capped = options.solver_degree is not None or best.degree >= options.max_degree
            error = problem.solver_error(best._state) if capped else 0.0
            if error > 0.3 * np.sqrt(max(best.residual**2 - (best.noise or 0) ** 2, 0)):
                return _verdicts.unresolved(best, error, options)
            if self.steps[-1]._state.blocked:
                return _verdicts.inadmissible(best, options)
        return _verdicts.stagnation(best, options, noisy)

    def _leaves_noise(self, step: Step) -> bool:
        linearization = self.problem.linearization(step._state)
        data = linearization.operator.sampling.data
        return looks_like_noise(data, data.fields - linearization.far_fields)
