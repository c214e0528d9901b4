"""What the pool does for a guess: predict its data, improve it, and mark it."""

from dataclasses import dataclass

import numpy as np

from solver import inverse
from solver.forward import suggest_degree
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
    """From each vertex of the guess to the truth; positive outside it."""
    worst_of_ball: float


def predict(attempt: Attempt, job: Job) -> Prediction:
    data, scenario = attempt.data, attempt.challenge.scenario
    material = scenario.relative_material()
    degree = suggest_degree(attempt.guess, material, scenario.wavenumber, _TOLERANCE)
    model = inverse.simulate_like(data, attempt.guess, material, degree=degree, progress=job.progress)
    return Prediction(data, model)


def improve(attempt: Attempt, job: Job) -> None:
    """Publishes each step of the IRGNM, from the guess on."""
    scenario = attempt.challenge.scenario
    for step in inverse.reconstruct(
        attempt.data,
        scenario.relative_material(),
        scenario.measurement.noise,
        start=attempt.shaped,
        progress=job.progress,
    ):
        job.publish(step)


def mark(attempt: Attempt, _: Job) -> Marks:
    challenge, guess, vertices = attempt.challenge, attempt.guess, meshes.sphere_directions(MESH_LEVEL)
    distance, of_ball = (
        inverse.signed_distance(each, challenge.truth, vertices) for each in (guess, challenge.ball)
    )
    return Marks(challenge.score(guess), challenge.error(guess), distance, float(np.abs(of_ball).max()))
