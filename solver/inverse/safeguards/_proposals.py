"""Other sets of bodies that an iterate's shapes and residual speak for."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from solver._types import BoolArray, FloatArray
from solver.forward import Body, Scene
from solver.inverse.chain._ensemble import NARROWEST_GAP
from solver.inverse.chain._harmonics import MovingHarmonics
from solver.inverse.chain._reading import Reading
from solver.inverse.iteration._options import MAX_BODIES
from solver.inverse.iteration._problem import Iterate
from solver.inverse.iteration._stagnation import stagnates
from solver.inverse.iteration._step import Step
from solver.inverse.screening._sphere_sets import Ball, SphereSets, halves

# The image is looked at once a step leaves this share of the squared excess.
_SLOW = 0.55
# A body must explain this share of the excess that the shapes cannot, and that with this share of its volume.
_EXPLAINED, _LEAST_SHARE = 0.2, 0.1
# Noise alone offers up to so many of its variances, and the solver's error up to this share of the noise.
_CHANCE, _FAINTEST = 40, 0.2
# How far an ordinary shape is from a ball, in each entry of x.
_ORDINARY = 3.0
# Spheres alone replace the shapes if they leave less than this share of their squared excess.
_AFRESH, _POOR_FIT = 0.7, 0.1
_SHRUNK = 0.4
_PINCHED = 0.3


class Proposal(NamedTuple):
    bodies: Sequence[Body]
    note: str
    afresh: bool = False
    on_trial: bool = False
    """Whether a few steps must first show that it fits better."""


def excess(step: Step) -> float:
    """The squared residual that is not noise."""
    return max(step.residual**2 - (step.noise or 0) ** 2, 0)


def proposals(iterate: Iterate, may_grow: bool) -> Iterator[Proposal]:
    """The likeliest first, each worked out when it is asked for."""
    step, state = iterate.step, iterate.state
    fits = iterate.complete and step.residual <= max(step.target or 0, iterate.problem.finest_residual)
    slow = bool(iterate.earlier) and excess(step) >= _SLOW * excess(iterate.earlier[-1])
    if len(step.bodies) > 1:
        yield from _dropped(iterate, weigh=fits or slow)
        yield from _merged(iterate)
    if may_grow and (fits or slow) and not iterate.ready_for_more_data():
        # A trial costs several steps, so a run that stays stuck has one only now and then.
        stuck = (state.blocked and state.steps_on_data % 4 == 3) or (
            stagnates(iterate) and not iterate.leaves_noise()
        )
        # No image is needed while the shapes can still explain all but the noise.
        if fits or stuck or _Leeway(iterate).unexplained > 0:
            yield from _added(iterate, stuck)
        yield from () if fits else _split(iterate, stuck)


class _Leeway:
    """The linearised misfit that is left if the bodies take any ordinary shapes.

    While α still holds the shapes round, a false body would else stand in for the ends of a long one.
    """

    def __init__(self, iterate: Iterate) -> None:
        self._iterate, self.misfit = iterate, iterate.linearization.reading.misfit
        variance = (iterate.noise or iterate.residual) ** 2 / len(self.misfit)
        self._shift = min(variance / _ORDINARY**2, iterate.state.alpha)
        self.least = self.left(self.misfit, iterate.equations.gradient)
        self.worth = max(self.least, (iterate.noise or 0) ** 2) * max(
            _CHANCE / len(self.misfit), _FAINTEST**2
        )
        """What a body must take off that."""
        self.unexplained = self.least - (iterate.noise or 0) ** 2

    def left(
        self,
        misfit: FloatArray,
        gradient: FloatArray,
        forced: FloatArray | float = 0.0,
        free: BoolArray | None = None,
    ) -> float:
        """Its square with the penalty, if x moves by `forced` and then at will among the `free` unknowns."""
        iterate, equations = self._iterate, self._iterate.equations
        moved = np.broadcast_to(forced, iterate.x.shape)
        pushed, away = equations.product(moved), (iterate.x - iterate.first_x) * (1 if free is None else free)
        pull = gradient - pushed - self._shift * away
        before = misfit @ misfit + moved @ (pushed - 2 * gradient) + self._shift * away @ away
        return float(before - pull @ equations.solve(pull, self._shift, free))


def needless(iterate: Iterate, weigh: bool) -> Iterator[tuple[int, str]]:
    """The bodies that could go, smallest first, each with the reason."""
    bodies, ensemble = iterate.step.bodies, iterate.state.harmonics
    leeway = _Leeway(iterate) if weigh else None
    for number in np.argsort([body.shape.volume for body in bodies])[:-1]:
        part, own = ensemble.parts[number], ensemble.slices[number]
        if bodies[number].shape.equivalent_radius < _SHRUNK * part.size:
            yield int(number), "shrank away"
        elif leeway and isinstance(part, MovingHarmonics):
            # To first order, a third off the radius takes the whole volume.
            forced, free = np.zeros(ensemble.count), np.ones(ensemble.count, bool)
            forced[own], free[own] = -part.swelling(iterate.x[own]) / 3, False
            if (
                leeway.left(leeway.misfit, iterate.equations.gradient, forced, free)
                < leeway.least + leeway.worth / 2
            ):
                yield int(number), "the data do not need"


def _dropped(iterate: Iterate, weigh: bool) -> Iterator[Proposal]:
    bodies = iterate.step.bodies
    for number, reason in needless(iterate, weigh):
        yield Proposal([*bodies[:number], *bodies[number + 1 :]], f"Dropped a body that {reason}.")


def touching(iterate: Iterate) -> tuple[int, int] | None:
    """The two bodies whose gap is about as narrow as it may be."""
    gap, pair = iterate.state.harmonics.narrowest(iterate.x)
    return pair if gap < 2 * NARROWEST_GAP else None


def _merged(iterate: Iterate) -> Iterator[Proposal]:
    bodies, pair = iterate.step.bodies, touching(iterate)
    if pair and iterate.state.blocked and set(pair) <= set(Scene(bodies).outermost):
        volumes = [bodies[number].shape.volume for number in pair]
        centre = np.average([bodies[number].shape.centroid for number in pair], axis=0, weights=volumes)
        whole = Body(Ball.holding(centre, sum(volumes)).shape, bodies[pair[np.argmax(volumes)]].material)
        others = [body for number, body in enumerate(bodies) if number not in pair]
        yield Proposal([*others, whole], "Merged two bodies that grew together.")


def _added(iterate: Iterate, stuck: bool) -> Iterator[Proposal]:
    problem, bodies, reading = iterate.problem, iterate.step.bodies, iterate.linearization.reading
    kept = np.ones(len(reading.weights), bool)
    kept[reading.outliers] = False
    data, calibration = reading.observer.data, problem.options.calibration
    material = iterate.step.material if problem.options.fit_index else problem.material
    data = data if kept.all() else data.select(kept)
    beside = SphereSets(data, material, calibration, reading.amplitudes[kept], problem.progress)
    noise, added = iterate.noise or 0.0, beside.one_more([], [body.shape for body in bodies])
    ball, anew = added and _needed(iterate, added[0]), None
    # Shapes that have strained towards a missing body, or cover two, are better begun anew.
    wanting = ball or stuck or iterate.residual > max(3 * noise, _POOR_FIT)
    if data.has_phase and wanting and _only_shapes_are_known(iterate):
        alone = SphereSets(data, material, calibration, None, problem.progress)
        if len(balls := alone.up_to(len(bodies) + 1)) > len(bodies):
            balls = alone.while_plain(balls, noise, MAX_BODIES)
            note = f"The residual's image asks for {len(balls)} bodies, so they begin anew as spheres."
            anew = Proposal([Body(each.shape, material) for each in balls], note, afresh=True)
            rival = min((1 - _EXPLAINED) * excess(iterate.step), beside.residual(added or []) ** 2 - noise**2)
            if alone.residual(balls) ** 2 - noise**2 < _AFRESH * rival:
                yield anew
    if ball:
        note = "Added a body at the peak of the residual's image."
        yield Proposal([*bodies, Body(ball.shape, material)], note)
    if anew and stuck:
        yield anew._replace(on_trial=True)


def _only_shapes_are_known(iterate: Iterate) -> bool:
    """Spheres of one material, side by side, would lose a core or a material that `start` gave."""
    bodies, problem = iterate.step.bodies, iterate.problem
    alike = problem.options.fit_index or all(body.material == problem.material for body in bodies)
    return alike and len(Scene(bodies).outermost) == len(bodies)


def _needed(iterate: Iterate, ball: Ball) -> Ball | None:
    """The ball, if it explains what no change of the shapes can."""
    reading, leeway = iterate.linearization.reading, _Leeway(iterate)
    amplitudes = reading.amplitudes + ball.amplitudes(reading.observer.data, iterate.problem.material)
    change = Reading(reading.observer, amplitudes, reading.weights).value - reading.value
    # What is left is a parabola in the ball's volume.
    pull, gradient = iterate.linearization.adjoint(change), iterate.equations.gradient
    more, less = (leeway.left(leeway.misfit - sign * change, gradient - sign * pull) for sign in (1, -1))
    slope, curvature = (less - more) / 4, max((more + less) / 2 - leeway.least, 1e-300)
    share = slope / curvature
    # A misfit that is not noise may be a wrong index's, of which any false body explains a little.
    all_noise = not iterate.noise and iterate.leaves_noise()
    needed = max(0 if all_noise else _EXPLAINED * leeway.unexplained, leeway.worth)
    if share < _LEAST_SHARE or share * slope < needed:
        return None
    return ball._replace(radius=ball.radius * min(share, 1) ** (1 / 3))


def _split(iterate: Iterate, stuck: bool) -> Iterator[Proposal]:
    bodies = iterate.step.bodies
    waist, balls, number = min((*halves(body.shape), number) for number, body in enumerate(bodies))
    if balls and (stuck or (waist < _PINCHED and iterate.state.steps_on_data % 4 == 2)):
        parts = [Body(ball.shape, bodies[number].material) for ball in balls]
        yield Proposal(
            [*bodies[:number], *parts, *bodies[number + 1 :]], "Split a body at its waist.", on_trial=True
        )
