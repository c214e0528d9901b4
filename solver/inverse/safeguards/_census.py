"""How many bodies there are: the safeguard that adds, drops, splits and merges them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import islice, pairwise
from typing import TypeVar
from weakref import WeakKeyDictionary

from solver._messages import Message, body_term
from solver.forward import Scene
from solver.inverse.iteration import _verdicts
from solver.inverse.iteration._options import MAX_BODIES
from solver.inverse.iteration._problem import Iterate
from solver.inverse.iteration._step import State
from solver.inverse.safeguards._course import safeguarded
from solver.inverse.safeguards._degree_control import settled
from solver.inverse.safeguards._first_guesses import begun, state_at
from solver.inverse.safeguards._proposals import Proposal, excess, needless, proposals, touching
from solver.inverse.safeguards._step_control import TrustRegion

# After a change α goes back by so many steps, since the new bodies have not earned the old freedom.
_STEPS_BACK = 3
_SETTLING_STEPS = 2
# A proposal on trial takes so many steps, and must then leave less than this share of the squared excess.
_TRIAL_STEPS, _TRIAL_SHARE = 5, 0.6
# Bodies that keep coming and going are left as they are, and the verdict judges their residual.
_MOST_LOSSES = 4

Ending = TypeVar("Ending")


class Census:
    """A `Restart` for `bodies="auto"`."""

    def __init__(self) -> None:
        self._next: WeakKeyDictionary[Iterate, tuple[State, Proposal] | None] = WeakKeyDictionary()

    def due(self, iterate: Iterate) -> bool:
        if iterate.problem.options.bodies != "auto" or not _is_ripe(iterate):
            return False
        if iterate not in self._next:
            offers = proposals(iterate, may_grow=not growth_limit(iterate))
            self._next[iterate] = next(filter(None, (_accepted(iterate, each) for each in offers)), None)
        return self._next[iterate] is not None

    def __call__(self, iterate: Iterate) -> Iterate | None:
        if not (self.due(iterate) and (change := self._next[iterate])):
            return None
        state, proposal = change
        return (settled if state.alpha else begun)(iterate.problem, state, iterate.steps, proposal.note)

    def first(self, rule: Callable[[Iterate], Ending]) -> Callable[[Iterate], Ending | None]:
        """The stopping rule, once the count is right."""
        return lambda iterate: None if _just_changed(iterate) or self.due(iterate) else rule(iterate)


def growth_limit(iterate: Iterate) -> str:
    """Why no body may be added, if none may."""
    counts = [len(step._state.harmonics.parts) for step in iterate.steps]
    if counts[-1] >= MAX_BODIES:
        return f"At most {MAX_BODIES} bodies are sought, and there may be more."
    if sum(after < before for before, after in pairwise(counts)) >= _MOST_LOSSES:
        return "Bodies kept coming and going, so no more were added: their number is in doubt."
    return ""


def doubts_about_count(iterate: Iterate) -> Message:
    """What a verdict should add about the number of bodies. Mostly nothing."""
    if iterate.problem.options.bodies == "auto":
        return Message(growth_limit(iterate))
    if len(iterate.step.bodies) == 1:
        return Message()
    if spare := next(needless(iterate, weigh=True), None):
        return _verdicts.too_many(("The data hardly need ", body_term(spare[0]), "."))
    if (pair := touching(iterate)) and set(pair) <= set(Scene(iterate.step.bodies).outermost):
        first, second = map(body_term, sorted(pair))
        return _verdicts.too_many(("The surfaces of ", first, " and ", second, " have grown together."))
    return Message()


def _is_ripe(iterate: Iterate) -> bool:
    """A first guess may fit at once, since an estimate of the noise can include a second body's field."""
    state, target = iterate.state, iterate.step.target or 0
    hasty = (
        iterate.problem.estimated and not state.changes and iterate.complete and iterate.residual <= target
    )
    return hasty or state.steps_on_data >= _SETTLING_STEPS


def _just_changed(iterate: Iterate) -> bool:
    """Spheres that begin anew were fitted together, and need no time to settle."""
    state = iterate.state
    return state.steps_since_guess > state.steps_on_data and any(
        step._state.changes != state.changes for step in iterate.earlier[-_SETTLING_STEPS:]
    )


def _accepted(iterate: Iterate, proposal: Proposal) -> tuple[State, Proposal] | None:
    """The state to go on from. Its α is 0 if the run begins anew."""
    problem, old, ratio = iterate.problem, iterate.state, iterate.problem.options.alpha_ratio
    new = state_at(problem, proposal.bodies, old.wavenumber)
    state = replace(new, degrees=old.degrees, attempt=old.attempt, changes=old.changes + 1)
    if not state.harmonics.admits(state.x):
        return None
    if not proposal.afresh:
        back = min(old.steps_since_guess, _STEPS_BACK)
        state = replace(
            state,
            first_x=state.harmonics.rounded(state.x),
            alpha=old.alpha / ratio**back,
            steps_since_guess=old.steps_since_guess - back,
        )
    if proposal.on_trial:
        steps = safeguarded((settled if state.alpha else begun)(problem, state, ()), ratio, TrustRegion())
        last = next(islice(steps, _TRIAL_STEPS, None))
        if excess(last) > _TRIAL_SHARE * excess(iterate.step):
            return None
        state = replace(last._state, steps_on_data=0)
    return state, proposal
