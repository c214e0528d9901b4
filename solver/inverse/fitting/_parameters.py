"""Named parameters as a parametrisation. Its derivative takes differences of the bodies alone."""

import math
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward import Body
from solver.forward.operators._surface import SampledSurface
from solver.forward.physics._clearance import clearance
from solver.inverse.chain._parametrisation import Variation
from solver.sphere import gauss_grid

Model = Callable[..., Body | Sequence[Body]]
REFUSALS = ValueError, ArithmeticError
"""What a model raises for values that make no body."""

# The step of the differences, as a share of a parameter's scale.
_STEP = 1e-6
_SCALE_ROUNDS = 4
# Shares of a body's radius: a depth in the substrate that counts as none, and one that plainly does.
_RESTING, _DEEP = 1e-7, 1e-3
_LIFTS = 6


@dataclass(frozen=True, eq=False)
class Parameters:
    model: Model
    names: tuple[str, ...]
    lower: FloatArray
    upper: FloatArray
    position_is_seen: bool = True
    over_substrate: bool = False

    def bodies(self, values: FloatArray) -> tuple[Body, ...]:
        made = self.model(**dict(zip(self.names, values.tolist(), strict=True)))
        bodies = tuple(made) if isinstance(made, list | tuple) else (made,)
        if not bodies or not all(isinstance(body, Body) for body in bodies):
            raise ValueError(f"The model must return a Body or a list of them, not {reprlib.repr(made)}.")
        return bodies

    def nudged(self, values: FloatArray, which: int, step: float) -> tuple[tuple[Body, ...], float]:
        """The bodies with one parameter changed by ±step, whichever the bounds and the model allow."""
        step = min(step, (self.upper[which] - self.lower[which]) / 2)
        first = step if values[which] + step <= self.upper[which] else -step
        unit = np.eye(len(values))[which]
        try:
            return self.bodies(values + first * unit), first
        except REFUSALS:
            return self.bodies(values - first * unit), -first

    def scales(self, values: FloatArray) -> FloatArray:
        """For each parameter, the change that would move a surface by its radius, or double an index."""
        bodies = self.bodies(values)
        return np.array([self._scale(values, bodies, which) for which in range(len(values))])

    def with_implied_bounds(self, values: FloatArray, scales: FloatArray) -> "Parameters":
        """With a bound at zero where the model takes nothing below, as for a loss or a radius."""
        lower = self.lower.copy()
        for which in np.flatnonzero((lower < 0) & (values >= 0) & (self.upper > 0)):
            try:
                self.bodies(np.where(np.arange(len(values)) == which, -_STEP * scales[which], values))
            except REFUSALS:
                lower[which] = 0.0
            else:
                lower[which] = 0.0 if self._is_gap(values, int(which), scales[which]) else lower[which]
        return replace(self, lower=lower)

    def rested(self, values: FloatArray, scales: FloatArray, freedom: FloatArray) -> FloatArray:
        """The nearest values whose bodies cross no substrate, in the metric whose inverse is `freedom`."""
        for _ in range(_LIFTS if self.over_substrate else 0):
            bodies = self.bodies(values)
            lowest, number = min((clearance(body.shape), number) for number, body in enumerate(bodies))
            if lowest.height >= -_RESTING * bodies[number].shape.bounding_radius:
                break
            nudges = (self.nudged(values, which, _STEP * scale) for which, scale in enumerate(scales))
            point = np.array([lowest.parameter])
            slopes = scales * [
                (each[number].shape.points(point)[0, 2] - lowest.height) / step for each, step in nudges
            ]
            if not (rise := slopes @ freedom @ slopes) > 0:
                break
            values = np.clip(
                values - lowest.height / rise * scales * (freedom @ slopes), self.lower, self.upper
            )
        return values

    def _is_gap(self, values: FloatArray, which: int, scale: float) -> bool:
        """Whether the bodies touch the substrate at zero, and cross it below."""
        if not self.over_substrate:
            return False
        try:
            (at_zero, size), (beyond, _) = (
                min(
                    (clearance(body.shape).height, body.shape.bounding_radius)
                    for body in self.bodies(np.where(np.arange(len(values)) == which, value, values))
                )
                for value in (0.0, -_DEEP * scale)
            )
        except REFUSALS:
            return False
        return abs(at_zero) < _RESTING * size and beyond < -_DEEP * size / 10

    def reported(self, values: FloatArray, errors: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Values and standard errors as the user knows them."""
        return values, errors

    def _scale(self, values: FloatArray, bodies: Sequence[Body], which: int) -> float:
        scale = usual = abs(values[which]) or bodies[0].shape.bounding_radius
        for _ in range(_SCALE_ROUNDS):
            try:
                others, step = self.nudged(values, which, _STEP * scale)
            except REFUSALS:
                scale *= _STEP
                continue
            change = max(_change(*pair) for pair in zip(bodies, others, strict=True))
            if change > 1e-5 * _STEP:
                scale = abs(step) / change
                if change < 1e3 * _STEP:
                    return scale
            else:
                scale /= math.sqrt(_STEP)
        return usual


class FixedObstacle:
    """Bodies that are only to be solved."""

    symmetry = True

    def __init__(self, bodies: Sequence[Body]) -> None:
        self._bodies = tuple(bodies)

    def bodies(self, degree: int) -> tuple[Body, ...]:
        return self._bodies

    def variation(self, degree: int, surfaces: Sequence[SampledSurface]) -> Variation:
        return Variation(np.empty((sum(len(surface.points) for surface in surfaces), 0)), {})


class NamedObstacle(FixedObstacle):
    """The bodies for some values. The unknowns are the parameters in units of their `scales`."""

    def __init__(self, parameters: Parameters, values: FloatArray, scales: FloatArray) -> None:
        super().__init__(parameters.bodies(values))
        self.parameters, self.values, self.scales = parameters, values, scales

    def variation(self, degree: int, surfaces: Sequence[SampledSurface]) -> Variation:
        others, steps = zip(*self._neighbours, strict=True)
        moves = []
        media: dict[tuple[int, int], ComplexArray] = {}
        for index, (body, surface) in enumerate(zip(self._bodies, surfaces, strict=True)):
            moved = np.array([each[index].shape.points(surface.grid.points) for each in others])
            moves.append(moved - body.shape.points(surface.grid.points))
            changes = (np.array([_medium(each[index]) for each in others]) - _medium(body)).T / steps
            media |= {(index, which): row for which, row in enumerate(changes) if row.any()}
        moved, normals = np.concatenate(moves, axis=1), np.concatenate([each.normals for each in surfaces])
        if not self.parameters.position_is_seen:
            # A common shift would add nothing but the solver's error, which the optimiser would then follow.
            moved -= moved.mean(axis=1, keepdims=True) * (1, 1, not self.parameters.over_substrate)
        return Variation(np.einsum("upi,pi->pu", moved, normals) / steps, media)

    @cached_property
    def _neighbours(self) -> list[tuple[tuple[Body, ...], float]]:
        nudged = [
            self.parameters.nudged(self.values, i, _STEP * scale) for i, scale in enumerate(self.scales)
        ]
        return [(bodies, step / scale) for (bodies, step), scale in zip(nudged, self.scales, strict=True)]


def _medium(body: Body) -> ComplexArray:
    material = body.material
    return np.array([1, 1] if material.is_conductor else [material.permittivity, material.mu], complex)


def _change(body: Body, other: Body) -> float:
    points = gauss_grid(6).points
    moved = np.linalg.norm(other.shape.points(points) - body.shape.points(points), axis=1).max()
    return float(max(moved / body.shape.bounding_radius, abs(_medium(other) / _medium(body) - 1).max() / 2))
