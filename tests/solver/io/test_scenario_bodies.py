"""Scenarios of several bodies, their averages and their sweeps."""

import json
import pickle

import numpy as np
import pytest
from scipy.integrate import quad

from solver import Material
from solver.forward import MieSphere, OverlapError
from solver.io import (
    SHAPE_KEYS,
    Scenario,
    ScenarioError,
    average_scenario,
    decode_link,
    encode_link,
    read_scenario,
    read_sweep,
    scenario_toml,
    sweep_scenario,
    write_sweep,
)

BEAD = Scenario().changed({"obstacle.kind": "sphere", "obstacle.size": 0.5, "wave.wavenumber": 1})
DIMER = BEAD.with_body(copy_of=0)
TETRAHEDRA = "".join(
    f"v {x} 0 0\nv {x + size} 0 0\nv {x} {size} 0\nv {x} 0 {size}\n"
    "f -4 -2 -3\nf -4 -3 -1\nf -3 -2 -1\nf -4 -1 -2\n"
    for x, size in ((0, 4), (10, 2))
)


def test_a_copy_lies_along_the_field_with_a_gap():
    assert DIMER.others[0].obstacle.position == (1.1, 0, 0)
    assert DIMER.gap == pytest.approx(0.1)
    assert DIMER.equivalent_radius == pytest.approx(0.5 * 2 ** (1 / 3))
    assert DIMER.without_body(1) == BEAD
    assert DIMER.without_body(0) == BEAD.moved(0, (1.1, 0, 0))
    with pytest.raises(ScenarioError, match="only body"):
        BEAD.without_body(0)


def test_a_gap_is_measured_between_the_outermost_surfaces_however_they_are_turned():
    rod = {
        "obstacle": {
            "kind": "ellipsoid",
            "semi_axes": (0.2, 0.2, 1),
            "rotation_deg": (20, 40, 0),
            "position": (3, 0, 0),
        }
    }
    scene = BEAD.coated().changed({"others": [rod]}).with_gap(0.05)
    assert scene.others[0].outline().closest((0, 0, 0))[1] == pytest.approx([0.6 + 0.05], rel=1e-6)


@pytest.mark.parametrize("kind", sorted(SHAPE_KEYS.keys() - {"mesh"}))
def test_every_shape_takes_a_first_coating(kind):
    core, shell = BEAD.with_shape(kind).coated().bodies()
    assert shell.shape.volume > core.shape.volume


def test_a_first_coating_keeps_the_gap():
    assert [DIMER.coated(body).gap for body in (0, 1)] == pytest.approx([0.1, 0.1])


def test_a_coating_is_even_and_follows_its_body():
    rod = (
        Scenario()
        .changed({"obstacle.kind": "ellipsoid", "obstacle.rotation_deg": (30, 0, 10)})
        .coated()
        .moved(0, (1, 2, 3))
    )
    core, shell = (body.shape for body in rod.bodies())
    assert core.closest(shell.points(np.eye(3) + 0.3))[1] == pytest.approx(
        [rod.coatings[0].thickness] * 3, abs=1e-8
    )
    assert rod.scene().parents == (1, None)
    assert rod.uncoated().is_single


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"others.0.obstacle.size": -1}, "others.0.obstacle.size", "at least"),
        ({"others.0.material.index": "2-1i"}, "others.0.material.index", "gain"),
        (
            {"others.0.obstacle.kind": "capsule", "others.0.obstacle.width": 9},
            "others.0.obstacle.length",
            "width",
        ),
        (
            {"coatings": [{"thickness": 1, "material": {"conductor": True}}]},
            "coatings.0.material.conductor",
            "hide",
        ),
        ({"obstacle.kind": "peanut", "coatings": [{"thickness": 1}]}, "coatings.0.thickness", "thinner than"),
        ({"coatings": [{}]}, "coatings.0.thickness", "missing"),
        ({"average.distribution": "table"}, "average.scales", "needs"),
    ],
)
def test_an_error_names_the_body(changes, key, cause):
    with pytest.raises(ScenarioError, match=cause) as refusal:
        DIMER.changed(changes)
    assert refusal.value.key == key


def test_an_overlap_is_named_as_the_sidebar_counts():
    crossing = DIMER.coated(1).changed({"others.0.coatings.0.thickness": 0.3})
    assert crossing.gap == 0
    with pytest.raises(OverlapError, match="Body 1 and coating of body 2 overlap"):
        crossing.check_size()
    assert crossing.size_parameter > DIMER.size_parameter


