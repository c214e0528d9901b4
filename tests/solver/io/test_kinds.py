"""A kind that is declared once reaches files, links, scripts and fits."""

import pytest

from solver import shapes
from solver.io import (
    SHAPE_KINDS,
    Parameter,
    Scenario,
    ScenarioError,
    decode_link,
    encode_link,
    python_script,
    read_scenario,
    scenario_toml,
)


def drop(height, flatness):
    return shapes.ellipsoid(1, flatness, height)


@pytest.fixture
def scenario():
    height = Parameter("height", 2.0, "Height", "Of the drop", limits=(0.1, 1e30), unit="length")
    SHAPE_KINDS.declare(
        "drop", "Drop", height, Parameter("flatness", 0.5, "Flatness", "Along y", limits=(0.1, 1))
    )(drop)
    yield Scenario().changed({"obstacle.kind": "drop", "obstacle.height": 3})
    del SHAPE_KINDS["drop"]


def test_it_is_read_written_and_checked_like_a_built_in_one(scenario):
    assert scenario.shape().radius([(0, 1, 0), (0, 0, 1)]) == pytest.approx([0.5, 3])
    assert "flatness = 0.5 # Along y" in scenario_toml(scenario)
    assert read_scenario(scenario_toml(scenario).encode()) == decode_link(encode_link(scenario)) == scenario
    assert "drop(height=3, flatness=0.5)" in python_script(scenario)
    assert scenario.with_parameters({"flatness": 0.7}).obstacle.flatness == 0.7
    with pytest.raises(ScenarioError, match=r"obstacle\.flatness: 2 must be at most 1"):
        scenario.changed({"obstacle.flatness": 2})


def test_a_scenario_that_does_not_use_it_does_not_mention_it(scenario):
    assert "height" in scenario.to_dict()["obstacle"]
    assert "height" not in Scenario().to_dict()["obstacle"]


@pytest.mark.parametrize("key", ["bend", "size"])
def test_a_key_cannot_mean_two_things(key):
    with pytest.raises(ValueError, match="already a key"):
        SHAPE_KINDS.declare("other", "Other", Parameter(key, 1.0, "Key", ""))
