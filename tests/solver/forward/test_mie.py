import miepython
import numpy as np
import pytest
import treams

from solver import Body, Material, PlaneWave, Scatterer, shapes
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


def test_a_large_coated_sphere_agrees_with_scattnlay():
    materials = [Material(1.62 + 0.45j), Material(1.397 + 1.22e-6j)]
    found = MieSphere([1480, 14800], materials, 2 * np.pi / 250).cross_sections().efficiencies()
    assert (found.extinction, found.absorption) == pytest.approx((2.06618, 0.020296), rel=2.5e-5)


def test_layers_agree_with_treams():
    radii, materials = [0.7, np.pi / 2, 2.5], [Material(0.2 + 3j), Material(2), Material(1.5 + 0.1j, mu=1.3)]
    theirs = [treams.Material(each.permittivity, each.mu) for each in materials] + [treams.Material()]
    matrix = treams.TMatrix.sphere(8, 1.0, radii, theirs, poltype="parity")
    electric, magnetic = MieSphere(radii, materials, 1.0).coefficients
    ours = np.where(matrix.basis.pol, electric[matrix.basis.l - 1], magnetic[matrix.basis.l - 1])
    assert -np.diag(matrix) == pytest.approx(ours, abs=1e-12)


@pytest.mark.parametrize("size", [1e-6, 3, 2e4])
@pytest.mark.parametrize("index", [1.33, 1.5 + 1e-9j, 0.2 + 3j, 1.5 - 1e-5j])
def test_layers_of_one_material_are_one_sphere(size, index):
    material = Material(index, allow_gain=True)
    layered = MieSphere(size * np.array([1e-3, 0.5, 0.5, 1]), 4 * [material], 1.0).cross_sections()
    whole = MieSphere(size, material, 1.0).cross_sections()
    assert layered.efficiencies() == pytest.approx(whole.efficiencies(), rel=1e-6, abs=0)


@pytest.mark.parametrize("core", [Material(1.75 + 0.6j), Material.conductor()])
def test_each_layer_absorbs_what_the_solver_finds(core):
    radii, materials = [1.5, 0.6, 1.1], [Material(1.4 + 0.05j), core, Material(2)]
    bodies = [Body(shapes.sphere(r).translated((1, 0, 2)), m) for r, m in zip(radii, materials, strict=True)]
    solved = Scatterer.of(bodies, 1.0, degree=9).solve(PlaneWave()).cross_sections()
    exact = MieSphere.of(bodies, 1.0).cross_sections()
    assert exact.absorptions == pytest.approx(np.array(solved.absorptions)[[1, 2, 0]], abs=1e-7)
    assert (exact.scattering, exact.geometric) == pytest.approx((solved.scattering, solved.geometric))


def test_only_concentric_spheres_are_sent_to_mie_theory():
    shell, core = Body(shapes.sphere(400), Material(1.4)), shapes.sphere(100)
    for shift, sent in ((0, True), (50, False)):
        with pytest.raises(ValueError, match="too large") as refusal:
            Scatterer.of([shell, Body(core.translated((shift, 0, 0)), Material(2))], 1.0)
        assert ("MieSphere" in str(refusal.value)) == sent


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: MieSphere([2, 1], [Material(2), Material(1.5)], 1), "from the core outwards"),
        (lambda: MieSphere([1, 2], Material(2), 1), "a radius and a material"),
        (lambda: MieSphere([1, 2], [2, 1.5], 1), "must be a Material"),
        (lambda: MieSphere([1, 2], [Material(2), Material.conductor()], 1), "no field enters"),
        (lambda: MieSphere.of(Body(shapes.ellipsoid(1, 1, 1.001), Material(2)), 1), "about one centre"),
    ],
)
def test_bad_layers_are_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


@pytest.mark.parametrize("size", [1e-5, 1e-7, 1e-10])
def test_a_tiny_coated_sphere_absorbs_as_in_electrostatics(size):
    core, shell, share = (2 + 1j) ** 2, 1.5**2, 1 / 8
    inner = share * (core - shell) / (core + 2 * shell)
    polarizability = (shell - 1 + inner * (1 + 2 * shell)) / (shell + 2 + inner * (2 * shell - 2))
    sphere = MieSphere([size / 2, size], [Material(2 + 1j), Material(1.5)], 1.0)
    assert sphere.cross_sections().absorption / size**3 == pytest.approx(
        4 * np.pi * polarizability.imag, 1e-9
    )
