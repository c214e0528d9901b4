"""A challenge, the code that carries it in a link, and one visitor's attempt at it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver import inverse, io, shapes
from solver.forward import Body, PlaneWave, Substrate
from solver.inverse import Measurements
from solver.io import Scenario
from solver.shapes import HarmonicSurface, Shape
from solver.sphere import angles, fibonacci_directions, tangent_frame
from viewer._types import FloatArray, Progress
from viewer.crowds import FEW_SURFACES
from viewer.layers.bodies import Ball
from viewer.links import scenario_in
from viewer.pages.challenge.guess import Guess
from viewer.shape_error import joint_radius, shape_error

MOST_WAVES = 24
MOST_RECEIVERS = 5000
# Version, waves, receivers, and the seed of one body (r) or of many (m), or a scenario's own token.
_CODE = re.compile(r"1\.(\d{1,4})\.(\d{1,6})\.(?:([rm])(\d{1,9})|s(.+))")
_RANDOM_SETTINGS = {"material.index": 1.5, "wave.wavenumber": 2.0, "measurement.noise": 0.02}
# The first ball misses by at least this share of the radius, or there would be nothing to find.
_LEAST_MISS = 0.1
# The least height of a receiver's direction over a substrate's plane.
_HORIZON = 0.02


@dataclass(frozen=True)
class Challenge:
    """A hidden obstacle, and how many waves and receivers may be spent on it.

    The obstacle is the scenario's, or with a `seed` a random one in the scenario's material and wave. With
    `many` that is two to four bodies.
    """

    scenario: Scenario
    waves: int = 4
    receivers: int = 200
    seed: int | None = None
    many: bool = False

    def __post_init__(self) -> None:
        for what, count, most in (
            ("waves", self.waves, MOST_WAVES),
            ("receivers", self.receivers, MOST_RECEIVERS),
        ):
            if not 1 <= count <= most:
                raise ValueError(f"A budget has 1 to {most:,} {what}, not {count:,}.")
        scenario = self.scenario
        if len(scenario.parts) > FEW_SURFACES:
            raise ValueError(f"A challenge hides up to {FEW_SURFACES} bodies, not {len(scenario.parts)}.")
        if any(part.coatings for part in scenario.parts):
            raise ValueError("A challenge hides uncoated bodies, since that is what a guess is made of.")
        if any(part.material != scenario.material for part in scenario.others):
            raise ValueError("A challenge's bodies are of one material, as a guess is. Give all the same.")

    @classmethod
    def random(cls, seed: int, waves: int = 4, receivers: int = 200, many: bool = False) -> Self:
        return cls(Scenario().changed(_RANDOM_SETTINGS), waves, receivers, seed, many)

    @classmethod
    def of_code(cls, code: str) -> Self:
        if not (parts := _CODE.fullmatch(code)):
            raise ValueError("This challenge's link is damaged or cut short. Copy the whole address again.")
        waves, receivers, kind, seed, token = parts.groups()
        if seed:
            return cls.random(int(seed), int(waves), int(receivers), kind == "m")
        return cls(scenario_in(token), int(waves), int(receivers))

    @cached_property
    def code(self) -> str:
        kind = "m" if self.many else "r"
        secret = f"s{io.encode_link(self.scenario)}" if self.seed is None else f"{kind}{self.seed}"
        return f"1.{self.waves}.{self.receivers}.{secret}"

    @cached_property
    def truths(self) -> list[Shape]:
        """The hidden bodies, about the origin. Over a substrate they keep their height."""
        if self.seed is None:
            hidden = [surface.shape() for surface in self.scenario.surfaces]
        else:
            hidden = _random_scene(self.seed) if self.many else [_random_obstacle(self.seed)]
        centre = Ball.around(hidden).centre * (1, 1, not self.substrate)
        return [shape.translated(-centre) for shape in hidden]

    @cached_property
    def substrate(self) -> Substrate | None:
        return self.scenario.relative_substrate()

    @cached_property
    def middle(self) -> FloatArray:
        """What the waves are aimed at."""
        return np.array([0, 0, float(f"{Ball.around(self.truths).centre[2]:.2g}") if self.substrate else 0])

    @property
    def hides_several(self) -> bool:
        return self.many or not self.scenario.is_single

    @cached_property
    def reach(self) -> float:
        """The radius around which waves and receivers are drawn."""
        if self.hides_several:
            return float(f"{0.7 * Ball.around(self.truths).radius:.2g}")
        return self.ball.equivalent_radius

    def bodies(self, surfaces: Sequence[Shape]) -> list[Body]:
        return [Body(shape, self.scenario.relative_material()) for shape in surfaces]

    @cached_property
    def ball(self) -> Shape:
        """Where every guess starts. Its round radius gives away little."""
        radius = joint_radius(self.truths)
        points = [shape.points(fibonacci_directions(200)) - self.middle for shape in self.truths]
        radii = np.linalg.norm(points, axis=-1)
        rounded = float(f"{radius:.1g}")
        close = np.sqrt(np.mean((radii - rounded) ** 2)) < _LEAST_MISS * radius
        size = 0.7 * rounded if close else rounded
        ball = shapes.sphere(size)
        return ball.translated((0, 0, max(self.middle[2], size))) if self.substrate else ball

    def check(self) -> None:
        """Refuse an obstacle that is too large to solve, or too intricate for a link."""
        self.scenario.check_size()
        io.encode_link(self.scenario)
        if len(self.scenario.scene().outermost) < len(self.truths):
            raise ValueError("The bodies of a challenge lie side by side, not one inside another.")

    def error(self, guess: Sequence[Shape]) -> float:
        """The RMS distance, taken both ways so that a missed arm counts, over the truth's radius."""
        return shape_error(guess, self.truths, both_ways=True)

    def score(self, guess: Sequence[Shape]) -> int:
        """The percentage of the ball's error that the guess has done away with."""
        return round(100 * max(1 - self.error(guess) / self.error([self.ball]), 0))


