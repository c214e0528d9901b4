"""The scattering cross section, split by multipole."""

from typing import Any, NamedTuple

import numpy as np

from solver._types import FloatArray
from solver.forward.fields._far_field import far_field_grid
from solver.forward.systems._field import Field
from solver.sphere._tangential import project

_LARGEST_SIZE = 200


class TooWide(ValueError):
    """The bodies reach too far from the centre to have multipoles about it."""


class Multipoles(NamedTuple):
    """Areas for l = 1 (dipole), 2 (quadrupole), …, which add up to the scattering cross section."""

    electric: FloatArray
    magnetic: FloatArray

    def to_pandas(self) -> Any:
        """A `pandas.DataFrame` with a row for each l."""
        import pandas

        return pandas.DataFrame(self._asdict(), index=pandas.RangeIndex(1, len(self.electric) + 1, name="l"))

    def __repr__(self) -> str:
        shown = (", ".join(f"{area:.4g}" for area in areas[:3]) for areas in self)
        return "<Multipoles electric {}, …; magnetic {}, …>".format(*shown)


def multipoles(field: Field, centre: FloatArray, intensity: float) -> Multipoles:
    """About `centre`, from the harmonics of the far field."""
    space = field.space
    size = space.wavenumber * np.linalg.norm(space.points - centre, axis=1).max()
    if size > _LARGEST_SIZE:
        raise TooWide(
            f"the bodies reach κr = {size:.4g} from the centre {centre.tolist()}, and multipoles are found "
            f"up to {_LARGEST_SIZE}; choose a nearer centre"
        )
    grid = far_field_grid(size)
    far_field = field.far_field(grid) * np.exp(1j * space.wavenumber * grid.points @ centre)[:, None]
    components = np.stack([(far_field * axis).sum(axis=1) for axis in grid.frame], axis=-1)
    # An electric multipole radiates a surface gradient, and a magnetic one a surface curl.
    powers = abs(project(components, grid, grid.degree - 1)) ** 2 / intensity
    firsts = np.arange(1, grid.degree) ** 2 - 1
    return Multipoles(*np.add.reduceat(powers, firsts, axis=1))
