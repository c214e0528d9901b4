"""Pushing and pulling a surface with the mouse or a finger."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from solver.shapes import Shape, sculpted
from viewer._types import FloatArray

if TYPE_CHECKING:
    from viewer.scene.component import Scene

# The brush's angular width, and how far one stroke may push and pull, in radii of the point that is held.
_BRUSH = {"width": 0.42, "least": -0.6, "most": 0.9}


class Sculptor:
    """Turns drags on one pickable layer into new shapes, while it is `active`.

    `changed` is given the coefficients of `sculpted` about `about`, during a drag and at its end.
    A `ValueError`, its own or that of a shape that cannot be sculpted, goes to `refused`.
    """

    def __init__(
        self,
        scene: "Scene",
        layer: str,
        shape: Callable[[], Shape],
        changed: Callable[[FloatArray], None],
        centre: Callable[[], ArrayLike] = lambda: (0, 0, 0),
        refused: Callable[[str], None] | None = None,
        star: bool = True,
    ) -> None:
        self.layer, self._star = layer, star
        self.about: ArrayLike = (0, 0, 0)
        """The `centre()` when the latest drag began."""
        self._scene, self._shape, self._changed, self._centre = scene, shape, changed, centre
        self._refused = refused or (lambda text: scene.param.update(caption=text))
        self._before: Shape | None = None
        scene.on_stroke(self.stroke)

    @property
    def active(self) -> bool:
        return self._scene.brush is not None

    @active.setter
    def active(self, active: bool) -> None:
        centre = np.asarray(self._centre(), float).tolist()
        self._scene.brush = (
            _BRUSH | {"layer": self.layer, "centre": centre, "star": self._star} if active else None
        )

    def stroke(self, direction: FloatArray, height: float, final: bool) -> None:
        """Move the surface out by `height` around `direction`, from where it was when the drag began."""
        if self._before is None:
            self.about = self._centre()
        before = self._before or self._shape()
        self._before = None if final else before
        try:
            self._changed(sculpted(before, direction, height, _BRUSH["width"], self.about, star=self._star))
        except ValueError as error:
            self._refused(str(error))
