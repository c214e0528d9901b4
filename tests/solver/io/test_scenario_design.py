import numpy as np
import pytest

from solver.io import (
    Scenario,
    ScenarioError,
    decode_link,
    design_gradient,
    design_scenario,
    designed_scenario,
    encode_link,
    read_scenario,
    scenario_toml,
)
from solver.sphere import gauss_grid

BALL = Scenario().changed({"obstacle.kind": "sphere", "wave.wavenumber": 0.8, "accuracy.tol": 1e-6})
GRID = gauss_grid(12)


def aiming(scenario=BALL, **design):
    return scenario.changed({"design": design})


def gradient(scenario):
    solution = scenario.scatterer().solve(scenario.incident_wave())
    return design_gradient(scenario, solution, [GRID.points] * len(scenario.parts))


@pytest.mark.parametrize(
    "design",
    [
        {"quantity": "backward", "divided_by": "forward"},
        {"quantity": "intensity", "direction_deg": (70, 20), "divided_by": "scattering"},
        {"quantity": "field", "point": (0, 1, 3)},
        {"quantity": "force"},
    ],
    ids=lambda design: design["quantity"],
)
def test_the_gradient_gives_the_change_with_the_radius(design):
    scenario = aiming(**design)
    found = gradient(scenario)
    less, more = (gradient(scenario.changed({"obstacle.size": 1 + step})).value for step in (-1e-3, 1e-3))
    assert GRID.weights @ found.gradients[0] == pytest.approx((more - less) / 2e-3, rel=1e-4)
    assert found.error_estimate < 1e-2


def test_the_value_knows_its_error():
    scenario = aiming(BALL.changed({"obstacle.kind": "bean", "wave.wavenumber": 2}), quantity="backward")
    rough, fine = (gradient(scenario.changed({"accuracy.degree": degree})) for degree in (7, 16))
    assert abs(rough.value / fine.value - 1) < 3 * rough.value_error
    assert fine.value_error < 1e-3 < rough.value_error


def test_the_table_survives_files_links_and_a_change_of_unit():
    lengths = {"point": (0, 0, 2), "box": [(-2, -2, -2), (2, 2, 2)], "wavelengths": [7, 8], "clearance": 0.5}
    scenario = aiming(quantity="field", parameters=["size"], bounds={"size": (0.5, 2)}, **lengths)
    assert read_scenario(scenario_toml(scenario).encode()) == decode_link(encode_link(scenario)) == scenario
    new = scenario.in_unit("nm", 100 * scenario.wavelength).design
    assert np.hstack([new.point, new.box[1], new.wavelengths, new.clearance, new.bounds["size"]]) == (
        pytest.approx([0, 0, 200, 200, 200, 200, 700, 800, 50, 50, 200])
    )


def test_named_parameters_at_several_wavelengths_of_a_dispersive_material():
    gold = {"units.length": "nm", "obstacle.size": 30, "material.name": "gold", "wave.wavelength": 500}
    scenario = aiming(
        BALL.changed(gold),
        quantity="absorption",
        wavelengths=[520, 600],
        parameters=["size"],
        bounds={"size": (20, 35)},
    )
    design = design_scenario(scenario)
    found = designed_scenario(scenario, design)
    assert design.success and found.obstacle.size == pytest.approx(35)
    each = [gradient(found.changed({"wave.wavelength": length})).value for length in (520, 600)]
    assert design.objective == pytest.approx(np.mean(each), rel=1e-3)


@pytest.mark.parametrize(
    "scenario",
    [
        BALL.changed({"obstacle.stretch": (1, 1, 0.8), "obstacle.rotation_deg": (20, 0, 0)}).with_body(),
        BALL.with_substrate().with_height(0.3),
        BALL.in_unit("m", 1e-6),
    ],
    ids=["two bodies", "substrate", "metres"],
)
def test_the_stored_shapes_are_those_that_were_found(scenario):
    scenario = aiming(
        scenario.changed({"accuracy.tol": 1e-3}), quantity="backward", shape_degree=2, max_steps=2
    )
    design = design_scenario(scenario)
    found = designed_scenario(scenario, design)
    assert design.objective > design.first_objective
    assert found.equivalent_radius == pytest.approx(scenario.equivalent_radius, rel=1e-5)
    for stored, body in zip(found.bodies(), design.bodies, strict=True):
        distance = abs(stored.shape.points(GRID.points) - body.shape.points(GRID.points)).max()
        assert distance < 1e-5 * scenario.equivalent_radius


@pytest.mark.parametrize(
    ("scenario", "design", "key"),
    [
        (BALL, {"quantity": None}, "design.quantity"),
        (BALL, {"quantity": "total_rate"}, "design.quantity"),
        (BALL, {"quantity": "absorption"}, "design.quantity"),
        (BALL, {"quantity": "field"}, "design.point"),
        (BALL, {"divided_by": "scattering"}, "design.divided_by"),
        (BALL, {"parameters": ["girth"]}, "design.parameters"),
        (BALL, {"bounds": {"size": (1, 2)}}, "design.bounds"),
        (BALL, {"box": [(1, 1, 1), (2, 2, 0)]}, "design.box"),
        (BALL.changed({"average.orientation": True}), {}, "average.orientation"),
        (BALL.coated(), {}, "coatings"),
        (BALL.with_aggregate(5), {}, "cluster"),
        (BALL.with_substrate(), {"quantity": "force"}, "design.quantity"),
        (
            BALL.changed({"substrate.material.conductor": True})
            .with_height(0.5)
            .changed({"wave.theta_deg": 180}),
            {"quantity": "forward"},
            "design.quantity",
        ),
    ],
)
def test_a_refusal_names_its_key(scenario, design, key):
    with pytest.raises(ScenarioError) as refusal:
        design_scenario(aiming(scenario, **{"quantity": "scattering"} | design))
    assert refusal.value.key == key
