"""Finding every bead in an image: take the best focus, fit a sphere there, and look at what is left."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from solver._types import FloatArray, Progress, no_progress
from solver.forward.quantities._mie_series import mie_coefficients
from solver.inverse.measurements._bead_fit import LARGEST_SIZE, BeadFit, limits
from solver.inverse.measurements._beads import OVERLAPPING, Bead, Optics, brightness, window
from solver.inverse.measurements._speckle import Focus, flattened, foci
from solver.inverse.measurements._spheres import orders_for

NOTHING_FOUND = (
    "No particle was found: no rings stand out of the image's noise. Check the pixel size and the "
    "wavelength, or divide by a background image."
)
# In standard deviations: of a focus that is worth a fit, and of fringes that are a particle's.
CLEAR_FOCUS, _SIGNIFICANT = 5.5, 9.0
# Rings that a fit leaves, over its own. Enough to try another start, and to be no bead at all.
_DOUBTFUL, _UNLIKE = 0.03, 2.0
_INDICES = (0.75, 1.02, 1.05, 1.09, 1.14, 1.2, 1.28, 1.45, 1.8)
_FURTHER_INDICES = (0.87, 0.95, 1.17, 1.24, 1.33, 1.39, 1.52, 1.59, 1.66, 1.73, 1.87, 1.94, 2.02)
_STARTS, _TRIAL_PIXELS, _TRIAL_STEPS = 4, 700, 14
_MOST_TOGETHER = 4
# In fewer pixels a sphere fits any noise.
_FEWEST_ACROSS = 8
# Foci are tried from the best down, so after so many that were no beads, the rest are none either.
_FALSE_FOCI = 3
# A plain focus that is no bead is likely dirt, which says less of those below it. It counts for this much.
_DIRT = 0.25


class Finder:
    """The beads of one image."""

    def __init__(self, optics: Optics, image: FloatArray, progress: Progress = no_progress) -> None:
        self.optics, self.image = optics, image
        self.beads: list[Bead] = []
        self._report = lambda: progress("finding the particles", len(self.beads) / (len(self.beads) + 1))
        self._grid = window(image.shape, [0j], np.inf)[0]

    def every(self, earlier: Sequence[Bead] = ()) -> list[BeadFit]:
        """A fit for each. Those of an `earlier` frame are followed, and sought afresh only if that fails."""
        self._follow(earlier)
        tried: list[complex] = []
        known = len(self.beads)
        while self._add_some(tried):
            self._sweep(_TRIAL_PIXELS)
            # A bead on the wrong side of the focus would leave false foci.
            for k, bead in enumerate(self.beads):
                if k >= known or bead.index < 1:
                    self._seek_again(k, afresh=False)
            known = len(self.beads)
        fits = self._sweep()
        # Through a narrow aperture, quite different spheres leave hardly any rings.
        narrow = self.optics.axial_blur > 2 * self.optics.wavelength
        for k, fit in enumerate(fits):
            if not self._is_as_before(fit.beads[0], earlier):
                self._seek_again(k, afresh=narrow or fit.quality.flawed > _DOUBTFUL)
        if self.beads != [fit.beads[0] for fit in fits]:
            self._add_some([])
            fits = self._sweep()
        # Some only stood in for a neighbour's misfit.
        while false := [k for k, fit in enumerate(fits) if not self._stands(fit, fits)]:
            del self.beads[min(false, key=lambda k: fits[k].quality.significance)]
            fits = self._sweep()
        return fits

    def clearest(self) -> Bead:
        """The sphere that is most like the clearest particle, whatever its shape."""
        if not np.ptp(self.image):
            raise ValueError("The image is blank: it has no fringes to find a particle by.")
        for focus in self.foci()[:_FALSE_FOCI]:
            fit = self._sphere_at(focus, [])
            if _is_bead(fit) or (focus.score > 2 * CLEAR_FOCUS and fit.quality.significance > _SIGNIFICANT):
                return fit.beads[0]
        raise ValueError(NOTHING_FOUND)

    def foci(self) -> list[Focus]:
        """Of what the beads so far leave unexplained."""
        if min(self.image.shape) < _FEWEST_ACROSS:
            return []
        return foci(
            self._left(self.beads, self._grid), self.optics.wavenumber, self.optics.aperture, CLEAR_FOCUS
        )

    def _left(self, beads: Sequence[Bead], grid: np.ndarray) -> FloatArray:
        model = brightness(self.optics.total(beads, grid.ravel())).reshape(grid.shape)
        return flattened(self.image - self.image.mean() / model.mean() * (model - 1))

    def _follow(self, earlier: Sequence[Bead]) -> None:
        """Keep those that a fit from their last place explains."""
        self.beads = list(earlier)
        for k in range(len(earlier)):
            self._report()
            self.beads[k] = self._fit(k, _TRIAL_PIXELS).run(_TRIAL_STEPS).beads[0]
        self.beads = [
            bead for k, bead in enumerate(self.beads) if self._is_as_before(bead, earlier) and self._holds(k)
        ]

    def _holds(self, k: int) -> bool:
        fit = self._fit(k, _TRIAL_PIXELS)
        return _is_bead(fit) and fit.quality.flawed < 0.3

    @staticmethod
    def _is_as_before(bead: Bead, earlier: Sequence[Bead]) -> bool:
        last = min(earlier, key=lambda other: abs(other.place - bead.place), default=None)
        return (
            last is not None
            and abs(bead.radius / last.radius - 1) < 0.05
            and abs(bead.index - last.index) < 0.02
        )

    def _add_some(self, tried: list[complex]) -> bool:
        """One round over the foci. Those amid the fringes of a new bead wait until it is taken off."""
        known, failures = len(self.beads), 0.0
        for focus in self.foci():
            blur = max(self.optics.wavelength, 2)
            if (
                (self.beads and focus.score < CLEAR_FOCUS)
                or any(abs(focus.place - place) < blur for place in tried)
                or any(abs(focus.place - new.place) < self.optics.reach(new.z) for new in self.beads[known:])
            ):
                continue
            self._report()
            if not self._add(self._sphere_at(focus, self.beads).beads[0]):
                tried.append(focus.place)
                failures += 1 if focus.score < 2 * CLEAR_FOCUS else _DIRT
            if failures >= _FALSE_FOCI:
                break
        return len(self.beads) > known

    def _add(self, bead: Bead) -> bool:
        before = list(self.beads)
        self.beads.append(bead)
        fit = self._refit(len(before), _TRIAL_PIXELS)
        if self._stands(
            fit,
            [self._fit(k, _TRIAL_PIXELS) for k in range(len(before)) if self._is_lit(bead, self.beads[k])],
        ):
            return True
        self.beads = before
        return False

    def _is_lit(self, bead: Bead, by: Bead) -> bool:
        return abs(by.place - bead.place) < self.optics.reach(by.z)

    def _stands(self, fit: BeadFit, neighbours: Sequence[BeadFit]) -> bool:
        """Whether it is a bead of its own. What is wrong with a stronger neighbour's model has foci too."""
        bead, strength = fit.beads[0], fit.quality.strength
        for each in neighbours:
            other = each.beads[0]
            is_ghost = bead.gap(other) < 0.8 or strength < 2 * each.quality.flaws or not bead.is_plausible
            if is_ghost and self._is_lit(bead, other) and each.quality.strength > strength:
                return False
        return _is_bead(fit)

    def _seek_again(self, k: int, afresh: bool) -> None:
        """Now that its neighbours are known, another start may suit it better."""
        self._report()
        bead, others = self.beads[k], self.beads[:k] + self.beads[k + 1 :]
        starts = [bead]
        if afresh:
            starts += _likely_spheres(
                self.optics, self._left(others, self._grid), Focus(0, bead.place, abs(bead.z)), True
            )
        if self.optics.aperture:
            # A bubble on one side of the focus looks nearly like a bead on the other.
            starts.append(replace(bead, z=-bead.z, index=max(2 - bead.index, 0.7)))
        if len(starts) > 1:
            best = self._best_of(starts, others)
            if best.cost(best.beads) < 0.99 * best.cost([bead]):
                self.beads[k] = best.beads[0]

    def _sweep(self, *pixels: int) -> list[BeadFit]:
        return [self._refit(k, *pixels) for k in range(len(self.beads))]

    def _together(self, k: int) -> list[int]:
        """This bead, and those whose inner fringes overlap its own."""
        bead, core = self.beads[k], self.optics.core
        gaps = {
            j: abs(other.place - bead.place) / (core(other) + core(bead))
            for j, other in enumerate(self.beads)
        }
        return [k, *sorted((j for j in gaps if j != k and gaps[j] < 1), key=gaps.__getitem__)][
            :_MOST_TOGETHER
        ]

    def _fit(self, k: int, *pixels: int) -> BeadFit:
        moving = self._together(k)
        others = [bead for j, bead in enumerate(self.beads) if j not in moving]
        return BeadFit(self.optics, self.image, [self.beads[j] for j in moving], others, *pixels)

    def _refit(self, k: int, *pixels: int) -> BeadFit:
        self._report()
        moving, fit = self._together(k), self._fit(k, *pixels).run()
        for j, bead in zip(moving, fit.beads, strict=True):
            self.beads[j] = bead
        return fit

    def _sphere_at(self, focus: Focus, others: Sequence[Bead]) -> BeadFit:
        return self._best_of(_likely_spheres(self.optics, self._left(others, self._grid), focus), others)

    def _best_of(self, starts: Sequence[Bead], others: Sequence[Bead]) -> BeadFit:
        fits = [
            BeadFit(self.optics, self.image, [each], others, _TRIAL_PIXELS).run(_TRIAL_STEPS)
            for each in starts
        ]
        best = min((fit.beads for fit in fits), key=fits[0].cost)
        return BeadFit(self.optics, self.image, best, others, 2 * _TRIAL_PIXELS).run()


