"""Several spheres that scatter independently, by Mie's series: where bodies are first put."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares
from scipy.special import expit

from solver._types import ComplexArray, FloatArray, Progress
from solver.forward import Material
from solver.inverse.chain._reading import Calibration, Observer
from solver.inverse.measurements import Measurements, SphereModel, orders_for
from solver.inverse.screening._imaging import axes_around, first_kernel, image
from solver.shapes import Shape, sphere
from solver.sphere import gauss_grid

_MOST_SAMPLES = 700
_PEAKS_TRIED = 3
_SECTIONS = 25
_SIZES = np.geomspace(0.08, 12, 50)  # κa
# Spheres that overlap by more than this share of their radii stand for one body. Others are made to fit.
_OVERLAP, _GAP = 0.12, 0.12


class Ball(NamedTuple):
    x: float
    y: float
    z: float
    radius: float

    @classmethod
    def at(cls, centre: FloatArray, radius: float) -> Self:
        return cls._make([*centre, radius])

    @classmethod
    def holding(cls, centre: FloatArray, volume: float) -> Self:
        return cls.at(centre, np.cbrt(3 * volume / (4 * np.pi)))

    @property
    def centre(self) -> FloatArray:
        return np.array(self[:3])

    @property
    def shape(self) -> Shape:
        return sphere(self.radius).translated(self.centre)

    def amplitudes(self, data: Measurements, material: Material) -> ComplexArray:
        return _amplitudes(data, material, self.centre, self.radius)


class SphereSets:
    """Spheres beside what some bodies scatter already: `base` are their amplitudes."""

    def __init__(
        self,
        data: Measurements,
        material: Material,
        calibration: Calibration,
        base: ComplexArray | None,
        progress: Progress,
    ) -> None:
        self._all, self._material, self._progress = Observer(data, calibration), material, progress
        self._base = np.zeros((len(data), 2), complex) if base is None else base
        self._rows = np.sort(np.random.default_rng(0).permutation(len(data))[:_MOST_SAMPLES])
        self._few = Observer(data.select(self._rows), calibration)
        self._wavenumber = float(data.wavenumbers.max())
        self._of_few = lru_cache(maxsize=64)(lambda ball: ball.amplitudes(self._few.data, material))

    def residual(self, balls: Sequence[Ball]) -> float:
        """Over all the samples."""
        return self._all.read(self._together(balls)).residual

    def up_to(self, count: int, balls: Sequence[Ball] = ()) -> list[Ball]:
        """Fewer if the image shows no room for more."""
        found = list(balls)
        while len(found) < count and (more := self.one_more(found)):
            found = more
        return found

    def while_plain(self, balls: list[Ball], noise: float, most: int) -> list[Ball]:
        """With more, as long as each halves the residual that is not noise."""
        while len(balls) < most and (now := self.residual(balls)) > 2 * noise:
            more = self.one_more(balls)
            if not more or self.residual(more) ** 2 - noise**2 > (now**2 - noise**2) / 4:
                break
            balls = more
        return balls

    def one_more(self, balls: Sequence[Ball], bodies: Sequence[Shape] = ()) -> list[Ball] | None:
        """With another at the best peak of what they leave, or with one split. None without room."""
        data, amplitudes = self._all.data, self._together(balls)
        if amplitudes.any():
            reading = self._all.read(amplitudes)
            kernel = reading.adjoint(reading.misfit)
        else:
            kernel = first_kernel(data)
        axes = axes_around(data, kernel, self._material, self._progress)
        peaks = image(data, kernel, self._material, axes, self._progress, signed=False).peaks
        room = _room(peaks, [*bodies, *(ball.shape for ball in balls)])
        known = self._base[self._rows] + sum(map(self._of_few, balls))
        trials = [
            self._sized(known, *each)
            for each in list(zip(peaks[room > 0], room[room > 0], strict=True))[:_PEAKS_TRIED]
        ]
        added = (_apart(self.fitted([*balls, ball]), bodies) for _, ball in sorted(trials)[:2])
        found = [next(filter(None, added), None)]
        if balls and len(peaks):
            found.append(_apart(self.fitted(_parted(balls, peaks[0])), bodies))
        return min(filter(None, found), key=self.residual, default=None)

    def fitted(self, balls: Sequence[Ball]) -> list[Ball]:
        """Their places and radii, by least squares."""
        self._progress("placing spheres", 0.0)
        first, base = np.array(balls), self._base[self._rows]

        def moved(steps: FloatArray) -> list[Ball]:
            changes = steps.reshape(-1, 4)
            x, y, z = (first[:, :3] + changes[:, :3] / self._wavenumber).T
            radii = first[:, 3] * np.exp(changes[:, 3])
            return list(map(Ball, x, y, np.maximum(z, radii) if self._all.data.substrate else z, radii))

        def misfit(steps: FloatArray) -> FloatArray:
            return self._few.read(base + sum(map(self._of_few, moved(steps)))).misfit

        # Fringes tell a depth far less sharply than a place across the camera.
        reach = np.tile([3.0, 3.0, 40.0 if self._few.data._kind.on_camera else 3.0, 1.0], len(balls))
        return moved(
            least_squares(misfit, 0 * reach, bounds=(-reach, reach), x_scale="jac", ftol=1e-3, max_nfev=15).x
        )

    def _sized(self, known: ComplexArray, centre: FloatArray, room: float) -> tuple[float, Ball]:
        radii = _SIZES[max(1.5 * room * self._wavenumber, _SIZES[0]) >= _SIZES] / self._wavenumber
        residuals = [
            self._few.read(known + each).residual
            for each in _amplitudes(self._few.data, self._material, centre, radii)
        ]
        return min(residuals), Ball.at(centre, radii[np.argmin(residuals)])

    def _together(self, balls: Sequence[Ball]) -> ComplexArray:
        return self._base + sum(ball.amplitudes(self._all.data, self._material) for ball in balls)


def halves(shape: Shape) -> tuple[float, list[Ball]]:
    """A ball on each side of the narrowest section across the longest axis, and that section's share of the
    widest on its thinner side."""
    grid = gauss_grid(24)
    points, first, second = shape.frame(grid.points)
    points, areas = points - shape.centroid, grid.weights[:, None] * np.cross(first, second)
    axis = np.linalg.eigh(points.T * np.linalg.norm(areas, axis=1) @ points)[1][:, -1]
    heights, facing = points @ axis, areas @ axis
    cuts = np.linspace(heights.min(), heights.max(), _SECTIONS)
    # A section closes the surface that lies beyond it. The step is smoothed, since the points are few.
    sections = expit((heights - cuts[:, None]) * 2 / (cuts[1] - cuts[0])) @ facing
    widest = np.minimum(np.maximum.accumulate(sections), np.maximum.accumulate(sections[::-1])[::-1])
    shares = np.where(widest > 0.05 * sections.max(), sections / np.maximum(widest, 1e-300), 1)
    cut, balls = cuts[np.argmin(shares) if shares.min() < 0.99 else _SECTIONS // 2], []
    for side in (heights < cut, heights >= cut):
        columns = (facing * (heights - cut))[side]
        middles = points[side] - np.outer(heights[side] - cut, axis) / 2
        balls.append(Ball.holding(shape.centroid + columns @ middles / columns.sum(), abs(columns.sum())))
    return float(shares.min()), _apart(balls, (), overlap=0.5) or []


def _amplitudes(data: Measurements, material: Material, centre: FloatArray, radii: ArrayLike) -> ComplexArray:
    amplitudes = np.empty((*np.shape(radii), len(data), 2), complex)
    for wavenumber in np.unique(data.wavenumbers):
        rows = data.wavenumbers == wavenumber
        orders = orders_for(wavenumber * np.max(radii))
        model = SphereModel(data if rows.all() else data.select(rows), centre, orders)
        amplitudes[..., rows, :] = model.amplitudes(radii, material)
    return amplitudes


def _parted(balls: Sequence[Ball], peak: FloatArray) -> list[Ball]:
    """With the one nearest to a peak split towards it: a ball that covers two leaves peaks on their axis."""
    whole, *others = sorted(balls, key=lambda ball: np.linalg.norm(peak - ball.centre) / ball.radius)
    offset = whole.radius * (peak - whole.centre) / (np.linalg.norm(peak - whole.centre) or 1)
    return [*others, *(Ball.at(whole.centre + side * offset, 0.8 * whole.radius) for side in (1, -1))]


def _room(points: FloatArray, shapes: Sequence[Shape]) -> FloatArray:
    distances = [shape.closest(points)[1] for shape in shapes if len(points)]
    return np.min([np.full(len(points), np.inf), *distances], axis=0)


def _apart(balls: Sequence[Ball], bodies: Sequence[Shape], overlap: float = _OVERLAP) -> list[Ball] | None:
    """Shrunk until they keep clear of each other and of the bodies. None if that takes much."""
    centres, radii = np.array(balls)[:, :3], np.array(balls)[:, 3]
    spans = np.linalg.norm(centres[:, None] - centres, axis=-1) / (radii[:, None] + radii)
    np.fill_diagonal(spans, np.inf)
    shares = np.minimum(spans.min(axis=1), _room(centres, bodies) / radii)
    if shares.min() < 1 - overlap:
        return None
    return [
        ball._replace(radius=ball.radius * min(1, share / (1 + _GAP)))
        for ball, share in zip(balls, shares, strict=True)
    ]
