import io
import re

import h5py
import numpy as np
import pytest

from solver import Material, Scatterer, Substrate, shapes
from solver.forward import t_matrix
from solver.io import (
    Dispersion,
    Scenario,
    ScenarioError,
    average_scenario,
    checked_sweep_values,
    decode_link,
    encode_link,
    in_scenario_terms,
    over_scenario,
    power_routes,
    python_script,
    read_result,
    read_scenario,
    read_sweep,
    result_bytes,
    scenario_toml,
    simulate_scenario,
    solve_result,
    sweep_scenario,
    write_t_matrix,
)
from solver.sphere import fibonacci_directions

TEXT = b"""
units = { length = "nm", medium_index = 1.25 }
obstacle = { kind = "sphere", size = 50 }
material.index = "2 + 0.1i"
wave = { wavelength = 600, theta_deg = 150 }
accuracy.tol = 1e-3

[substrate]
gap = 20
aperture = 1.0
material.index = 1.5
films = [{ thickness = 30, material.name = "gold" }]
"""
BEAD = read_scenario(TEXT)
ON_GLASS = BEAD.changed({"substrate.films": []})


def solved(scenario):
    return scenario.scatterer().solve(scenario.incident_wave())


def bottoms(scenario):
    return [body.shape.points(fibonacci_directions(20_000))[:, 2].min() for body in scenario.bodies()]


def test_it_is_the_librarys_problem_relative_to_the_medium():
    gold = Scenario().changed({"units.length": "nm", "wave.wavelength": 600, "material.name": "gold"}).index
    below = Substrate([Material(gold / 1.25), Material(1.2)], [30])
    sphere, wave = shapes.sphere(50).translated((0, 0, 70)), BEAD.incident_wave()
    own = Scatterer(sphere, Material(1.6 + 0.08j), 2.5 * np.pi / 600, tol=1e-3, substrate=below).solve(wave)
    areas = own.cross_sections()
    assert list(power_routes(BEAD, solved(BEAD)).values()) == pytest.approx(
        [areas.upward, areas.downward, areas.guided, own.collected(0.8), own.collected(0.8, below=True)]
    )
    assert BEAD.changed({"wave.wavelength": 700}).relative_substrate() != below
    assert len({each.factorization_key for each in (BEAD, ON_GLASS, BEAD.without_substrate())}) == 3


def test_free_space_is_written_as_before():
    assert "substrate" not in Scenario().to_dict()
    assert Scenario().relative_substrate() is None


@pytest.mark.parametrize(
    "scenario", [BEAD, Scenario().with_substrate(), Scenario().changed({"substrate": {}})]
)
def test_files_and_links_carry_it(scenario):
    assert read_scenario(scenario_toml(scenario).encode()) == scenario
    assert decode_link(encode_link(scenario)) == scenario


def test_the_defaults_that_links_leave_out():
    below = Scenario().changed({"substrate.films": [{"thickness": 1}]})
    assert below.relative_substrate() == Substrate([Material(1.6), Material(1.5)], [1])
    assert (below.substrate.gap, below.substrate.aperture) == (None, None)


def test_a_films_material_comes_from_a_file_and_is_trimmed_for_a_link(tmp_path):
    (tmp_path / "oxide.csv").write_text("wavelength (nm),n\n400,1.4\n800,1.8\n")
    (tmp_path / "s.toml").write_bytes(TEXT.replace(b'name = "gold"', b'file = "oxide.csv"'))
    assert read_scenario(tmp_path / "s.toml").relative_substrate().materials[0].index == pytest.approx(1.28)
    rows = zip(np.linspace(0.3, 1, 5000), 1.5 + np.random.default_rng(0).random(5000), strict=True)
    long = BEAD.changed({"substrate.material.dispersion": Dispersion(n=list(rows))})
    assert decode_link(encode_link(long, trim=True)).relative_substrate() == long.relative_substrate()


@pytest.mark.parametrize("unit", ["um", "none"])
def test_another_unit_is_the_same_experiment(unit):
    other = BEAD.in_unit(unit)
    below, factor = other.relative_substrate(), other.wavenumber / BEAD.wavenumber
    assert factor * np.array([other.height, *below.thicknesses]) == pytest.approx([20, 30])
    assert below.materials[0].index == pytest.approx(BEAD.relative_substrate().materials[0].index)