def centres(beads: Sequence[Bead]) -> list[tuple[complex, float]]:
    """The place and z of each body. A long one takes several spheres, which overlap."""
    joined = np.reshape([one.gap(other) < OVERLAPPING for one in beads for other in beads], (len(beads),) * 2)
    count, labels = connected_components(joined)
    points = np.array([(bead.x, bead.y, bead.z) for bead in beads])
    volumes = np.array([bead.radius**3 for bead in beads])
    middles = (np.average(points[labels == k], 0, volumes[labels == k]) for k in range(count))
    return [(complex(x, y), z) for x, y, z in middles]


def _is_bead(fit: BeadFit) -> bool:
    return fit.quality.significance > _SIGNIFICANT and fit.quality.flawed < _UNLIKE


def _likely_spheres(optics: Optics, fringes: FloatArray, focus: Focus, thorough: bool = False) -> list[Bead]:
    """Of a grid of depths, sizes and indices, a few whose rings are most like those about the focus."""
    reach = optics.reach(focus.depth)
    grid, part = window(fringes.shape, [focus.place], reach)
    radii = optics.radii(min(reach, abs(grid - focus.place).max()))
    rings = np.rint(abs(grid - focus.place) / radii[1]).astype(int).ravel()
    counts, sums = (
        np.bincount(rings, each, len(radii))[: len(radii)] for each in (None, fringes[part].ravel())
    )
    used = np.flatnonzero(counts)
    # The inner rings forgive a wrong depth.
    weights = counts[used] / (radii[used] + 0.3 * reach)
    weights /= weights.sum()
    seen = sums[used] / counts[used]
    seen -= seen @ weights

    smallest, largest = limits(optics, "radius")
    if "radius" not in optics.sought.limits:
        smallest, largest = 0.5 / optics.wavenumber, min(LARGEST_SIZE / optics.wavenumber, reach / 2)
    sizes = np.geomspace(smallest, largest, 1 + int((30 if thorough else 12) * np.log(largest / smallest)))
    indices = np.unique(
        np.clip(
            [*_INDICES, *(_FURTHER_INDICES if thorough else ()), complex(optics.sought.material.index).real],
            *limits(optics, "index"),
        )
    )
    most, found = orders_for(optics.wavenumber * sizes[-1]), []
    materials = map(optics.sought.material_of, indices.tolist())
    coefficients = np.array([mie_coefficients(optics.wavenumber * sizes, each, most) for each in materials])
    coefficients = coefficients.transpose(0, 2, 1, 3).astype(np.complex64)
    for z in _depths(optics, focus.depth):
        # Without a lens, no sphere reaches through the camera.
        count = len(sizes) if optics.aperture else max(int(np.searchsorted(sizes, -z)), 1)
        orders = orders_for(optics.wavenumber * sizes[count - 1])
        modes = optics.model(z, orders, len(radii)).modes[:, used].sum(axis=-1) * 0.9 / np.sqrt(2)
        even = coefficients[:, :count, :, :orders].reshape(-1, 2 * orders) @ modes.astype(np.complex64)
        shown = even.real * (2 + even.real) + even.imag**2
        overlaps, squares = shown @ (weights * seen), shown**2 @ weights - (shown @ weights) ** 2
        # A real instrument loses some contrast, but gains none.
        factors = np.clip(overlaps / np.maximum(squares, 1e-30), 0.5, 1.2)
        gains = (factors * (2 * overlaps - factors * squares)).reshape(len(indices), -1)
        for index, row in zip(indices.tolist(), gains, strict=True):
            found.append(
                (row.max(), Bead(focus.place.real, focus.place.imag, z, sizes[row.argmax()], index, 0.9))
            )
    starts: list[Bead] = []
    for _, bead in sorted(found, key=lambda each: -each[0]):
        if len(starts) < _STARTS * (1 + thorough) and not any(
            abs(bead.z - other.z) < 1.5 * optics.axial_blur + 0.1 * abs(bead.z)
            and abs(bead.radius / other.radius - 1) < 0.3
            and not (thorough and abs(bead.index - other.index) > 0.15)
            for other in starts
        ):
            starts.append(bead)
    return starts


def _depths(optics: Optics, depth: float) -> list[float]:
    """A sphere is a lens, so it lies before its focus, which may be on either side of an objective's."""
    blur = optics.axial_blur
    nearest = 0.0 if optics.aperture else optics.wavelength
    distances = [max(0.65 * depth - 5 * blur, nearest)]
    while distances[-1] < 1.5 * depth + 6 * blur:
        distances.append(distances[-1] + max(0.6 * blur, 0.05 * distances[-1]))
    return [-each for each in distances] + [each for each in distances if each and optics.aperture]
