"""What a design must keep to. None of it needs a solve."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import minimize

from solver import _checks
from solver._types import FloatArray
from solver.inverse.design._merit import written
from solver.inverse.design._unknowns import GRID, VOLUME, Unknowns
from solver.inverse.fitting._parameters import REFUSALS

Limit = Callable[[FloatArray], FloatArray]

# Shares of the bodies' size: what a surface may overshoot between samples, and a limit that is met.
_MARGIN, _MET, _PRESSED = 1.5e-3, 1e-7, 1e-4
_NEAR, _PATCH = 0.02, 8


class Constraints:
    """The volume must give 0, and the other limits no less than that."""

    def __init__(
        self,
        unknowns: Unknowns,
        box: ArrayLike | None,
        over_substrate: bool,
        avoided: Sequence[tuple[float, ...]],
        clearance: float | None,
    ) -> None:
        self._unknowns, start = unknowns, np.zeros(len(unknowns.bounds))
        self._size = float(np.ptp(unknowns.points(start), axis=1).max()) / 2
        limits = unknowns.limits()
        if box is not None:
            low, high = _corners(box)
            limits["the box"] = self._on_surfaces(
                lambda points: np.minimum(points - low, high - points).min(axis=-1)
            )
        if over_substrate:
            limits["the substrate"] = self._on_surfaces(lambda points: points[..., 2])
        for place in dict.fromkeys(avoided):
            limits[f"the clearance of {written(place)}"] = self._away_from(place, clearance, start)
        self._limits = {name: _guarded(limit, start) for name, limit in limits.items()}

    @property
    def for_scipy(self) -> list[Any]:
        return [
            {"type": "eq" if name == VOLUME else "ineq", "fun": limit} for name, limit in self._limits.items()
        ]

    def broken(self, x: FloatArray, by: float = _MET) -> list[str]:
        excess = {name: abs(each(x)) if name == VOLUME else -each(x) for name, each in self._limits.items()}
        return [name for name, each in excess.items() if each.max() > by]

    def is_near(self, x: FloatArray) -> bool:
        """SLSQP's iterates meet a curved limit only in the end."""
        return not self.broken(x, _NEAR)

    def pressed(self, x: FloatArray) -> list[str]:
        return [name for name, limit in self._limits.items() if name != VOLUME and limit(x).min() < _PRESSED]

    def nearest(self, x: FloatArray) -> FloatArray:
        """That meets them all."""
        if not self.broken(x):
            return x
        found = minimize(
            lambda y: ((y - x) @ (y - x) / 2, y - x),
            x,
            jac=True,
            method="SLSQP",
            bounds=self._unknowns.bounds,
            constraints=self.for_scipy,
            options={"ftol": _MET / 100},
        ).x
        if broken := self.broken(found):
            raise ValueError(
                f"no shape near this one keeps to all its limits; it breaks {' and '.join(broken)}"
            )
        return np.asarray(found)

    def _away_from(self, place: tuple[float, ...], clearance: float | None, start: FloatArray) -> Limit:
        first = float(np.linalg.norm(self._unknowns.points(start) - place, axis=-1).min())
        least = (
            first - _MARGIN * self._size if clearance is None else _checks.positive(clearance, "clearance")
        )
        return self._on_surfaces(lambda points: np.linalg.norm(points - place, axis=-1) - least)

    def _on_surfaces(self, room: Callable[[FloatArray], FloatArray]) -> Limit:
        """The least in each patch of the grid, which leaves the optimiser few rows."""

        def least(x: FloatArray) -> FloatArray:
            patches = room(self._unknowns.points(x)).reshape(-1, _PATCH // 2, GRID.phi.size // _PATCH, _PATCH)
            return patches.min(axis=(1, 3)).ravel() / self._size

        # A model may keep its body in touch with a wall, whatever its parameters.
        start = np.zeros(len(self._unknowns.bounds))
        touches = self._unknowns.named(start) and -_MET <= least(start).min() < 0.9 * _MARGIN
        return least if touches else lambda x: least(x) - _MARGIN


def _guarded(limit: Limit, start: FloatArray) -> Limit:
    """Values that make no body break every limit."""
    broken = -np.ones_like(limit(start))

    def guarded(x: FloatArray) -> FloatArray:
        try:
            return limit(x)
        except REFUSALS:
            return broken

    return guarded


def _corners(box: ArrayLike) -> FloatArray:
    corners = _checks.triples(box, "box")
    if corners.shape != (2, 3) or (corners[0] >= corners[1]).any():
        raise ValueError(
            f"box must be its lowest and highest corner, such as [(-1, -1, -1), (1, 1, 1)], not {box!r}"
        )
    return corners