@pytest.mark.parametrize(
    "change",
    [
        lambda each: each.changed({"obstacle.size": 80}),
        lambda each: each.with_shape("bean").changed({"obstacle.rotation_deg": [30, 70, 0]}),
        lambda each: each.changed({"obstacle.stretch": [1, 1, 2]}),
        lambda each: each.coated().scaled(2),
        lambda each: each.with_aggregate(6),
        lambda each: each.with_parameters({"size": 10}),
    ],
)
def test_the_gap_stays_as_the_bodies_change(change):
    assert min(bottoms(change(BEAD))) == pytest.approx(20, abs=0.05)


def test_further_bodies_stand_and_slide_on_the_surface():
    pair = BEAD.with_height(0).with_body().with_gap(7)
    assert bottoms(pair) == pytest.approx([0, 0], abs=0.02)
    assert pair.gap == pytest.approx(7, rel=1e-5)
    assert bottoms(pair.moved(1, (0, 0, -30))) == pytest.approx([0, 0], abs=0.02)
    assert bottoms(pair.moved(1, (0, 0, 30))) == pytest.approx([0, 30], abs=0.02)


def test_a_new_height_takes_the_gap_along():
    assert BEAD.changed({"obstacle.position.2": 90}).substrate.gap == 40
    assert BEAD.changed({"obstacle.position": [5, 0, 70]}).substrate.gap == 20
    assert BEAD.moved(0, (0, 0, -500)).substrate.gap == 0


@pytest.mark.parametrize("kind", ["plane", "beam", "dipole"])
def test_any_experiment_can_be_put_on_glass(kind):
    placed = Scenario().with_wave(kind).changed({"average.orientation": True}).with_substrate()
    placed.check_wave()
    placed.check_size()
    assert placed.height == 0
    for variable in placed.sweep_variables:
        placed.changed({"sweep.variable": variable}).sweep_values()
    assert checked_sweep_values(placed.changed({"sweep.variable": "height"}))[0] == 0


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"average.orientation": True}, "average.orientation", "no meaning"),
        ({"obstacle.position.2": 40}, "obstacle.position.2", "10 nm too low"),
        ({"substrate.gap": -1}, "substrate.gap", "at least 0"),
        ({"substrate.index": 2}, "substrate.index", "[substrate.material]"),
        ({"substrate.films.0.thickness": 0}, "substrate.films.0.thickness", "above 0"),
        ({"substrate.films.0.material.conductor": True}, "substrate.films.0.material.conductor", "passes"),
        ({"substrate.material": {"index": "2-1i", "allow_gain": True}}, "substrate.material", "gain"),
        ({"wave.wavelength": 1e7}, "wave.wavelength", "substrate.films.0.material"),
        ({"cluster.count": 900}, "substrate.gap", "up to 500"),
        ({"wave.theta_deg": 90}, "wave.theta_deg", "along the substrate"),
        ({"wave.theta_deg": 20, "substrate.material.conductor": True}, "wave.theta_deg", "theta_deg = 160"),
        ({"wave.kind": "dipole", "wave.source": [0, 0, -5]}, "wave.source", "above the substrate"),
        ({"sweep.variable": "film_index", "substrate.films": []}, "sweep.variable", "needs a film"),
        ({"sweep.variable": "height", "sweep.start": -3}, "sweep.start", "at least 0"),
        ({"substrate.gap": None, "sweep.stop": 90}, "sweep.stop", "substrate.gap = 0"),
        ({"average.distribution": "gamma"}, "substrate.aperture", "not averaged"),
    ],
)
def test_refusals_name_the_key(changes, key, words):
    with pytest.raises(ScenarioError, match=re.escape(words)) as caught:
        checked_sweep_values(BEAD.changed(changes))
    assert caught.value.key == key


def test_a_crossing_body_is_told_the_lift_that_clears_them_all():
    sunk = BEAD.changed({"substrate.gap": None, "obstacle.position.2": 45}).coated()
    with pytest.raises(ValueError, match="crosses") as caught:
        sunk.scatterer()
    assert "by 15 nm. Or set substrate.gap = 0" in in_scenario_terms(caught.value, sunk)


def test_a_t_matrix_is_not_filed_under_it():
    free = Scatterer(shapes.sphere(), Material(1.5), 0.3, degree=3)
    with pytest.raises(ValueError, match="free space"):
        write_t_matrix(io.BytesIO(), t_matrix(free), BEAD)


