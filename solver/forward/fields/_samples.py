"""Fields at some points, as users get them."""

from dataclasses import dataclass

import numpy as np

from solver._types import BoolArray, ComplexArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False, repr=False)
class NearFields:
    """Total and incident fields at some points, (N, 3) each. H is in the units of E: curl E = iκe·μ·H."""

    electric: ComplexArray
    magnetic: ComplexArray
    incident_electric: ComplexArray
    incident_magnetic: ComplexArray
    inside: BoolArray
    error_estimate: float
    """The relative error right at the surface. It falls quickly with distance."""
    body: IntArray | None = None
    """The number of the innermost body that holds each point, or −1 outside them all."""

    @property
    def poynting(self) -> FloatArray:
        """Re(E × H̄): the mean flow of power, which is 1 in a plane wave of unit amplitude."""
        return np.cross(self.electric, self.magnetic.conj()).real

    def __repr__(self) -> str:
        points = f"{len(self.inside)} points, {np.count_nonzero(self.inside)} inside"
        return f"<NearFields at {points}, error at the surface {self.error_estimate:.0e}>"


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceFields:
    """The total field just outside a surface."""

    normals: FloatArray
    electric: ComplexArray
    magnetic: ComplexArray

    @property
    def electric_current(self) -> ComplexArray:
        """n × H."""
        return np.cross(self.normals, self.magnetic)

    @property
    def magnetic_current(self) -> ComplexArray:
        """E × n."""
        return np.cross(self.electric, self.normals)

    @property
    def charge(self) -> ComplexArray:
        """n·E, the charge that goes with `electric_current`."""
        return np.asarray((self.normals * self.electric).sum(axis=-1))

    def __repr__(self) -> str:
        return f"<SurfaceFields at {len(self.normals)} points>"
