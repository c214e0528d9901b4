import re
from copy import deepcopy
from dataclasses import fields

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import shapes
from solver.inverse import PAPER_OPTIONS, Options
from solver.io import SHAPE_KEYS, Scenario, ScenarioError
from solver.sphere import fibonacci_directions

KEYS = [f"{section}.{key}" for section, table in Scenario() for key in getattr(table, "known_keys", tuple)()]
KEYS += ["coatings", "others", "others.0.obstacle.size", "obstacle.position.1", "obstacle.constants.a"]


def changed(**changes):
    return Scenario().changed({key.replace("__", "."): value for key, value in changes.items()})


def test_a_scenario_is_an_immutable_value():
    scenario = changed(obstacle__position=[1, 0, 0], measurement__waves=[[0, 0], [90, 45]])
    assert {scenario: 1}[deepcopy(scenario)] == 1
    assert Scenario.from_dict(scenario.to_dict()) == scenario != Scenario()
    with pytest.raises(ValueError, match="frozen"):
        scenario.obstacle.size = 2


@pytest.mark.parametrize("kind", sorted(SHAPE_KEYS.keys() - {"mesh"}))
def test_every_kind_is_sized_turned_and_moved(kind):
    plain = changed(obstacle__kind=kind)
    placed = plain.changed(
        {"obstacle.size": 2, "obstacle.rotation_deg": (90, 0, 90), "obstacle.position": (0, 0, 5)}
    )
    directions = fibonacci_directions(9)
    x, y, z = 2 * plain.shape().points(directions).T
    assert placed.shape().points(directions) == pytest.approx(np.column_stack([z, x, y + 5]))


@pytest.mark.parametrize("text", ["1.5+0.02i", "1.5 + 0.02 J", "(1.5+2e-2j)", "1.5 + i0.02", [1.5, 0.02]])
def test_complex_numbers_as_people_write_them(text):
    assert changed(material__index=text).index == 1.5 + 0.02j


def test_a_whole_table_and_one_of_its_keys_change_together():
    assert changed(obstacle__kind="sphere", obstacle={"size": 2}) == changed(
        obstacle__kind="sphere", obstacle__size=2
    )


def test_physical_units():
    scenario = changed(
        units__length="µm", units__medium_index=1.33, wave__wavelength=0.5875618, material__name="BK7"
    )
    assert scenario.wavenumber == pytest.approx(2 * np.pi * 1.33 / 0.5875618)
    assert scenario.frequency_hz == pytest.approx(510.23e12, rel=1e-5)
    assert scenario.relative_material().index == pytest.approx(1.5168 / 1.33, abs=1e-5)
    again = scenario.changed({"wave.frequency_hz": scenario.frequency_hz})
    assert again.wave.wavelength is None
    assert again.wavenumber == pytest.approx(scenario.wavenumber)


def test_a_metal_given_by_its_permittivity_absorbs():
    assert changed(material__permittivity=-4).index == 2j
    assert changed(material__permittivity=2, material__mu=2).relative_material().index == pytest.approx(2)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, (1, 0, 0)),
        ({"wave__angle_deg": 90}, (0, 1, 0)),
        ({"wave__theta_deg": 90}, (0, 0, -1)),
        ({"wave__polarization": "left"}, np.array([1, 1j, 0]) / np.sqrt(2)),
        ({"wave__polarization": "right"}, np.array([1, -1j, 0]) / np.sqrt(2)),
        ({"wave__polarization": "elliptical", "wave__ellipticity_deg": 30}, (np.sqrt(0.75), 0.5j, 0)),
    ],
)
def test_polarisations(changes, expected):
    assert changed(**changes).plane_wave().polarization == pytest.approx(np.array(expected))


def test_only_what_needs_a_new_matrix_changes_the_key():
    key = Scenario().factorization_key
    assert changed(wave__theta_deg=40, obstacle__depth=1, measurement__seed=3).factorization_key == key
    others = {"obstacle.bend": 0.1, "obstacle.size": 2, "material.mu": 2, "units.medium_index": 1.1}
    others |= {"wave.wavelength": 1, "accuracy.degree": 8}
    assert len({key, *(Scenario().changed({k: v}).factorization_key for k, v in others.items())}) == 7


def test_reconstruction_options_follow_the_library():
    assert Scenario().reconstruction.options() == Options()
    assert {f"reconstruction.{option.name}" for option in fields(Options)} <= set(KEYS)
    paper = Scenario.from_dict({"reconstruction": {"preset": "paper"}})
    assert paper == Scenario().with_options(PAPER_OPTIONS)
    assert paper.reconstruction.options() == PAPER_OPTIONS