@pytest.mark.parametrize(
    ("variable", "key", "ends"),
    [
        ("height", "substrate.gap", (0, 200)),
        ("film_thickness", "substrate.films.0.thickness", (20, 90)),
        ("film_index", "substrate.films.0.material.index", (1.4, 2.2)),
        ("substrate_index", "substrate.material.index", (1.4, 2.2)),
    ],
)
def test_sweeps_are_their_single_solves_and_resume(variable, key, ends, tmp_path):
    sweep = {"variable": variable, "start": ends[0], "stop": ends[1], "points": 2}
    scenario = BEAD.changed({"substrate.films.0.material.index": 2, "accuracy.tol": 1e-2, "sweep": sweep})
    first, last = sweep_scenario(scenario, table=tmp_path / "t.csv")
    end = scenario.changed({key: ends[1]})
    assert last.details == pytest.approx(power_routes(end, solved(end)))
    assert first.extinction != pytest.approx(last.extinction, rel=0.01)
    assert read_sweep(tmp_path / "t.csv", scenario)[1].details == last.details
    assert "guided_nm2,collected_above_nm2" in (tmp_path / "t.csv").read_text()
    with pytest.raises(ValueError, match="different scenario"):
        read_sweep(tmp_path / "t.csv", scenario.changed({"substrate.material.mu": 2}))


def test_sizes_are_averaged_at_the_gap_and_not_by_mie():
    table = {"distribution": "table", "scales": [0.5, 1], "weights": [1, 3]}
    mean = average_scenario(ON_GLASS.changed({"average": table}), angles=())
    each = [solved(ON_GLASS.changed({"obstacle.size": size})).cross_sections() for size in (25, 50)]
    assert mean.downward == pytest.approx((each[0].downward + 3 * each[1].downward) / 4)


@pytest.mark.parametrize("half_space", [{"index": 1.5}, {"conductor": True}])
def test_a_result_holds_the_sides_that_light_reaches(half_space):
    scenario = ON_GLASS.changed({"substrate.material": half_space})
    content = result_bytes(solve_result(scenario, solved(scenario)))
    assert h5py.File(io.BytesIO(content)).attrs["version"] == 5
    result = read_result(content)
    data, up = result.data, result.data.directions[:, 2] > 0
    powers = data.weights * (abs(data.fields) ** 2).sum(axis=1)
    assert result.scenario == scenario
    assert up.all() == ("conductor" in half_space)
    assert [powers[up].sum(), 1.2 * powers[~up].sum()] == pytest.approx(
        [result.quantities["upward"], result.quantities["downward"]]
    )


def test_a_stored_result_opens(data_folder):
    result = read_result(data_folder / "result_v5.h5")
    assert result.scenario == BEAD.changed({"wave.kind": "dipole", "wave.source": [0, 0, 200]})
    rates = result.quantities
    assert rates["upward_rate"] + rates["downward_rate"] == pytest.approx(rates["radiative_rate"], rel=1e-3)
    assert power_routes(result.scenario, solved(result.scenario))["upward_rate"] == pytest.approx(
        rates["upward_rate"], rel=1e-3
    )


@pytest.mark.parametrize("scenario", [BEAD, ON_GLASS.coated()])
def test_the_script_gives_the_same_powers(scenario, capsys):
    exec(python_script(scenario), {})  # noqa: S102 - the script is our own
    printed = dict(line.rsplit(" ", 1) for line in capsys.readouterr().out.splitlines())
    for name, power in power_routes(scenario, solved(scenario)).items():
        assert float(printed[name.replace("_", " ")]) == pytest.approx(power, rel=1e-6, abs=1e-9)


def test_data_say_when_a_bodys_index_is_not_that_at_their_wavelengths():
    gold = {"units.length": "nm", "material.name": "gold", "wave.wavelength": 600, "obstacle.size": 30}
    scenario = Scenario().changed(gold | {"obstacle.kind": "sphere", "measurement.waves": 1})
    assert not simulate_scenario(scenario).notes
    data = simulate_scenario(
        scenario.changed({"measurement.wavenumbers": [2 * np.pi / 600, 2 * np.pi / 700]})
    )
    assert "600 nm. At the data's it differs by up to 3" in data.notes[-1]
    assert not over_scenario(data, scenario.changed({"material.index": 2})).notes
