"""The scattering cross section, split by multipole."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.sphere import SphereGrid, harmonic_degrees
from solver.sphere._tangential import project


class Multipoles(NamedTuple):
    """Areas for l = 1 (dipole), 2 (quadrupole), …, which add up to the scattering cross section."""

    electric: FloatArray
    magnetic: FloatArray

    def __repr__(self) -> str:
        shown = (", ".join(f"{area:.4g}" for area in areas[:3]) for areas in self)
        return "<Multipoles electric {}, …; magnetic {}, …>".format(*shown)


def split_far_field(
    far_field: Callable[[FloatArray], ComplexArray], grid: SphereGrid, shift: FloatArray
) -> Multipoles:
    """The power in each multipole about the point shift/κ. The grid must resolve the far field about it."""
    field = far_field(grid.points) * np.exp(1j * grid.points @ shift)[:, None]
    components = np.stack([(field * axis).sum(axis=1) for axis in grid.frame], axis=-1)
    # An electric multipole radiates a surface gradient, and a magnetic one a surface curl.
    powers = abs(project(components, grid, grid.degree - 1)) ** 2
    return Multipoles(*(np.bincount(harmonic_degrees(grid.degree - 1)[1:] - 1, power) for power in powers))
