"""The image that an ideal objective forms of a far field. It looks along −z, and lengths are the sample's.

    E(p) = (iκ/2π) ∫ √cosθ·(E∞_θ ρ̂ + E∞_φ φ̂)·exp(iκ x̂·p) dΩ    over sinθ < aperture

The far field about a body's centre is smooth, and a small grid holds it. The exponential is not, so it is
integrated apart: exactly over φ, which gives Bessel functions, and over θ with as many nodes as its phase
needs. What remains is smooth in the distance from the axis, and is interpolated within rings.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre
from scipy.special import j0, j1

from solver import _checks
from solver._types import ComplexArray, FloatArray, IntArray
from solver.machine._table_cache import cached_table

MAX_REACH = 5000
"""The most wavelengths between a body and a pixel."""

# A ring's width in radians of the finest fringe, and the nodes that interpolate across it to 1e-8.
_RING, _RING_NODES = 16.0, 24
# A Gauss rule, and half the phase over which it is exact to 1e-10.
_PANEL, _PANEL_PHASE = legendre.leggauss(32), 36.0
_PROFILE_STEP = 0.1
_BLOCK = 2**20


def checked_aperture(aperture: float) -> float:
    value = _checks.positive(aperture, "aperture")
    if value > 1:
        raise _checks.ArgumentError(
            "aperture",
            f"is the numerical aperture over the medium's index, so at most 1, got {value:g}. "
            "An objective whose NA is above that index takes all that there is: give 1.",
        )
    return value


def far_degree(size: float) -> int:
    """The degree that holds, to about 1e-7, the far field of what lies within κr = `size` of its centre."""
    return math.ceil(size + 4.5 * size ** (1 / 3)) + 3


class _Ring(NamedTuple):
    points: IntArray
    kernel: ComplexArray
    """From the grid's polar angles to the ring's nodes: (order, node, angle)."""


class Imaging:
    """The linear map from a far field about some centre to E_x and E_y at `offsets` from it.

    The far field has harmonics up to `degree`. Its image has azimuthal orders up to `order`, if given.

    Attributes:
        directions: Where the far field is to be given.
        frames: The two vectors there that the objective turns into x and y: (direction, 2, 3).
    """

    def __init__(
        self, wavenumber: float, aperture: float, offsets: FloatArray, degree: int, order: int | None = None
    ) -> None:
        self._wavenumber, self._aperture, self._offsets = wavenumber, aperture, wavenumber * offsets
        if (reach := np.linalg.norm(self._offsets, axis=1).max() / (2 * np.pi)) > MAX_REACH:
            raise ValueError(
                f"A pixel is {reach:,.0f} wavelengths from the body, and an objective's image reaches "
                f"{MAX_REACH:,}. Are their lengths in one unit?"
            )
        self._degree, self._order = degree + 1, degree + 1 if order is None else order
        edge = math.asin(aperture)
        phase = self._degree * edge / 2
        self._angles = math.ceil(phase + 3 * phase ** (1 / 3)) + 5
        theta, phi = np.meshgrid(
            edge * (1 + chebyshev.chebpts1(self._angles)) / 2,
            np.linspace(0, 2 * np.pi, 2 * self._order + 1, endpoint=False),
        )
        sine, cosine = np.sin(theta).ravel(), np.cos(theta).ravel()
        outward = np.column_stack([np.cos(phi).ravel(), np.sin(phi).ravel(), 0 * sine])
        self.directions: FloatArray = sine[:, None] * outward + cosine[:, None] * np.array([0, 0, 1])
        bent = (cosine - 1)[:, None] * outward - sine[:, None] * np.array([0, 0, 1])
        self.frames: FloatArray = np.eye(3)[:2] + outward[:, :2, None] * bent[:, None]
        self._orders: IntArray = np.r_[: self._order + 1, self._order : 0 : -1]  # |m|, as the FFT has them

    def __call__(self, pupil: ComplexArray) -> ComplexArray:
        """The far field along the `frames`, (direction, ...) → (point, ...)."""
        harmonics = np.fft.fft(pupil.reshape(len(self._orders), self._angles, -1), axis=0, norm="forward")
        image = np.empty((len(self._offsets), harmonics.shape[-1]), complex)
        for ring in self._rings:
            nodes = np.ascontiguousarray((ring.kernel[self._orders] @ harmonics).swapaxes(0, 1))
            flat = nodes.reshape(_RING_NODES, -1).view(float)
            for points, across, around in self._parts(ring, nodes[0].size):
                radial = (across @ flat).view(complex).reshape(len(points), *nodes.shape[1:])
                image[points] = (around[:, None] @ radial)[:, 0]
        return image.reshape(-1, *pupil.shape[1:])

    def transposed(self, image: ComplexArray) -> ComplexArray:
        """(point, ...) → (direction, ...)."""
        columns = image.reshape(len(image), -1)
        harmonics = np.zeros((len(self._orders), self._angles, columns.shape[1]), complex)
        for ring in self._rings:
            for points, across, around in self._parts(ring, harmonics[:, 0].size):
                nodes = np.tensordot(across.T, around[..., None] * columns[points, None], 1)
                harmonics += ring.kernel[self._orders].mT @ nodes.swapaxes(0, 1)
        return np.fft.fft(harmonics, axis=0, norm="forward").reshape(-1, *image.shape[1:])

    @cached_property
    def _polar(self) -> tuple[FloatArray, ComplexArray]:
        """Each point's distance from the axis, in rings, and its azimuth's exp(iφ)."""
        across = self._offsets[:, 0] + 1j * self._offsets[:, 1]
        return self._aperture * abs(across) / _RING, np.exp(1j * np.angle(across))

    @cached_property
    def _rings(self) -> list[_Ring]:
        heights, planes = np.unique(self._offsets[:, 2].round(10), return_inverse=True)
        keys = self._polar[0].astype(int) * len(heights) + planes
        ordered, rings = np.argsort(keys, kind="stable"), []
        for points in np.split(ordered, np.flatnonzero(np.diff(keys[ordered])) + 1):
            number, plane = divmod(int(keys[points[0]]), len(heights))
            rings.append(_Ring(points, self._kernel(number, heights[plane])))
        return rings

    def _rule(self, panels: int) -> tuple[int, FloatArray, FloatArray | ComplexArray]:
        """The panels, angles and weights over the pupil, for an exponential that needs so many."""
        return panels, *pupil_rule(self._aperture, panels)

    def _kernel(self, ring: int, height: float) -> ComplexArray:
        rate = (ring + 1) * _RING / self._aperture + abs(height) * self._aperture + self._degree
        panels, theta, weights = self._rule(panels_for(self._aperture, rate))
        factors = 1j * self._wavenumber * weights * np.exp(1j * height * np.cos(theta))
        weighted = factors[:, None] * _to_rule(self._aperture, panels, self._angles)
        kernel = (_ring_bessels(self._aperture, panels, ring, self._order) @ weighted.view(float)).view(
            complex
        )
        return kernel * 1j ** np.arange(self._order + 1)[:, None, None]

    def _parts(self, ring: _Ring, width: int) -> Iterator[tuple[IntArray, FloatArray, ComplexArray]]:
        """Some of a ring's points, with their weights over its nodes and over the orders."""
        distances, turns = self._polar
        for points in np.array_split(
            ring.points, min(len(ring.points), 1 + len(ring.points) * width // _BLOCK)
        ):
            powers = np.cumprod(np.broadcast_to(turns[points, None], (len(points), self._order)), axis=1)
            around = np.hstack([np.ones((len(points), 1)), powers, powers[:, ::-1].conj()])
            yield points, _interpolation(2 * (distances[points] % 1) - 1, _RING_NODES), around


def point_images(wavenumber: float, aperture: float, offsets: FloatArray) -> ComplexArray:
    """What an objective makes of the scalar wave exp(iκr)/r, to about 1e-3: (..., 3) → (...)."""
    distances = np.hypot(offsets[..., 0], offsets[..., 1])
    # A table of the profile at each height, since the offsets may be millions.
    step = _PROFILE_STEP / (wavenumber * aperture)
    radii = np.arange(distances.min(), distances.max() + 2 * step, step)
    images, heights = np.empty(distances.shape, complex), (wavenumber * offsets[..., 2]).round(6)
    for height in np.unique(heights):
        line = np.column_stack([radii, 0 * radii, 0 * radii + height / wavenumber])
        imaging, here = Imaging(wavenumber, aperture, line, 0, order=0), heights == height
        images[here] = np.interp(distances[here], radii, imaging(np.ones(len(imaging.directions), complex)))
    return images


def panels_for(aperture: float, rate: float) -> int:
    """What `pupil_rule` needs for an integrand whose phase changes with θ at most at this rate."""
    low, high = _span(aperture)
    return math.ceil(rate * high * (high - low) / _PANEL_PHASE)


@cached_table
def pupil_rule(aperture: float, panels: int) -> tuple[FloatArray, FloatArray]:
    """Angles θ and weights for ∫ √cosθ sinθ dθ. In u = √(π/2 − θ) the root is smooth up to 90°."""
    edges = np.linspace(*_span(aperture), panels + 1)
    half = (edges[1] - edges[0]) / 2
    u = (edges[:-1, None] + half * (1 + _PANEL[0])).ravel()
    theta = np.pi / 2 - u**2
    return theta, np.tile(_PANEL[1], panels) * half * 2 * u * np.sqrt(np.cos(theta)) * np.sin(theta)


def _span(aperture: float) -> tuple[float, float]:
    return math.sqrt(math.acos(aperture)), math.sqrt(math.pi / 2)


@cached_table
def _to_rule(aperture: float, panels: int, angles: int) -> FloatArray:
    return _interpolation(2 * pupil_rule(aperture, panels)[0] / math.asin(aperture) - 1, angles)


def _interpolation(targets: FloatArray, count: int) -> FloatArray:
    """From so many Chebyshev points to targets in [−1, 1]: (target, point)."""
    return np.cos(np.arccos(np.clip(targets, -1, 1))[:, None] * np.arange(count)) @ _analysis(count)


@cached_table
def _analysis(count: int) -> FloatArray:
    return np.asarray(np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts1(count), count - 1)), float)


@cached_table
def _ring_bessels(aperture: float, panels: int, ring: int, order: int) -> FloatArray:
    """J_m(κρ sinθ) over (m, node, θ). SciPy's `jv` takes fifty times as long as these recurrences."""
    radii = _RING / aperture * (ring + (1 + chebyshev.chebpts1(_RING_NODES)) / 2)
    x = np.outer(radii, np.sin(pupil_rule(aperture, panels)[0]))
    # Upwards is stable while m < x. Beyond, a continued fraction gives each ratio J_m/J_(m−1).
    ratios, ratio = np.zeros((order + 1, *x.shape)), np.zeros_like(x)
    for m in range(order + 10 + int(8 * order ** (1 / 3)), 0, -1):
        ratio = np.divide(x, 2 * m - x * ratio, out=np.zeros_like(x), where=x < m)
        ratios[min(m, order)] = ratio
    values = [j0(x), j1(x)]
    for m in range(2, order + 1):
        values.append(np.where(x < m, ratios[m] * values[-1], 2 * (m - 1) / x * values[-1] - values[-2]))
    return np.array(values[: order + 1])
