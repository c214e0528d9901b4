"""A visitor's guess: bodies that can be sculpted, moved, resized, added and removed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from solver import shapes
from solver.forward import Substrate
from solver.inverse import MAX_BODIES
from solver.shapes import Shape
from solver.sphere import fibonacci_directions
from viewer._types import FloatArray


@dataclass(frozen=True)
class Guess:
    """Changes apply to the `chosen` body."""

    shapes: tuple[Shape, ...]
    centres: tuple[tuple[float, ...], ...]
    """What each is sculpted about."""
    chosen: int = 0

    @classmethod
    def of(cls, bodies: Sequence[Shape]) -> Self:
        return cls(tuple(bodies), tuple(tuple(shape.centroid.tolist()) for shape in bodies))

    @property
    def shape(self) -> Shape:
        return self.shapes[self.chosen]

    @property
    def centre(self) -> FloatArray:
        return np.array(self.centres[self.chosen])

    def with_shape(self, shape: Shape) -> Self:
        return self._with(shape, self.centre)

    def moved_to(self, point: FloatArray) -> Self:
        return self._with(self.shape.translated(point - self.centre), point)

    def resized(self, radius: float) -> Self:
        """To this radius of equal volume."""
        factor = radius / self.shape.equivalent_radius
        return self.with_shape(self.shape.translated(-self.centre).scaled(factor).translated(self.centre))

    def with_ball(self, radius: float, distance: float, middle: ArrayLike = 0) -> Self:
        """With one more body, which is chosen. It lies so far from the middle, where there is most room."""
        if len(self.shapes) == MAX_BODIES:
            raise ValueError(f"A guess has at most {MAX_BODIES} bodies. Move or remove one instead.")
        places = np.asarray(middle) + distance * fibonacci_directions(40)
        apart = np.linalg.norm(places[:, None] - np.array(self.centres), axis=-1)
        place = places[(apart - [shape.bounding_radius for shape in self.shapes]).min(axis=1).argmax()]
        ball = shapes.sphere(radius).translated(place)
        return type(self)((*self.shapes, ball), (*self.centres, tuple(place.tolist())), len(self.shapes))

    def above(self, substrate: Substrate) -> Self:
        """With each body that crosses it raised until it rests there."""
        guess = self
        for number, shape in enumerate(self.shapes):
            if (depth := -substrate.gap(shape)) > 0:
                guess = replace(guess, chosen=number)
                guess = guess.moved_to(guess.centre + np.array([0, 0, depth]))
        return replace(guess, chosen=self.chosen)

    def without_chosen(self) -> Self:
        if len(self.shapes) == 1:
            raise ValueError("A guess needs one body at least.")
        k = self.chosen
        return type(self)(self.shapes[:k] + self.shapes[k + 1 :], self.centres[:k] + self.centres[k + 1 :])

    def _with(self, shape: Shape, centre: FloatArray) -> Self:
        k = self.chosen
        return replace(
            self,
            shapes=(*self.shapes[:k], shape, *self.shapes[k + 1 :]),
            centres=(*self.centres[:k], tuple(centre.tolist()), *self.centres[k + 1 :]),
        )
