"""The mean over a distribution of sizes, by rules that are refined until it has settled."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import count as counting

import numpy as np
from numpy.typing import ArrayLike

from solver import _checks
from solver._messages import Message, Term
from solver._types import FloatArray, Progress, no_progress
from solver.forward._scatterer import Scatterer
from solver.forward.accuracy._shortfall import TOL, alert
from solver.forward.physics._concentric import concentric_radii
from solver.forward.physics._waves import PlaneWave
from solver.forward.quantities._mie import MieSphere
from solver.forward.studies._averages import (
    NEGLIGIBLE,
    Average,
    in_fixed_orientation,
    orientation_average,
    scattering_angles,
)
from solver.forward.studies._narrow_modes import FOLLOWED, missed_absorption, narrow_share, phase_steps
from solver.forward.studies._sizes import MOST_NODES, SizeDistribution, Steps, gauss_rule

MOST_SIZES = 2**17
_MOST_SOLVES = 128
_FIRST_COUNT = 4
# Up to this spread Gauss's rule needs the fewest solves.
_NARROW = 0.5
# Coarser rules can agree by chance on a sphere's ripples.
_FEWEST_SPHERES = 64
_CHUNK = 256


def size_average(
    build: Callable[[float], Scatterer | MieSphere],
    sizes: SizeDistribution,
    wave: PlaneWave | None = None,
    angles: ArrayLike | None = None,
    *,
    tol: float = 1e-3,
    max_sizes: int | None = None,
    warn: bool = True,
    progress: Progress | None = None,
) -> Average:
    """The mean over `build(size)`: in random orientation, or in a fixed one if a `wave` is given.

    With a wave, the angles turn from its direction towards its electric field. The number of sizes is doubled
    until the result changes by less than `tol`: up to `max_sizes`, by default 128, or 131,072 of `MieSphere`.
    """
    if not isinstance(sizes, SizeDistribution):
        raise ValueError(
            f"sizes must be a SizeDistribution, such as SizeDistribution.gamma(1, 0.1), not {sizes!r}"
        )
    if wave is not None and not isinstance(wave, PlaneWave):
        raise ValueError(f"an average is over particles in a PlaneWave, not in {wave!r}")
    if max_sizes is not None:
        _checks.count(max_sizes, "max_sizes", 2, MOST_SIZES)
    tol = _checks.within(tol, "tol", 1e-14, 1)
    particles = _Particles(build, sizes, wave, scattering_angles(angles), tol, progress or no_progress)
    for mean, change, unseen, count in particles.means(max_sizes):  # noqa: B007
        if change + unseen <= tol:
            break
    error = change + unseen
    if error > tol and warn:
        missed = f" = {tol:g} was not met: the average still changed by {change:.1e} at {count} sizes."
        if unseen > change:
            share = f"some {100 * unseen:.2g}% of the absorption"
            missed = f" = {tol:g} was not met: {share} lies in resonances between the sizes."
        advice = ("Raise ", Term("max_sizes"), ".") * bool(change > tol)
        alert(Message((TOL, missed), advice, quantity="average", error=error, goal=tol))
    return replace(
        mean, error_estimate=mean.error_estimate + error, converged=mean.converged and error <= tol
    )


Stage = tuple[Average, float, float, int]
"""A rule's mean, the error that its change shows, the error that no change shows, and its number of sizes."""