@pytest.mark.parametrize(
    ("key", "value", "cause"),
    [
        ("obstacle.kind", "peanit", "Did you mean 'peanut'"),
        ("obstacle.sise", 2, "Did you mean 'size'"),
        ("obstacle.size", -1, "-1 must be at least"),
        ("obstacle.size", True, "true is not"),
        ("obstacle.position", [1, 2], "missing"),
        ("material.index", "1.5-0.1i", r"sign convention.*1\.5 \+ 0\.1i"),
        ("material.permittivity", "2-1i", r"write 2 \+ 1i"),
        ("material.index", "glass", "not a number"),
        ("material.name", "gol", "Did you mean 'gold'"),
        ("wave.wavenumber", float("nan"), "finite"),
        ("wave.frequency_hz", 1e9, "physical units"),
        ("accuracy.degree", 100, "above the limit"),
        ("measurement.waves", [[200, 0]], "at most 180"),
        ("measurement.waves", 2.5, "whole number"),
        ("measurement.file", "data.csv", "own computer"),
        ("reconstruction.tau", 0.5, "between 1 and"),
        ("reconstruction.assumed_index", "2-1i", "gain"),
        ("sweep.points", 10_001, "limit of 10,000"),
        ("index", 2, r"belongs in \[material\]"),
        ("obstacle.bend", 3, "at most 1"),
        ("obstacle.semi_axes", [1, 2], "missing"),
        ("obstacle.position.3", 1, "no such entry"),
        ("others.0", {}, "no such entry"),
        (
            "units.medium_index",
            "1.33 + 0.01i",
            "^units.medium_index: a lossy surrounding medium is not supported",
        ),
        ("wave.kind", "laser", "Valid are: plane"),
        ("wave.power_w", 1, "physical units"),
        ("hologram.dark", "dark.png", "own computer"),
        ("fit.bounds.size", [2, 1], "must be below"),
        ("sweep.start", -1, "above 0"),
        ("waist", 2, r"belongs in \[wave\]"),
        ("version", 2, "newer"),
    ],
)
def test_an_error_carries_its_key(key, value, cause):
    with pytest.raises(ScenarioError, match=cause) as refusal:
        Scenario().changed({key: value})
    assert deepcopy(refusal.value).key == key


def test_a_formula_error_keeps_its_offer_and_its_coordinate():
    with pytest.raises(ScenarioError) as refusal:
        changed(obstacle__kind="formula", obstacle__formula="1 + 0.3*cos(3*phi)")
    assert refusal.value.suggestion == "1 + 0.3*sin(theta)^3*cos(3*phi)"
    with pytest.raises(ScenarioError, match=r"^obstacle\.z: "):
        changed(obstacle__kind="parametric", obstacle__z="cos(")


def test_a_visitor_cannot_raise_the_degree_limit(tmp_path):
    data = {"accuracy": {"degree": 50, "max_degree": 50}}
    assert Scenario.from_dict(data, folder=tmp_path).accuracy.degree == 50
    with pytest.raises(ScenarioError, match="command line"):
        Scenario.from_dict(data)
    for key in ("accuracy.max_degree", "reconstruction.max_degree", "reconstruction.solver_degree"):
        with pytest.raises(ScenarioError, match="40") as refusal:
            Scenario().changed({key: 120}, visitor=True)
        assert refusal.value.key == key
    local = Scenario.from_dict(data, folder=tmp_path)
    assert local.changed({"accuracy.degree": 45}, visitor=True).accuracy.max_degree == 50


def test_symmetry_buys_degrees_unless_a_limit_is_set():
    assert changed(obstacle__kind="sphere", accuracy__degree=100).accuracy.degree == 100
    for more, limit in (({"accuracy__symmetry": False}, 40), ({"accuracy__max_degree": 20}, 20)):
        with pytest.raises(ScenarioError, match=f"limit of {limit}"):
            changed(obstacle__kind="sphere", accuracy__degree=41, **more)


def test_a_refusal_speaks_in_the_users_units_and_what_it_offers_fits():
    drop = changed(units__length="um", wave__wavelength=0.5, obstacle__kind="tetrahedron", obstacle__size=20)
    for attempt in (drop.check_size, drop.scatterer):
        with pytest.raises(ValueError, match=f"κa = {drop.size_parameter:.3g}") as refusal:
            attempt()
    radius, wavelength = re.search(r"up to (\S+) µm.*from (\S+) µm", str(refusal.value)).groups()
    drop.scaled(float(radius) / drop.equivalent_radius).check_size()
    drop.changed({"wave.wavelength": float(wavelength)}).check_size()


