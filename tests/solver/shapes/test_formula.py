import copy
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import shapes
from solver.shapes.formulas._formula_parser import parse_formula
from solver.sphere import angles, fibonacci_directions

DIRECTIONS = fibonacci_directions(50)
THETA, _ = angles(DIRECTIONS)
X, Y, Z = "sin(theta)*cos(phi)", "sin(theta)*sin(phi)", "cos(theta)"


@pytest.mark.parametrize(
    "text",
    [
        "1 + 0.2*cos(2*theta)",
        "r = 1 + 0.2 cos(2θ)",
        "r(θ,φ) = 1 + 0.2·cos(2·θ)",
        "R(Theta, Phi)=1+.2*NP.COS(2*THETA)",
        "1 − 0.2 cos(2θ + π)",
        "0.8 + 0.4*cos(theta)^2",
        "0.8 + 0.4*math.cos(theta)**2;",
        "0.8 + 0.4cos²θ",
        "1.2 – 0.4 × sin^2(ϑ)",
        "1 + 0,2 cos 2θ",
        "1\u00a0+\u00a02e-1 Cos[2 theta]\n",
        r"$1 + 0.2\cdot\cos\left(2\theta\right)$",
        "0.8 + 0.4 |cos θ|^2",
        "0.8 + 0.4*pow(cosθ, 2)",
        "0.8 + 0.4 cosθcosθ",
        "√4/2 + ½·0.4 cos(2θ)",
    ],
)
def test_formulas_as_people_type_them(text):
    assert shapes.radial(text).radius(DIRECTIONS) == pytest.approx(1 + 0.2 * np.cos(2 * THETA), abs=1e-14)


@pytest.mark.parametrize(
    ("text", "value"),
    [("2^3^2", 512), ("-2^2", -4), ("2^-1", 0.5), ("8/4/2", 1), ("1-2-3", -4), ("2*3^2", 18), ("1/2(4)", 2)],
)
def test_precedence(text, value):
    assert parse_formula(text)(0.0, 0.0) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("cos(theta)", "positive.*-1 at θ = 180°"),
        ("abs(theta - 1)", "positive"),
        ("1 - 1.1*exp(-9000*(theta - 1)^2)", "positive"),
        ("1/(theta - 1)^2", "not finite at θ = 57°"),
        ("sqrt(cos(theta))", "not finite"),
        ("9^9^9^9", "not finite"),
        ("1 + 0.1*sin(theta)*phi", "across φ = 0"),
        ("1 + 0.1*sin(theta)*sin(phi/2)", "across φ = 0"),
        ("1 + 0.1*theta*cos(phi)", "south pole"),
        ("1 + 0.1*cos(128*phi)", "pole"),
        ("1 + cso(theta)", "Did you mean 'cos'"),
        ("2 + sine(theta)", "Did you mean 'sin'"),
        ("2 + cos 2*theta", "brackets"),
        ("2 + cos theta/2", "brackets"),
        ("2 + sin^-1(theta)", "needs a number"),
        ("2 + cos(30°)", "radians"),
        ("1,000 + theta", "stray ','"),
        ("(1 + 2", "closing"),
        ("1 + 2)", "never opened"),
        ("1 2", "after '1'"),
        ("__import__('os').getcwd()", "not a known name"),
        ("theta.real", "cannot contain '.'"),
        ("1" + " + 0" * 500, "limit is 2,000"),
        ("(" * 51 + "1" + ")" * 51, "50 deep"),
        ("-" * 1998 + "1", "50 deep"),
        ("1^" * 900 + "1", "50 deep"),
    ],
    ids=lambda value: value[:30],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(shapes.FormulaError, match=cause):
        shapes.radial(text)


@pytest.mark.parametrize("text", ["1" + "+0" * 999, "abs(" * 50 + "1" + ")" * 50], ids=["length", "depth"])
def test_a_formula_at_the_limits_works(text):
    assert copy.deepcopy(shapes.radial(text)).volume == pytest.approx(4 * np.pi / 3)


@pytest.mark.parametrize(
    ("text", "offer"),
    [
        ("1 + 0.3*cos(3*phi)", "1 + 0.3*sin(theta)^3*cos(3*phi)"),
        ("r = 1 + 0.2 sin(φ)^2", "1 + 0.2*(sin(theta)*sin(phi))^2"),
    ],
)
def test_the_pole_message_offers_a_formula_that_works(text, offer):
    with pytest.raises(shapes.FormulaError, match="At the poles every φ is the same point") as refusal:
        shapes.radial(text)
    assert refusal.value.suggestion == offer
    assert offer in str(refusal.value)
    assert shapes.radial(offer).volume > 0


