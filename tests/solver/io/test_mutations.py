"""A damaged scenario, link or formula gives a result or a ValueError, and nothing else."""

import base64
import json
import random
import re
import zlib
from contextlib import suppress

import pytest

from solver import shapes
from solver.io import Scenario, decode_link, python_script, read_scenario, scenario_toml

pytestmark = pytest.mark.filterwarnings("error")

SCENE = Scenario.from_dict(
    {
        "units": {"length": "nm"},
        "obstacle": {"kind": "formula", "formula": "1 + a*cos(2*theta)", "constants": {"a": 0.1}, "size": 30},
        "coatings": [{"thickness": 4, "material": {"name": "silica"}}],
        "others": [
            {"obstacle": {"kind": "capsule", "position": [90, 0, 0]}, "material": {"conductor": True}}
        ],
        "wave": {"kind": "beam", "wavelength": 600, "waist": 500, "power_w": 0.01},
        "average": {"distribution": "table", "scales": [1, 2], "weights": [2, 1]},
        "hologram": {"crop": [0, 0, 9, 9]},
        "fit": {"parameters": ["a"], "start": {"a": 0.2}, "bounds": {"a": [0, 0.3]}},
    }
)
WORDS = [
    "0",
    "-1",
    "1e308",
    "1e-308",
    "1e29",
    "9" * 400,
    "nan",
    "inf",
    "true",
    "null",
    '""',
    '"mesh"',
    '"\\u0000"',
    '"\\ud800"',
]
WORDS += ["[]", "{}", "[[]]", "[{}]", "1979-05-27", "(", ")", "^", "/", ",", "θ", "\n", "=", ".", ""]


def mutants(text, count):
    """The text with a word or two replaced, by an awkward one or by another of its own."""
    generator, words = random.Random(0), re.findall(r'"[^"\n]*"|\[[^][{}\n]*\]|[\w.+-]+|.', text, re.DOTALL)
    values = [place for place, word in enumerate(words) if len(word) > 1 or word.isalnum()]
    for _ in range(count):
        mutant = list(words)
        for place in generator.sample(
            generator.choice([values, values, range(len(words))]), generator.choice([1, 1, 2])
        ):
            mutant[place] = generator.choice(generator.choice([WORDS, WORDS, words]))
        yield "".join(mutant)


def count_usable(read, texts):
    count = 0
    for text in texts:
        with suppress(ValueError):
            scenario = read(text)
            assert Scenario.from_dict(scenario.to_dict()) == scenario
            assert scenario.parameters()
            compile(python_script(scenario), "script", "exec")
            count += 1
    return count


def test_scenario_files():
    text = re.sub(" *#.*", "", scenario_toml(SCENE))
    assert count_usable(lambda text: read_scenario(text.encode()), mutants(text, 300)) > 5


def test_links():
    def read(text):
        return decode_link("1." + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode())

    assert count_usable(read, mutants(json.dumps(SCENE.to_dict(brief=True)), 600)) > 5


def test_formulas():
    radii = []
    for text in mutants("r = 1 + a*sin(θ)^2*cos(2φ) + max(0.1, |cos theta|)/sqrt(4e1)", 400):
        with suppress(ValueError):
            radii.append(shapes.radial(text, {"a": 0.2}).radius([(0, 0.6, 0.8)])[0])
    assert len(radii) > 10
    assert min(radii) > 0