@pytest.mark.parametrize("kind", ["bean", "ellipsoid", "capsule"])
def test_units_restate_the_same_experiment(kind):
    scenario = changed(obstacle__kind=kind, obstacle__size=1.5, material__name="gold", wave__kind="beam")
    scenario = start = scenario.with_body().changed({"fit.bounds.x_2": (0, 9), "measurement.distance": 30})
    for unit in ("nm", "um", "none", "mm", "in", "none"):
        scenario = scenario.in_unit(unit)
        now, then = (
            [
                each.wavenumber * length
                for length in (
                    each.equivalent_radius,
                    each.wave.waist,
                    each.measurement.distance,
                    each.fit.bounds["x_2"][1],
                    each.others[0].obstacle.position[0],
                )
            ]
            for each in (scenario, start)
        )
        assert now == pytest.approx(then)
        assert [body.material.index for body in scenario.bodies()] == pytest.approx([start.index] * 2)


def test_choosing_nanometres_keeps_gold_and_its_wavelength():
    gold = changed(material__name="gold", obstacle__kind="ellipsoid").in_unit("nm")
    assert (gold.wavelength, gold.material.name, gold.obstacle.size) == (589, "gold", 1)
    assert gold.shape().radius([(1, 0, 0)]) == pytest.approx([gold.obstacle.semi_axes[0]])


def test_a_change_of_kind_keeps_the_scale():
    bead = changed(units__length="nm", wave__wavelength=600, obstacle__kind="sphere", obstacle__size=30)
    rod = bead.with_shape("capsule")
    assert (rod.obstacle.length, rod.obstacle.width, rod.obstacle.size) == (90, 30, 1)
    assert rod.with_shape("sphere").obstacle.size == 30
    assert 0.5 < bead.with_wave("beam").wave.waist / 600 < 1
    assert 30 < np.linalg.norm(bead.with_wave("dipole").incident_wave().position) < 60


def test_every_parameter_can_be_set_by_its_name():
    formula = {"kind": "formula", "formula": "1 + a cos(2θ) + x cos(θ)", "constants": {"a": 0.05, "x": 0.1}}
    ellipsoid = {"obstacle": {"kind": "ellipsoid", "size": 2}, "material": {"permittivity": 3}}
    scenario = Scenario.from_dict(
        {"obstacle": formula, "coatings": [{"thickness": 0.1}], "others": [ellipsoid]}
    )
    before = {name: each.value for name, each in scenario.parameters().items()}
    assert {"a", "constant_x", "x", "coating_thickness", "coating_index", "permittivity_2"} < before.keys()
    assert before["semi_axis_y_2"] == 1.4
    for name in before.keys() - {"size_2"}:
        after = scenario.with_parameters({name: before[name] + 0.01})
        assert after.factorization_key != scenario.factorization_key
        found = {name: each.value for name, each in after.parameters().items()}
        assert found == pytest.approx(before | {name: before[name] + 0.01})
    with pytest.raises(ScenarioError, match="Did you mean 'index'"):
        scenario.with_parameters({"indx": 2})


def test_a_dispersive_sweep_stays_within_the_table():
    bead = changed(
        units__length="nm", wave__wavelength=600, material__name="polystyrene", sweep__variable="wavelength"
    )
    assert bead.sweep_values()[[0, -1]] == pytest.approx([436.8, 1052])
    assert bead.at(500).index != bead.index
    with pytest.raises(ScenarioError, match=r"sweep\.stop.*outside the range of polystyrene"):
        bead.changed({"sweep.stop": 2000}).sweep_values()


def test_a_mesh_and_its_fit_are_placed_alike():
    content = b"v 5 5 5\nv 9 5 5\nv 5 8 5\nv 5 5 7\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf 1 4 3\n"
    fit = shapes.fit_mesh(content, "a.obj")
    scenario = changed(obstacle__size=3, obstacle__rotation_deg=(20, 50, 70), obstacle__position=(1, 2, 3))
    scenario = scenario.with_mesh(fit)
    assert scenario.shape().equivalent_radius == pytest.approx(3)
    before = fit.shape.closest(fit.points)[1] / fit.shape.equivalent_radius
    assert scenario.shape().closest(scenario.place_mesh(fit))[1] / 3 == pytest.approx(before, abs=1e-4)


VALUES = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "1e400", "nm", "mesh", "gold", 10**400]),
    lambda values: st.lists(values, max_size=3) | st.dictionaries(st.sampled_from("nkx"), values, max_size=2),
    max_leaves=5,
)


@settings(max_examples=400)
@given(st.dictionaries(st.sampled_from(KEYS), VALUES, max_size=2))
@pytest.mark.filterwarnings("error")
def test_any_change_gives_a_usable_scenario_or_names_a_key(changes):
    try:
        scenario = Scenario().changed(changes)
    except ScenarioError as error:
        assert error.key.split(".")[0] in Scenario.model_fields
    else:
        assert Scenario.from_dict(scenario.to_dict()).factorization_key == scenario.factorization_key
        assert 0 < scenario.wavelength < np.inf
        assert 0 < scenario.wavenumber < np.inf
