"""The Gauss product rule on the sphere."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import roots_legendre

from solver._types import FloatArray
from solver.sphere._coordinates import tangent_frame, unit_vectors


@dataclass(frozen=True, eq=False)
class SphereGrid:
    """n + 1 Gauss latitudes by 2n + 2 azimuths: exact for spherical polynomials up to degree 2n + 1.

    Flat arrays run over the azimuths first.
    """

    degree: int
    theta: FloatArray
    phi: FloatArray
    latitude_weights: FloatArray
    """The weight of one point on each latitude."""

    @property
    def shape(self) -> tuple[int, int]:
        return self.theta.size, self.phi.size

    @cached_property
    def points(self) -> FloatArray:
        return read_only(unit_vectors(self.theta[:, None], self.phi).reshape(-1, 3))

    @cached_property
    def weights(self) -> FloatArray:
        return read_only(np.repeat(self.latitude_weights, self.phi.size))

    @cached_property
    def frame(self) -> tuple[FloatArray, FloatArray]:
        """e_θ and e_φ at the points."""
        e_theta, e_phi = tangent_frame(self.theta[:, None], self.phi)
        return read_only(e_theta.reshape(-1, 3)), read_only(e_phi.reshape(-1, 3))


@lru_cache(maxsize=64)
def gauss_grid(degree: int) -> SphereGrid:
    """The grid on which harmonics up to `degree` are orthonormal."""
    nodes, weights = roots_legendre(degree + 1)
    step = np.pi / (degree + 1)
    return SphereGrid(
        degree,
        read_only(np.arccos(nodes[::-1])),
        read_only(np.linspace(0, 2 * np.pi, 2 * degree + 2, endpoint=False, dtype=float)),
        read_only(step * weights[::-1]),
    )


def read_only(array: FloatArray) -> FloatArray:
    """Cached arrays are shared by every caller and thread."""
    array.flags.writeable = False
    return array
