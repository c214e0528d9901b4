"""What the pool does for a guess: predict its data, improve it, and mark it."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from solver import inverse
from solver.forward import Body, Scene, suggest_degree
from solver.inverse import Measurements
from viewer.jobs import Job
from viewer.pages.challenge.rules import Attempt
from viewer.scene import meshes

MESH_LEVEL = 4
# Quick enough to follow a finger, and finer than the noise.
_TOLERANCE = 3e-3


@dataclass(frozen=True, eq=False)
class Prediction:
    data: Measurements
    model: Measurements

    @property
    def misfit(self) -> float:
        return self.data.norm(self.model.values - self.data.values) / self.data.norm()


@dataclass(frozen=True, eq=False)
class Marks:
    score: int
    error: float
    distance: np.ndarray
    """From the guess to the nearest true surface, positive outside it: (body, vertex)."""
    worst_of_ball: float


def _bodies(attempt: Attempt) -> list[Body]:
    """Of the guess."""
    bodies = attempt.challenge.bodies(attempt.guess.shapes)
    with suppress(ValueError):
        if len(Scene(bodies).outermost) == len(bodies):
            return bodies
    raise ValueError("Two bodies of your guess overlap. Move them apart, or make one smaller.")


def predict(attempt: Attempt, job: Job) -> Prediction:
    data, bodies, wavenumber = attempt.data, _bodies(attempt), attempt.challenge.scenario.wavenumber
    degree = max(suggest_degree(body.shape, body.material, wavenumber, _TOLERANCE) for body in bodies)
    return Prediction(data, inverse.simulate_like(data, bodies, degree=degree, progress=job.progress))


def improve(attempt: Attempt, job: Job) -> None:
    """Publishes each step of the IRGNM, from the guess on."""
    scenario = attempt.challenge.scenario
    for step in inverse.reconstruct(
        attempt.data,
        scenario.relative_material(),
        scenario.measurement.noise,
        start=_bodies(attempt) if attempt.shaped else None,
        bodies="auto" if attempt.challenge.hides_several else 1,
        progress=job.progress,
    ):
        job.publish(step)


def mark(attempt: Attempt, _: Job) -> Marks:
    challenge, guess, vertices = attempt.challenge, attempt.guess.shapes, meshes.sphere_directions(MESH_LEVEL)
    of_ball, *distance = (
        inverse.signed_distance(each, challenge.truths, vertices) for each in (challenge.ball, *guess)
    )
    return Marks(
        challenge.score(guess), challenge.error(guess), np.array(distance), float(abs(of_ball).max())
    )