class _Particles:
    def __init__(
        self,
        build: Callable[[float], Scatterer | MieSphere],
        sizes: SizeDistribution,
        wave: PlaneWave | None,
        angles: FloatArray,
        tol: float,
        progress: Progress,
    ) -> None:
        self.build, self.sizes, self.wave, self.angles = build, sizes, wave, angles
        self.tol, self.negligible, self.progress = tol, NEGLIGIBLE * tol, progress
        self.spheres: dict[float, tuple[MieSphere, float]] = {}
        """Each size that is one, with its absorption."""
        self.by_mie = self.concentric = True
        self._first: tuple[float, Average] | None = None

    def means(self, max_sizes: int | None) -> Iterator[Stage]:
        """By ever finer rules, as long as they have at most so many sizes."""
        sizes, count = self.sizes, min(_FIRST_COUNT, (max_sizes or _MOST_SOLVES) // 2)
        # The first size shows what sizes cost.
        smallest = float(self._gauss_rule(count, max_sizes or _MOST_SOLVES)[0][0])
        self._first = smallest, self._one(smallest)
        steps = None
        if sizes._law and sizes.spread > 1e-9 and (max_sizes or _MOST_SOLVES) >= 4 * _FIRST_COUNT:
            steps = Steps(sizes, self.negligible)
            if self.concentric and not self.by_mie:
                self._try_mie(steps)
        if steps and (self.by_mie or (sizes.spread > _NARROW and not steps.cut)):
            return self._by_steps(steps, max_sizes)
        return self._by_gauss(count, self._most(max_sizes))

    def _most(self, max_sizes: int | None) -> int:
        """It falls if `build` turns from Mie's series to solves."""
        return max_sizes or (MOST_SIZES if self.by_mie else _MOST_SOLVES)

    def _try_mie(self, steps: Steps) -> None:
        """Mie's series takes over from solved spheres whose radii are linear in the size throughout."""
        self._ascending(*steps.rule(0))
        sizes, spheres = np.array(list(self.spheres)), [sphere for sphere, _ in self.spheres.values()]
        if (
            not self.concentric
            or len(sizes) < 6
            or len({(each.materials, each.wavenumber) for each in spheres}) > 1
        ):
            return
        radii, mean = np.array([each.radii for each in spheres]), self.sizes.mean
        slopes, offsets = np.polyfit(sizes / mean, radii, 1)
        if np.allclose(np.outer(sizes / mean, slopes) + offsets, radii, rtol=1e-9, atol=0):
            self.build = lambda size: replace(spheres[0], radius=(size / mean * slopes + offsets).tolist())
            self.by_mie, self._first = True, None

    def _one(self, size: float) -> Average:
        if self._first and size == self._first[0]:
            return self._first[1]
        try:
            scatterer = self.build(size)
        except ValueError as error:
            times = size / self.sizes.mean
            raise ValueError(
                f"at size {size:.4g}, which is {times:.3g} times the distribution's mean: {error}"
            ) from error
        if not isinstance(scatterer, Scatterer | MieSphere):
            raise ValueError(f"build must give a Scatterer or a MieSphere, not {scatterer!r:.60}")
        if self.wave:
            average = in_fixed_orientation(scatterer, self.wave, self.angles)
        else:
            average = orientation_average(scatterer, self.angles)
        if isinstance(scatterer, Scatterer):
            self.by_mie = False
            self.concentric &= bool(scatterer.tol and concentric_radii(scatterer.bodies))
        if sphere := _as_sphere(scatterer):
            self.spheres[size] = sphere, average.absorption
        return average

    def _gauss_rule(self, count: int, most: int) -> tuple[FloatArray, FloatArray]:
        """A short table is summed as it stands."""
        if len(self.sizes.sizes) <= min(3 * count, most):
            return self.sizes.sizes, self.sizes.weights
        return gauss_rule(self.sizes, count, self.negligible)

    def _by_gauss(self, count: int, most: int) -> Iterator[Stage]:
        mean, table = None, self.sizes
        while count <= min(most, MOST_NODES):
            sizes, weights = self._gauss_rule(count, most)
            if sizes is table.sizes or (self.by_mie and not table._law and len(table.sizes) <= most):
                yield self._sum(table.sizes, table.weights), 0.0, 0.0, len(table.sizes)
                return
            parts = self._ascending(sizes, weights)
            before, mean = mean, _weighted(parts, weights[: len(parts)])
            change = np.inf if before is None else _distance(mean, before)
            yield mean, change, self._narrow(sizes, weights), count
            count *= 2

    def _by_steps(self, steps: Steps, max_sizes: int | None) -> Iterator[Stage]:
        """The trapezoidal rule, whose every halving keeps the sizes that it has."""
        sizes, weights = steps.rule(0)
        parts = self._ascending(sizes, weights)
        mean = plain = _weighted(parts, weights[: len(parts)])
        count, before = len(parts), np.inf
        yield mean, np.inf, 0.0, count
        for halvings in counting(1):
            if (count := 2 * count - 1) >= (most := self._most(max_sizes)):
                return
            sizes, weights = steps.rule(halvings)
            between = self._sum(sizes[1:count:2], weights[1:count:2])
            plain = _weighted([plain, between], np.array([0.5, 1]))
            # A finer rule gives more of the weight to the tail.
            parts = self._ascending(sizes[count - 1 :], weights[count - 1 :], (plain, parts[-1]))
            finer = plain = _weighted(
                [plain, *parts[1:]], np.append(1, weights[count : count + len(parts) - 1])
            )
            count += len(parts) - 1
            sizes, weights = sizes[:count], weights[:count]
            unseen = self._narrow(sizes, weights)
            if self.by_mie and unseen > self.negligible:
                missed = missed_absorption([self.spheres[size][0] for size in sizes], weights)
                finer = replace(plain, absorption=plain.absorption + missed)
                unseen = self._narrow(sizes, weights, FOLLOWED)
            change, mean = _distance(finer, mean), finer
            # Ripples make the changes erratic, so one that is small by chance is not believed.
            error = max(change, min(before, 1) / (1.5 if self.by_mie else 30)) + 2 * self.negligible
            if not self.by_mie or count >= min(_FEWEST_SPHERES, most // 2):
                yield mean, error, unseen, count
                finest = FOLLOWED * 2 ** int(np.log2(most / count))
                if self.by_mie and error <= self.tol < self._narrow(
                    sizes, weights, finest, FOLLOWED / finest
                ):
                    return  # not even the finest rule would follow the resonances
            before = change

    def _ascending(
        self, sizes: FloatArray, weights: FloatArray, known: tuple[Average, Average] | None = None
    ) -> list[Average]:
        """From small to large, as far as the rest could matter: the last sizes are the dearest.

        The sum up to the first size, and that size's own average, may be `known`.
        """
        parts: list[Average] = []
        found = _magnitudes(known[0]) if known else np.zeros(3)
        for done, size in enumerate(sizes):
            if not known:
                self.progress(f"averaging over {len(sizes)} sizes", done / len(sizes))
            parts.append(part := known[1] if known and not done else self._one(float(size)))
            own = _magnitudes(part)
            found += weights[done] * own
            # Extinction grows as size⁶ at most, and no further than an efficiency of 4. A weak absorption
            # grows with the volume, and the forward peak as the square of the extinction.
            ratios, room = sizes[done:] / size, max(4 * part.geometric / max(own[0], 1e-100), 1)
            growth = np.minimum(ratios**6, [room * ratios**2, ratios**3, (room * ratios**2) ** 2])
            if found[0] and (own * (growth[:, 1:] @ weights[done + 1 :]) <= self.negligible * found).all():
                break
        return parts

    def _sum(self, sizes: FloatArray, weights: FloatArray) -> Average:
        sums = []
        for start in range(0, len(sizes), _CHUNK):
            parts = []
            for done, size in enumerate(sizes[start : start + _CHUNK], start):
                self.progress(f"averaging over {len(sizes)} sizes", done / len(sizes))
                parts.append(self._one(float(size)))
            sums.append(_weighted(parts, weights[start : start + _CHUNK]))
        return _weighted(sums, np.ones(len(sums)))

    def _narrow(
        self, sizes: FloatArray, weights: FloatArray, mended: float = 0.0, finer: float = 1.0
    ) -> float:
        """The share of the absorption that the rule misses, or one whose steps are times `finer`.

        Where the steps in phase are below `mended`, the outermost layer's modes are accounted for.
        """
        known = [place for place, size in enumerate(sizes) if size in self.spheres]
        if len(known) < 2:
            return narrow_share(self.spheres[sizes[known[0]]][0], self.sizes.spread) if known else 0.0
        spheres, absorptions = zip(*(self.spheres[size] for size in sizes[known]), strict=True)
        shares, spacings = abs(weights[known] * absorptions), finer * np.gradient(np.log(sizes[known]))
        followed = np.append(phase_steps(spheres) < mended, False)
        missed = 0.0
        for chosen, outermost in ((followed, False), (~followed, True)):
            if (sums := np.cumsum(shares * chosen))[-1]:
                typical = np.searchsorted(sums, sums[-1] * np.array([1, 3, 5]) / 6)
                share = np.mean([narrow_share(spheres[each], spacings[each], outermost) for each in typical])
                missed += float(share * sums[-1] / shares.sum())
        return missed


def _magnitudes(average: Average) -> FloatArray:
    return abs(np.array([average.extinction, average.absorption, average.scattering_matrix.max(initial=0)]))


def _as_sphere(scatterer: Scatterer | MieSphere) -> MieSphere | None:
    """The sphere whose resonances it has, without what that has computed."""
    if isinstance(scatterer, MieSphere):
        return replace(scatterer)
    if scatterer.substrate or any(
        body.shape.bounding_radius > 1.001 * body.shape.equivalent_radius for body in scatterer.bodies
    ):
        return None
    bodies = sorted(scatterer.bodies, key=lambda body: body.shape.volume)
    if len(set(scatterer.parents)) < len(bodies):
        return None
    radii = [body.shape.equivalent_radius for body in bodies]
    return MieSphere(radii, [body.material for body in bodies], scatterer.wavenumber)


def _weighted(parts: Sequence[Average], weights: FloatArray) -> Average:
    def mean(name: str, by: FloatArray = weights) -> FloatArray:
        return np.tensordot(by, [getattr(part, name) for part in parts], 1)

    scattered = weights * [part.scattering for part in parts]
    scattered /= scattered.sum() or 1
    return Average(
        scattering=float(mean("scattering")),
        absorption=float(mean("absorption")),
        asymmetry=float(mean("asymmetry", scattered)),
        geometric=float(mean("geometric")),
        downward=float(mean("downward")),
        guided=float(mean("guided")),
        angles=parts[0].angles,
        scattering_matrix=mean("scattering_matrix"),
        degree=max(part.degree for part in parts),
        error_estimate=float(mean("error_estimate", scattered)),
        converged=all(part.converged for part in parts),
    )


def _distance(first: Average, second: Average) -> float:
    changes = [abs(first.asymmetry - second.asymmetry)]
    for name in ("extinction", "scattering", "absorption", "scattering_matrix"):
        new, old = getattr(first, name), getattr(second, name)
        changes.append(float(np.linalg.norm(new - old) / (np.linalg.norm(new) or 1)))
    return max(changes)