def receiver_directions(
    place: str, count: int, wave: ArrayLike, substrate: Substrate | None = None
) -> FloatArray:
    """Just so many, spread evenly over the "sphere", its "backscatter" half or the opposite "cap".

    Those that a substrate would hide are mirrored in it.
    """
    if substrate:
        found = receiver_directions(place, count, wave).copy()
        sides = np.where(substrate.clear & (found[:, 2] < 0), -1, 1)
        found[:, 2] = sides * np.maximum(abs(found[:, 2]), _HORIZON)
        return found / np.linalg.norm(found, axis=1, keepdims=True)
    if place == "sphere":
        return fibonacci_directions(count)
    axis, half = np.array([wave], float) * (1 if place == "cap" else -1), fibonacci_directions(2 * count)
    return half[np.argsort(-half[:, 2])[:count]] @ np.concatenate([*tangent_frame(*angles(axis)), axis])


def _random_obstacle(seed: int) -> Shape:
    """Three bumps and a dent. RandomState's numbers never change, so a link keeps its meaning."""
    random, shape = np.random.RandomState(seed), shapes.sphere(0.85)
    for low, high in ((-0.45, -0.3), (0.5, 0.75), (0.35, 0.55), (0.2, 0.4)):
        radius = shapes.sculpted(
            shape, random.normal(size=3), random.uniform(low, high), random.uniform(0.4, 0.6)
        )
        shape = HarmonicSurface.star(radius)
    return shape


def _random_scene(seed: int) -> list[Shape]:
    """Two to four small random obstacles, near the corners of a tetrahedron."""
    random = np.random.RandomState(seed)
    corners = random.permutation([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)])[: random.randint(2, 5)]
    scene = []
    for corner in corners:
        shape = _random_obstacle(random.randint(10**6))
        # The centres are over 2.1 apart, so bodies that reach no further than 1 never meet.
        reach = np.linalg.norm(shape.points(fibonacci_directions(500)), axis=1).max()
        size = min(random.uniform(0.42, 0.6), 1 / reach)
        scene.append(shape.scaled(size).translated(0.9 * corner + random.uniform(-0.15, 0.15, 3)))
    return scene


@dataclass(frozen=True)
class Attempt:
    """What has been measured and guessed so far. `shots` holds the data of each wave that was sent."""

    challenge: Challenge
    shaped: Guess | None = None
    """The guess, once it is no longer the ball."""
    shots: tuple[Measurements, ...] = ()
    revealed: bool = False
    remark: str = ""
    """What the IRGNM had to say of the guess."""

    @property
    def guess(self) -> Guess:
        return self.shaped or Guess((self.challenge.ball,), ((0.0, 0.0, self._ball_height),))

    @property
    def _ball_height(self) -> float:
        return float(self.challenge.ball.centroid[2]) if self.challenge.substrate else 0.0

    @property
    def waves_left(self) -> int:
        return self.challenge.waves - len(self.shots)

    @property
    def receivers_left(self) -> int:
        return self.challenge.receivers - sum(map(len, self.shots))

    @property
    def data(self) -> Measurements:
        if not self.shots:
            raise ValueError("Nothing has been measured yet. Aim a wave, and press Measure.")
        return Measurements.join(self.shots)

    def check_budget(self, receivers: int) -> None:
        if not self.waves_left:
            raise ValueError(f"All {self.challenge.waves} waves are spent. Finish your guess, and reveal.")
        if receivers > self.receivers_left:
            raise ValueError(f"Only {self.receivers_left} receivers are left; use fewer for this wave.")

    def check_wave(self, wave: PlaneWave) -> None:
        substrate, rise = self.challenge.substrate, wave.direction[2]
        if substrate and abs(rise) < _HORIZON / 2:
            raise ValueError("No wave travels along the substrate. Turn θ past 90°, to come from above.")
        if substrate and rise > 0 and not substrate.clear:
            raise ValueError("No wave comes through this substrate. Turn θ past 90°, to come from above.")

    def measure(self, wave: PlaneWave, receivers: FloatArray, progress: Progress) -> Measurements:
        """In the pool: the data of one more wave."""
        scenario = self.challenge.scenario
        return inverse.simulate(
            self.challenge.bodies(self.challenge.truths),
            None,
            scenario.wavenumber,
            [wave],
            scenario.measurement.noise,
            seed=len(self.shots),
            receivers=receivers,
            progress=progress,
            substrate=self.challenge.substrate,
        )

    def with_guess(self, guess: Guess, remark: str = "") -> Self:
        """A body that is pushed into a substrate rises until it rests there."""
        substrate = self.challenge.substrate
        return replace(self, shaped=guess.above(substrate) if substrate else guess, remark=remark)

    def with_shot(self, shot: Measurements) -> Self:
        return replace(self, shots=(*self.shots, shot), remark="")