def test_a_bump_that_joins_up_need_not_be_periodic():
    shape = shapes.radial("1 + 0.3*exp(-10*((theta - pi/2)^2 + (phi - pi)^2))")
    assert shape.radius([(-1, 0, 0), (1, 0, 0)]) == pytest.approx([1.3, 1])


@pytest.mark.parametrize("formula", shapes.FORMULA_EXAMPLES.values(), ids=list(shapes.FORMULA_EXAMPLES))
def test_tangents_match_differences(formula):
    shape = shapes.radial(formula)
    across = np.cross(DIRECTIONS, (0, 0, 1))
    e_phi = -across / np.linalg.norm(across, axis=1, keepdims=True)
    for tangent, step in zip(shape.frame(DIRECTIONS)[1:], (np.cross(e_phi, DIRECTIONS), e_phi), strict=True):
        difference = (shape.points(DIRECTIONS + 1e-6 * step) - shape.points(DIRECTIONS - 1e-6 * step)) / 2e-6
        assert tangent == pytest.approx(difference, abs=1e-8)


def test_functions_are_accepted_if_they_can_be_differentiated():
    shape = shapes.radial(
        lambda theta, phi: np.sqrt(0.8 + 0.5 * (np.cos(2 * phi) - 1) * (np.cos(4 * theta) - 1))
    )
    assert shape.normals(DIRECTIONS) == pytest.approx(shapes.cushion().normals(DIRECTIONS))
    with pytest.raises(ValueError, match=r"np\.cos"):
        shapes.radial(lambda theta, phi: 2 + math.cos(theta))


@pytest.mark.parametrize(
    ("formulas", "volume"),
    [
        ((X, Y, Z), 1),
        ((Y, X, Z), 1),
        ((X, Y, f"-{Z}"), 1),
        ((f"x = 1e-9*{X}", f"2e-9*{Y}", f"3e-9*{Z} + 1e-7"), 6e-27),
        ((X, Y, f"0.01*{Z}"), 0.01),
        ((f"0.5*{X}", f"0.45*{Y} + 0.9*{Z}^2 - 0.3", f"1.2*{Z}"), 0.27),
        ((f"-0.5*{X}", f"0.45*{Y} + 0.9*{Z}^2 - 0.3", f"1.2*{Z}"), 0.27),
    ],
)
def test_parametric_surfaces_face_outwards(formulas, volume):
    assert shapes.parametric(*formulas).volume == pytest.approx(volume * 4 * np.pi / 3, rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        ((X, Y, "0"), "flat"),
        ((X, X, Z), "flat"),
        ((X, Y, "cos(theta)^3"), "degenerate at θ = 90°"),
        ((f"{X}*(1 + 2*{Z})", Y, Z), "degenerate at θ = 120°"),
        ((X, Y, f"{Z}*(0.2 - {Z}^2)"), "folds through itself"),
        (("sin θ cos 2φ", "sin θ sin 2φ", Z), "more than once"),
        (("(2 + cos 2θ) cos φ", "(2 + cos 2θ) sin φ", "sin 2θ"), "x is not single-valued"),
    ],
)
def test_bad_maps_are_refused(formulas, cause):
    with pytest.raises(ValueError, match=cause):
        shapes.parametric(*formulas)


PIECES = [*"+-*/^(),|.=²√θφπe0123 ", "sin", "cos(", "exp", "max(", "theta", "phi", "**", "1e308", "np.", "\\"]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=12).map("".join) | st.text(max_size=30))
@pytest.mark.filterwarnings("error")
def test_any_text_gives_a_shape_or_a_formula_error(text):
    try:
        shape = shapes.radial(text)
    except shapes.FormulaError as error:
        assert len(str(error)) > 20
    else:
        assert (shape.radius(DIRECTIONS) > 0).all()


def _grown(parts):
    binary = st.tuples(parts, st.sampled_from(["+", "-", "*", "/"]), parts).map("".join)
    return binary | st.tuples(st.sampled_from(["sin({})", "({})**2", "(-{})", "({})"]), parts).map(
        lambda pair: pair[0].format(pair[1])
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from(["theta", "phi", "2.0", "0.3"]), _grown))
def test_a_printed_formula_means_the_same(text):
    tree = parse_formula(text)
    with np.errstate(all="ignore"):
        first, second = (
            np.float64(each(*np.array([0.71, 1.93]))) for each in (tree, parse_formula(str(tree)))
        )
    assert not np.isfinite(first) or second == pytest.approx(first, rel=1e-9, abs=1e-9)
