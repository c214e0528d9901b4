"""An objective above a substrate sees each body twice: directly, and mirrored by Fresnel's factors."""

from functools import lru_cache

import numpy as np

from solver._types import ComplexArray, FloatArray
from solver.forward.fields._objective import Imaging, pupil_rule
from solver.forward.physics._background import Background
from solver.forward.physics._substrate import Substrate

_MIRROR = np.array([1.0, 1.0, -1.0])
_SETTLED, _MOST_PANELS = 1e-5, 256


def imagings(
    background: Background, aperture: float, points: FloatArray, centre: FloatArray, degree: int
) -> list[Imaging]:
    """Their sum is the image of the far field that currents about `centre` would have in free space."""
    direct = Imaging(background.wavenumber, aperture, points - centre, degree)
    if not background.substrate:
        return [direct]
    same = background.wavenumber, aperture, points - centre * _MIRROR, degree
    return [direct, *(_Reflected(*same, background.substrate, which) for which in range(2))]


class _Reflected(Imaging):
    """The s or the p waves. Their factor need not be smooth, so it joins the exponential on the fine rule."""

    def __init__(
        self,
        wavenumber: float,
        aperture: float,
        offsets: FloatArray,
        degree: int,
        substrate: Substrate,
        which: int,
    ) -> None:
        super().__init__(wavenumber, aperture, offsets, degree)
        self._substrate, self._which = substrate, which
        s = np.cross((0, 0, 1), self.directions)
        s /= np.linalg.norm(s, axis=1, keepdims=True)
        of_s = s[:, :2, None] * s[:, None]
        # The factor of a p wave is that of its H.
        self.frames = (of_s - self.frames if which else of_s) * _MIRROR
        self.directions = self.directions * _MIRROR

    def _rule(self, panels: int) -> tuple[int, FloatArray, ComplexArray]:
        panels += _panels_for(self._substrate, self._wavenumber, self._aperture) - 1
        theta, weights = pupil_rule(self._aperture, panels)
        return panels, theta, weights * _factors(self._substrate, self._wavenumber, theta)[self._which]


def _factors(substrate: Substrate, wavenumber: float, theta: FloatArray) -> ComplexArray:
    return substrate._reflection(np.sin(theta) + 0j, wavenumber)


@lru_cache(maxsize=64)
def _panels_for(substrate: Substrate, wavenumber: float, aperture: float) -> int:
    """For a thick film's fringes, or a critical angle within the aperture."""
    integrals: list[ComplexArray] = []
    while (panels := 2 ** len(integrals)) <= 2 * _MOST_PANELS:
        theta, weights = pupil_rule(aperture, panels)
        integrals.append(_factors(substrate, wavenumber, theta) @ weights / weights.sum())
        if panels > 1 and abs(integrals[-1] - integrals[-2]).max() < _SETTLED:
            return panels // 2
    raise ValueError(
        f"the reflection from {substrate} has too many fringes within the objective's aperture; "
        "make a thick film, such as a whole coverslip, the half space"
    )
