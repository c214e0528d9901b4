"""Least squares for a few beads amid the fringes of all others, and how well it came out."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize

from solver._types import ComplexArray, FloatArray
from solver.inverse.measurements._beads import NAMES, Bead, Optics, brightness, window
from solver.inverse.measurements._speckle import Spectrum

PIXELS = 4000
"""For each bead."""
LARGEST_SIZE = 60.0
"""The greatest κa that is tried, unless the limits say otherwise."""
MOST_STEPS = 40
_DIFFERENCE = 1e-6


def limits(optics: Optics, name: str) -> tuple[float, float]:
    usual = {
        "z": (-np.inf, np.inf if optics.aperture else -0.5 * optics.wavelength),
        "radius": (0.1 / optics.wavenumber, 1.5 * LARGEST_SIZE / optics.wavenumber),
        "index": (0.5, 3.0),
        "contrast": (0.2, 2.2),
    }
    return optics.sought.limits.get(name) or usual.get(name, (-np.inf, np.inf))


class BeadFit:
    """The first of `beads` is the one in question. The others overlap it, and move too; `others` stand still.

    The light around them is a quadratic, which is fitted too.
    """

    def __init__(
        self,
        optics: Optics,
        image: FloatArray,
        beads: Sequence[Bead],
        others: Sequence[Bead],
        pixels: int = PIXELS,
    ) -> None:
        self.optics, self.beads, self.others = optics, list(beads), list(others)
        self.ended, self._shape = False, image.shape
        reach = max(optics.reach(bead.z, bead.radius) for bead in beads)
        self._grid, part = window(image.shape, (bead.place for bead in beads), reach)
        self._image = image[part]
        grid = self._grid.ravel()
        # The inner rings hold most of the signal. This draws without replacement, by their weights.
        nearness = sum(1 / (abs(grid - bead.place) ** 2 + optics.core(bead) ** 2) for bead in beads)
        waits = np.random.default_rng(0).exponential(size=len(grid)) / nearness
        self._chosen = np.sort(np.argsort(waits)[: pixels * len(beads)])
        self._pixels, self._seen = grid[self._chosen], self._image.ravel()[self._chosen]
        self._still = optics.total(others, self._pixels)
        offsets = (grid - grid.mean()) / reach
        x, y = offsets.real, offsets.imag
        self._lights = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
        self._light = self._lights[self._chosen]
        self.free = [name for name in NAMES if np.less(*limits(optics, name))]

    def run(self, steps: int = MOST_STEPS) -> "BeadFit":
        """Move the beads to the nearest least misfit."""
        low, high = np.array([limits(self.optics, name) for name in self.free] * len(self.beads)).T
        start = np.clip([getattr(bead, name) for bead in self.beads for name in self.free], low, high)
        # About what changes the fringes by their own size.
        length = self.optics.wavelength
        sizes = {"z": 2 * length, "radius": 0.2 * length, "index": 0.05, "contrast": 0.3}
        scales = np.array([sizes.get(name, 0.5 * length) for name in self.free] * len(self.beads))
        # Where the fringes say nothing of them, place and depth would run off.
        leash = [
            self.optics.reach(bead.z) if name in ("x", "y", "z") else np.inf
            for bead in self.beads
            for name in self.free
        ]
        low, high = np.maximum(low, start - leash), np.minimum(high, start + leash)
        found = optimize.least_squares(
            lambda moves: self._misfit(self._placed(start + scales * moves))[0],
            np.zeros_like(start),
            lambda moves: scales * self._jacobian(self._placed(start + scales * moves)),
            bounds=((low - start) / scales, (high - start) / scales),
            # A hundredth of what one standard error adds to the squared misfit.
            ftol=0.01 / len(self._pixels),
            xtol=1e-6,
            max_nfev=steps,
        )
        self.beads, self.ended = self._placed(start + scales * found.x), found.status > 0
        return self

    @property
    def is_at_edge(self) -> bool:
        """Whether the image cuts off the first bead's innermost fringes."""
        bead, (rows, columns) = self.beads[0], self._shape
        return min(bead.x, bead.y, columns - 1 - bead.x, rows - 1 - bead.y) < self.optics.core(bead)

    def cost(self, beads: Sequence[Bead]) -> float:
        """The squared misfit of these in place of its own, on its pixels."""
        return float(np.sum(self._misfit(beads)[0] ** 2))

    def _placed(self, values: FloatArray) -> list[Bead]:
        rows = values.reshape(len(self.beads), -1).tolist()
        return [
            replace(bead, **dict(zip(self.free, row, strict=True)))
            for bead, row in zip(self.beads, rows, strict=True)
        ]

    def _misfit(self, beads: Sequence[Bead]) -> tuple[FloatArray, ComplexArray, FloatArray, FloatArray]:
        """With the total field, what each term of the light would show, and the best amounts of those."""
        total = sum((self.optics.field(bead, self._pixels) for bead in beads), self._still)
        terms = self._light * brightness(total)[:, None]
        amounts = np.linalg.lstsq(terms.T @ terms, terms.T @ self._seen)[0]
        return terms @ amounts - self._seen, total, terms, amounts

    def _jacobian(self, beads: Sequence[Bead]) -> FloatArray:
        _, total, terms, amounts = self._misfit(beads)
        columns = []
        for bead in beads:
            own = self.optics.field(bead, self._pixels)
            for name in self.free:
                moved = self.optics.field(
                    replace(bead, **{name: getattr(bead, name) + _DIFFERENCE}), self._pixels
                )
                columns.append(2 * np.sum(total.conj() * (moved - own), axis=0).real / _DIFFERENCE)
        slopes = np.transpose(columns) * (self._light @ amounts)[:, None]
        return slopes - terms @ np.linalg.lstsq(terms.T @ terms, terms.T @ slopes)[0]

    @cached_property
    def _pictures(self) -> tuple[FloatArray, FloatArray]:
        """On the whole rectangle: what the beads leave of the image, and the first one's own fringes."""
        grid = self._grid.ravel()
        rest = self.optics.total([*self.beads[1:], *self.others], grid)
        model = brightness(rest + self.optics.field(self.beads[0], grid))
        light = self._lights @ self._misfit(self.beads)[3]
        left, own = self._image.ravel() - light * model, light * (model - brightness(rest))
        return left.reshape(self._grid.shape), own.reshape(self._grid.shape)

    @cached_property
    def _noise(self) -> Spectrum:
        return Spectrum(self._pictures[0])

    @cached_property
    def quality(self) -> "Quality":
        left, own = self._pictures
        offsets = (self._grid - self.beads[0].place).ravel()
        near = abs(offsets) < 3 * self.optics.core(self.beads[0])
        rings, turns = abs(offsets[near]).astype(int), np.exp(1j * np.angle(offsets[near]))
        counts = np.maximum(np.bincount(rings), 1)

        def power(order: int) -> float:
            terms = left.ravel()[near] * turns**order
            sums = np.bincount(rings, terms.real) ** 2 + np.bincount(rings, terms.imag) ** 2
            return float(np.sum(sums / counts)) * (2 if order else 1)

        # A wrong model leaves rings with few lobes. Noise has as much in those with many.
        few, many = sum(map(power, (0, 1, 2))), sum(map(power, (3, 5, 7))) * 5 / 6
        return Quality(
            float(np.linalg.norm(own.ravel()[near])),
            float(np.sqrt(max(few - 2 * many, 0))),
            self._noise.significance(own),
            float(np.linalg.norm(left) / (np.linalg.norm(left + own) + 1e-300)),
        )

    def errors(self) -> dict[str, float]:
        """The first bead's standard errors. Noise may differ from pixel to pixel, or be speckle."""
        slopes = self._jacobian(self.beads)
        norms = np.maximum(np.linalg.norm(slopes, axis=0), 1e-300)
        left, sizes, right = np.linalg.svd(slopes / norms, full_matrices=False)
        weights = ((right.T / np.maximum(sizes, 1e-12)) @ left.T / norms[:, None])[: len(self.free)]
        pictures = np.zeros((len(weights), self._grid.size))
        pictures[:, self._chosen] = weights
        variances = np.maximum(
            weights**2 @ self._misfit(self.beads)[0] ** 2,
            self._noise.variances(pictures.reshape(-1, *self._grid.shape)),
        )
        return dict(zip(self.free, np.sqrt(variances).tolist(), strict=True))


@dataclass(frozen=True)
class Quality:
    strength: float
    """The norm of the bead's inner fringes."""
    flaws: float
    """The norm of the rings that it leaves there, beyond the noise."""
    significance: float
    """How many standard deviations its fringes stand out of the noise."""
    residual: float

    @property
    def flawed(self) -> float:
        return self.flaws / max(self.strength, 1e-300)
