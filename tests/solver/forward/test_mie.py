import miepython
import numpy as np
import pytest

from solver import Material, PlaneWave
from solver.forward import MieSphere


@pytest.mark.parametrize("size", [0.2, np.pi, 2 * np.pi, 4.493409457909064, 300])
@pytest.mark.parametrize("index", [0.75, 1.33, 2, 0.2 + 3j, 10 + 10j])
def test_cross_sections_agree_with_miepython(size, index):
    sections = MieSphere(size, Material(index), 1.0).cross_sections()
    extinction, scattering, _, asymmetry = miepython.efficiencies_mx(np.conj(index), size)
    assert sections.efficiencies()[:2] == pytest.approx((extinction, scattering), rel=1e-7)
    assert sections.asymmetry == pytest.approx(asymmetry, abs=1e-7)


def test_a_huge_sphere_keeps_its_digits():
    sphere = MieSphere(1e5, Material(1.5 + 0.01j), 1.0)
    assert sphere.cross_sections().efficiencies().extinction == pytest.approx(2.000924471, abs=2e-9)
    ahead, back = sphere.far_field(PlaneWave(), [(0, 0, 1), (0, 0, -1)])[:, 0]
    assert 4 * np.pi * ahead.imag == pytest.approx(sphere.cross_sections().extinction, rel=1e-9)
    # All that comes back is the reflection at the front.
    assert abs(back) == pytest.approx(0.5e5 * abs((0.5 + 0.01j) / (2.5 + 0.01j)), rel=1e-5)


def test_a_tiny_sphere_is_rayleighs():
    sections = MieSphere(1e-8, Material(2), 1.0).cross_sections()
    assert sections.efficiencies().scattering / 1e-32 == pytest.approx(8 / 3 * (3 / 6) ** 2)
