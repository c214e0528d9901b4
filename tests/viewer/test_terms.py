"""One message, in the words of the library, of a scenario and of the page."""

import pytest

from solver import Body, Material, Scatterer, reconstruct, shapes, simulate
from solver.io import Result, Scenario, in_scenario_terms, read_result, write_result
from viewer.jobs import explain
from viewer.terms import in_page_terms

GLASS = Material(1.5)
SPHERE, CORE = Body(shapes.sphere(), GLASS), Body(shapes.sphere(0.5), Material(2))
ASIDE = Body(shapes.bean().translated((5, 1, 2)), GLASS)


def refusal(bodies, **limits):
    with pytest.raises(ValueError, match="too large") as caught:
        Scatterer.of(bodies, 500.0, **limits)
    return caught.value


@pytest.mark.parametrize(
    ("bodies", "symmetry", "mie", "turn_on"),
    [
        ([SPHERE], True, True, False),
        ([SPHERE], False, True, True),
        ([SPHERE, CORE], True, True, False),
        ([SPHERE, CORE], False, True, True),
        ([SPHERE, ASIDE], True, False, False),
        ([SPHERE, ASIDE], False, False, False),
        ([ASIDE], True, False, False),
    ],
)
def test_advice_applies(bodies, symmetry, mie, turn_on):
    text = str(refusal(bodies, symmetry=symmetry))
    assert ("MieSphere" in text, "symmetry on" in text) == (mie, turn_on)


def test_each_front_end_offers_only_what_it_has():
    error = refusal([SPHERE], symmetry=False)
    assert "raise max_degree. Turn symmetry on" in str(error)
    assert in_scenario_terms(error).endswith(
        "raise accuracy.max_degree. Turn accuracy.symmetry on: the obstacle has an axis of revolution."
    )
    assert explain(error).endswith("0.0663. Turn “Use symmetry” on: the obstacle has an axis of revolution.")


def test_a_text_that_only_looks_like_a_setting_stays_as_it_is():
    assert explain(ValueError("The file max_steps.csv is empty.")) == "The file max_steps.csv is empty."


def test_a_stored_verdict_is_still_worded_by_the_page(tmp_path):
    data = simulate(shapes.bean(), GLASS, 1.0, degree=6)
    write_result(
        Result(Scenario(), data, list(reconstruct(data, GLASS, 0.01, max_steps=0))), tmp_path / "run.h5"
    )
    message = read_result(tmp_path / "run.h5").steps[-1].stop.message
    assert "Raise max_steps" in message
    assert "Raise “Most steps”" in in_page_terms(message)
