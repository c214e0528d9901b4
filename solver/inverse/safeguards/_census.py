"""How many bodies there are: adding one where the residual's image asks for it, dropping and merging."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from solver.forward import Body, Scene
from solver.inverse.chain._ensemble import NARROWEST_GAP
from solver.inverse.iteration._options import MAX_BODIES
from solver.inverse.iteration._problem import Iterate
from solver.inverse.safeguards._degree_control import settled
from solver.inverse.safeguards._first_guesses import begun, state_at
from solver.inverse.screening._sphere_sets import Ball, SphereSets

# The image is looked at once a step leaves this share of the misfit that is not noise.
_SLOW = 0.75
# A sphere must explain this share of that misfit's square, and so many times what one does by chance.
_EXPLAINED, _BEYOND_CHANCE = 0.2, 40
# Spheres alone replace the shapes if they leave less than this share of their residual.
_AFRESH = 0.85
_SHRUNK = 0.4
_STEPS_BACK = 3
_MOST_CHANGES = 3 * MAX_BODIES

Ending = TypeVar("Ending")


class _Change(NamedTuple):
    bodies: Sequence[Body]
    note: str
    afresh: bool = False


class Census:
    """A `Restart` for `bodies="auto"`."""

    def __init__(self) -> None:
        self._changes: WeakKeyDictionary[Iterate, _Change | None] = WeakKeyDictionary()

    def due(self, iterate: Iterate) -> bool:
        if iterate not in self._changes:
            state = iterate.state
            sought = iterate.problem.options.bodies == "auto" and state.changes < _MOST_CHANGES
            ready = sought and state.steps_on_data >= 2
            self._changes[iterate] = (_fewer(iterate) or _more(iterate)) if ready else None
        return self._changes[iterate] is not None

    def __call__(self, iterate: Iterate) -> Iterate | None:
        if not (self.due(iterate) and (change := self._changes[iterate])):
            return None
        problem, old = iterate.problem, iterate.state
        state = replace(
            state_at(problem, change.bodies, old.wavenumber),
            degrees=old.degrees,
            attempt=old.attempt,
            changes=old.changes + 1,
        )
        if not state.harmonics.admits(state.x):
            self._changes[iterate] = None
            return None
        if change.afresh:
            return begun(problem, state, iterate.steps, change.note)
        back = min(old.steps_since_guess, _STEPS_BACK)
        state = replace(
            state,
            first_x=state.harmonics.rounded(state.x),
            alpha=old.alpha / problem.options.alpha_ratio**back,
            steps_since_guess=old.steps_since_guess - back,
        )
        return settled(problem, state, iterate.steps, change.note)

    def first(self, rule: Callable[[Iterate], Ending]) -> Callable[[Iterate], Ending | None]:
        """The stopping rule, once the count is right."""
        return lambda iterate: None if self.due(iterate) else rule(iterate)


def _fewer(iterate: Iterate) -> _Change | None:
    bodies, ensemble = iterate.step.bodies, iterate.state.harmonics
    if len(bodies) == 1:
        return None
    for number, (body, part) in enumerate(zip(bodies, ensemble.parts, strict=True)):
        if body.shape.equivalent_radius < _SHRUNK * part.size:
            return _Change(bodies[:number] + bodies[number + 1 :], "Dropped a body that shrank away.")
    gap, pair = ensemble.narrowest(iterate.x)
    if gap > 2 * NARROWEST_GAP or not iterate.state.blocked or set(pair) - set(Scene(bodies).outermost):
        return None
    shapes = [bodies[number].shape for number in pair]
    volumes = [shape.volume for shape in shapes]
    centre = np.average([shape.centroid for shape in shapes], axis=0, weights=volumes)
    whole = Body(
        Ball.at(centre, np.cbrt(3 * sum(volumes) / (4 * np.pi))).shape,
        bodies[pair[np.argmax(volumes)]].material,
    )
    others = [body for number, body in enumerate(bodies) if number not in pair]
    return _Change([*others, whole], "Merged two bodies that grew together.")


def _more(iterate: Iterate) -> _Change | None:
    problem, bodies, reading = iterate.problem, iterate.step.bodies, iterate.linearization.reading
    noise = iterate.noise or 0.0
    before, excess = (max(step.residual**2 - noise**2, 0) for step in iterate.steps[-2:])
    if len(bodies) == MAX_BODIES or iterate.ready_for_more_data() or excess < _SLOW**2 * before:
        return None
    kept = np.ones(len(reading.weights), bool)
    kept[reading.outliers] = False
    data, material, calibration = (
        reading.observer.data.select(kept),
        problem.material,
        problem.options.calibration,
    )
    beside = SphereSets(data, material, calibration, reading.amplitudes[kept], problem.progress)
    added = beside.one_more([], [body.shape for body in bodies])
    now, residual = beside.residual([]), beside.residual(added) if added else math.inf
    chance = _BEYOND_CHANCE * now**2 / len(reading.misfit)
    needed = math.sqrt(max(now**2 - max(_EXPLAINED * excess, chance), 0))
    # Shapes that have strained towards a missing body, or cover two, are better begun anew.
    if data.has_phase and now > max(3 * noise, 0.1):
        alone = SphereSets(data, material, calibration, None, problem.progress)
        balls: list[Ball] | None = []
        for _ in range(len(bodies) + 1):
            balls = None if balls is None else alone.one_more(balls)
        if balls and alone.residual(balls) < _AFRESH * min(residual, needed):
            note = f"The residual's image asks for {len(balls)} bodies, so they begin anew as spheres."
            return _Change([Body(ball.shape, material) for ball in balls], note, afresh=True)
    if added and residual < needed:
        return _Change(
            [*bodies, Body(added[0].shape, material)],
            "Added a body at the peak of the residual's image.",
        )
    return None
