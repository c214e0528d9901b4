import numpy as np
import pytest

from solver import ElectricDipole, Material, PlaneWave, Scatterer, Substrate, shapes
from viewer.layers.fields import sample_slice
from viewer.layers.patterns import lobe_field
from viewer.layers.substrate import substrate_layers
from viewer.layers.waves import aim_of
from viewer.notebook import show
from viewer.scene import meshes

GLASS, GOLD = Material(1.5), Material(0.2 + 3j)


def over(substrate, material=GLASS):
    bead = shapes.sphere(0.5).translated((0, 0, 0.7))
    return Scatterer(bead, material, 1.0, degree=5, substrate=substrate, warn=False)


def powers(fields):
    """Above and below. Each vertex counts with the area around it."""
    ball = meshes.radial(np.ones(len(fields))).compute_cell_sizes()
    areas = np.bincount(ball.regular_faces.ravel(), ball["Area"].repeat(3)) / 3
    each, below = areas * (abs(fields) ** 2).sum(axis=1), ball.points[:, 2] < 0
    return each[~below].sum(), each[below].sum()


@pytest.mark.parametrize("rise", [-0.8, 0.6])
def test_the_lobes_hold_the_power_of_each_side(rise):
    solution = over(Substrate(GLASS)).solve(PlaneWave((np.sqrt(1 - rise**2), 0, rise), (0, 1, 0)))
    areas = solution.cross_sections()
    assert powers(lobe_field(solution)) == pytest.approx((areas.upward, areas.downward), rel=5e-3)


def test_a_dipoles_lobes_hold_its_echo():
    solution = over(Substrate(GLASS)).solve(ElectricDipole((2, 0, 0.5), (0, 0, 1)))
    up, down = powers(lobe_field(solution))
    assert up / down == pytest.approx(solution.collected(1) / solution.collected(1.5, below=True), rel=5e-3)
    with pytest.raises(ValueError, match="only a dipole"):
        solution.scatterer.solve(PlaneWave()).source_far_field((0, 0, 1))


def test_a_slice_shows_each_interface_and_the_flow_over_that_of_the_wave():
    solution = over(Substrate([GLASS, GLASS], [0.4])).solve(PlaneWave())
    cut = sample_slice(solution, aim_of(solution), [], np.zeros(3), meshes.plane_axes((0, -1, 0)), 1.0, 8)
    assert set(cut.outline.mesh.points[:, 2].astype(float).round(1)) == {0, -0.4}
    electric, magnetic = cut.fields["incident"]
    assert np.cross(electric, magnetic.conj()).real[:, 2] == pytest.approx(0.96, rel=1e-5)


def test_each_film_is_a_block_at_its_depth():
    film, below = substrate_layers(Substrate([GOLD, GLASS], [0.2]), (3, 0, 1), 2.0).values()
    assert film.placement[2:] == pytest.approx(np.array([(0, 0, 0.2), (3, 0, -0.2)]))
    assert below.placement[2:, 2].sum() == pytest.approx(-0.2)
    assert film.opacity == 1 > below.opacity
    assert len(substrate_layers(Substrate([GLASS] * 501, [0.001] * 500), (0, 0, 1), 2.0)) < 15


def test_a_notebook_draws_the_substrate_under_an_upright_slice():
    solution = over(Substrate(GOLD)).solve(PlaneWave((0.6, 0, -0.8), (0, 1, 0)))
    near, far = (scene.layers for scene in show(solution, samples=8).scenes.values())
    assert "substrate 0" in near
    assert np.ptp(near["slice"].mesh.points[:, 1]) == 0
    assert far["lobes"].mesh.bounds[4] == 0 == far["horizon"].mesh.bounds[4]
