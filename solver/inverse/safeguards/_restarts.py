"""Going on from elsewhere: with other bodies, another penalty, another first guess or more wavenumbers."""

from dataclasses import dataclass, field, replace

from solver.inverse.iteration._problem import Iterate
from solver.inverse.iteration._stagnation import best_step, stagnates
from solver.inverse.safeguards._census import Census
from solver.inverse.safeguards._degree_control import settled
from solver.inverse.safeguards._first_guesses import FirstGuesses
from solver.inverse.safeguards._tuning import tuned, tuning_due

_FAR_FROM_DATA = 0.03


@dataclass(frozen=True)
class Restarts:
    guesses: FirstGuesses
    census: Census = field(default_factory=Census)

    def __call__(self, iterate: Iterate) -> Iterate | None:
        if changed := self.census(iterate):
            return changed
        if tuning_due(iterate):
            return tuned(iterate)
        if self._stuck(iterate):
            note = "Stuck, so started again from another first guess."
            return self.guesses.iterate(iterate.state.attempt + 1, iterate.steps, note)
        return more_data(iterate) if iterate.ready_for_more_data() or stagnates(iterate) else None

    def due(self, iterate: Iterate) -> bool:
        return self.census.due(iterate) or tuning_due(iterate) or self._stuck(iterate)

    def _stuck(self, iterate: Iterate) -> bool:
        """Whether the run is stuck far from the first data, and there is another guess to try."""
        return (
            iterate.state.wavenumber == iterate.problem.wavenumbers[0]
            and len(iterate.state.harmonics.parts) == 1
            and iterate.state.attempt + 1 < len(self.guesses)
            and stagnates(iterate)
            and best_step(iterate.steps).residual > max(_FAR_FROM_DATA, 1.2 * (iterate.noise or 0))
            and not iterate.leaves_noise()
        )


def more_data(iterate: Iterate) -> Iterate | None:
    """The best obstacle so far, with the next stage's data too."""
    if iterate.complete:
        return None
    problem, state = iterate.problem, best_step(iterate.steps, margin=1.0)._state
    wavenumber = next(stage for stage in problem.wavenumbers if stage > state.wavenumber)
    degree = max(problem.options.shape_degree_for(wavenumber * state.harmonics.size), state.harmonics.degree)
    state = replace(state, wavenumber=wavenumber, steps_on_data=0, damped=False).with_shape_degree(degree)
    return settled(problem, state, iterate.steps, f"Added the data up to wavenumber {wavenumber:.4g}.")