def test_a_scene_survives_files_links_and_processes():
    scene = (
        DIMER.coated(1)
        .in_unit("nm")
        .with_wave("beam")
        .changed(
            {
                "material.conductor": True,
                "others.0.coatings.0.material.name": "silica",
                "wave.power_w": 0.01,
                "fit": {"parameters": ["x_2"], "bounds": {"x_2": [0, 900]}},
                "average.orientation": True,
            }
        )
    )
    assert read_scenario(scenario_toml(scene).encode()) == scene
    assert decode_link(encode_link(scene)) == scene
    assert Scenario.from_dict(json.loads(json.dumps(scene.to_dict()))) == scene
    assert {scene: 1}[pickle.loads(pickle.dumps(scene))] == 1  # noqa: S301


@pytest.mark.filterwarnings("ignore::solver.shapes.MeshWarning")
def test_the_parts_of_a_mesh_become_bodies_that_keep_their_places(tmp_path):
    (tmp_path / "two.obj").write_text(TETRAHEDRA)
    (tmp_path / "n.txt").write_text("0.4 1.5\n0.8 1.7")
    (tmp_path / "s.toml").write_text(
        'units.length = "um"\nwave.wavelength = 0.6\nmaterial.file = "n.txt"\n'
        'obstacle = { file = "two.obj", rotation_deg = [0, 0, 90] }'
    )
    large, small = read_scenario(tmp_path / "s.toml").bodies()
    assert (large.shape.volume, small.shape.volume) == pytest.approx((64 / 6, 8 / 6), rel=1e-3)
    assert small.shape.centroid - large.shape.centroid == pytest.approx([0.5, 9.5, -0.5], abs=0.05)
    assert small.material.index == pytest.approx(1.6)
    assert small.shape.geometry_error > 0


def test_each_variable_of_a_scene_is_swept():
    scene = DIMER.coated(0).with_gap(0.3).with_wave("beam")

    def at(variable, value):
        return scene.changed({"sweep.variable": variable}).at(value)

    assert at("gap", 0.7).gap == pytest.approx(0.7)
    assert at("thickness", 0.05).bodies()[1].shape.equivalent_radius == pytest.approx(0.55)
    assert at("focus_y", -2).incident_wave().focus == (0, -2, 0)
    assert at("size", 1).gap == pytest.approx(0.6)
    for variable in scene.sweep_variables:
        values = scene.changed({"sweep.variable": variable}).sweep_values()
        assert values[0] < values[-1]
    with pytest.raises(ScenarioError, match="two bodies"):
        BEAD.changed({"sweep.variable": "gap"}).sweep_values()
    assert DIMER.changed({"sweep.variable": "gap"}).without_body(1).sweep.variable == "size"


def test_a_table_of_one_scene_is_not_resumed_for_another(tmp_path):
    sweep = DIMER.changed(
        {"accuracy.degree": 4, "sweep": {"variable": "gap", "start": 1, "stop": 2, "points": 2}}
    )
    write_sweep(tmp_path / "gap.csv", sweep, sweep_scenario(sweep))
    assert len(read_sweep(tmp_path / "gap.csv", sweep)) == 2
    for other in (
        sweep.coated(),
        sweep.changed({"others.0.material.index": 2}),
        sweep.changed({"average.orientation": True}),
    ):
        with pytest.raises(ValueError, match="different scenario"):
            read_sweep(tmp_path / "gap.csv", other)


def test_a_table_over_an_ellipsoids_size_keeps_its_released_header(tmp_path):
    write_sweep(tmp_path / "size.csv", Scenario().with_shape("ellipsoid").in_unit("nm"), [])
    assert (tmp_path / "size.csv").read_text().startswith("size_nm,")


def test_averages_over_sizes_agree_with_mie_theory():
    def extinction(scale):
        return MieSphere(0.5 * scale, Material(1.6), 1.0).cross_sections().extinction

    ball = BEAD.changed({"obstacle.kind": "ellipsoid", "obstacle.semi_axes": (1, 1, 1)})
    table = ball.changed({"average": {"distribution": "table", "scales": [1, 2], "weights": [3, 1]}})
    assert average_scenario(table).extinction == pytest.approx(
        (3 * extinction(1) + extinction(2)) / 4, rel=1e-3
    )
    width = np.sqrt(np.log(1 + 0.1**2))
    expected, _ = quad(lambda t: extinction(np.exp(width * t - width**2 / 2)) * np.exp(-t * t / 2), -6, 6)
    lognormal = BEAD.changed(
        {"average.distribution": "lognormal", "sweep": {"start": 0.4, "stop": 0.5, "points": 2}}
    )
    assert max(sweep_scenario(lognormal), key=lambda point: point.value).extinction == pytest.approx(
        expected / np.sqrt(2 * np.pi), rel=2e-3
    )
    with pytest.raises(ScenarioError, match="plane wave"):
        average_scenario(table.with_wave("beam"))
