import numpy as np
import pytest

from solver import Material, PlaneWave, Scatterer, shapes
from solver.forward import ElectricDipole, HerglotzWave
from solver.io import Result, Scenario
from viewer._types import no_progress
from viewer.desktop.content import Scattering
from viewer.layers.bodies import Force, force_marks, is_round, surfaces_of
from viewer.layers.fields import COMPONENTS, PARTS, hot_spot, sample_slice, slice_layers
from viewer.layers.waves import aim_of
from viewer.notebook import show
from viewer.scene import meshes

BEAD = Scenario().changed({"obstacle.kind": "sphere", "wave.wavenumber": 0.5, "accuracy.degree": 5})


@pytest.mark.parametrize("kind", ["plane", "beam", "dipole", "magnetic_dipole"])
def test_the_window_and_a_notebook_draw_all_that_an_observer_sees(kind):
    scenario, directions = BEAD.with_wave(kind), meshes.sphere_directions()
    solution = scenario.scatterer().solve(wave := scenario.incident_wave())
    own = wave.far_field(directions, 0.5) if "dipole" in kind else 0
    seen = np.linalg.norm(solution.far_field(directions) + own, axis=1)
    window = Scattering(Result(scenario), no_progress).far_field(0)
    assert window["lobes"].scalars == pytest.approx(seen)
    assert (window["incident"] is None) == ("dipole" in kind)
    notebook = show(solution, samples=8).scenes["Far field"].layers
    assert notebook["lobes"].scalars == pytest.approx(20 * np.log10(seen))


@pytest.mark.parametrize(
    "wave",
    [
        PlaneWave((0, 1, 0), (3, 0, 3j)),
        ElectricDipole((0, 0, 2), (0, 0, 1)),
        ElectricDipole((0, 0, 2), (1, 0, 0.5j)),
        HerglotzWave([(0, 0, 1)], [(2, 0, 0)]),
    ],
)
def test_a_notebooks_field_is_in_the_waves_own_units(wave):
    solution = Scatterer(shapes.sphere(), Material(1.5), 0.5, degree=5).solve(wave)
    view = show(solution, samples=8)
    points = view.scenes["The wave"].layers["slice"].mesh.points
    sizes = np.linalg.norm(solution.near_fields(np.array(points), refine=False).electric, axis=1)
    assert np.sort(view.plots["field"].values()[0].array()[:, 2]) == pytest.approx(np.sort(sizes), rel=1e-5)


def test_the_hot_spot_is_that_of_the_picture():
    solution = Scatterer(shapes.sphere(), Material(4), 0.757, degree=6).solve(PlaneWave())
    axes, surfaces = meshes.plane_axes((0, 1, 0)), surfaces_of([shapes.sphere()], 3)
    cut, labelled = sample_slice(solution, aim_of(solution), surfaces, np.zeros(3), axes, 1.5, 16), set()
    pictures = [(mode, each) for mode in COMPONENTS for each in COMPONENTS[mode].values()]
    for mode, component in [*pictures, ("flux", "E main")]:
        for part in PARTS.values():
            layer = slice_layers(cut, mode, part, component)["slice"]
            for label in hot_spot(cut, mode, part, component):
                symbol, (value, _) = label["text"].split("|")[1], label["text"].split(" = ")[1].split()
                assert symbol in layer.scale.label
                assert float(value) == pytest.approx(abs(layer.scalars).max(), rel=0.05)
                assert label["point"] == layer.mesh.points[abs(layer.scalars).argmax()].tolist()
                labelled.add((part, component))
    assert {("total", "H main"), ("scattered", "H y")} <= labelled
    assert not {("incident", "H main"), ("total", "H x")} & labelled


def test_a_sphere_is_told_by_its_surface():
    assert is_round(shapes.ellipsoid(2e-7, 2e-7, 2e-7))
    assert is_round(BEAD.changed({"obstacle.size": 3, "obstacle.position": (1, 2, 3)}).shape())
    assert not is_round(BEAD.changed({"obstacle.stretch": (1, 1, 1.001)}).shape())


def test_a_traps_weak_pull_leaves_its_body_and_a_vanishing_one_does_not():
    def tip(share):
        force = Force("", np.zeros(3), np.array([-share, 0, 0]), np.zeros(3), None)
        return force_marks((force,), radius=1, extinction=1)[0].mesh.bounds[0]

    assert tip(1) < tip(0.05) < -1.2 < -0.5 < tip(1e-4)
