import base64
import json
import re
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.io import Dispersion, Scenario, decode_link, encode_link, read_scenario

SCENARIO = Scenario().changed(
    {"obstacle.kind": "formula", "obstacle.formula": "1 + 0.2 cos(2θ)", "material.index": 1.5 + 0.02j}
)
TOKEN = encode_link(SCENARIO)


def token_of(content):
    return "1." + base64.urlsafe_b64encode(zlib.compress(content)).decode().rstrip("=")


def test_a_link_is_short_and_needs_no_escaping():
    assert re.fullmatch(r"1\.[\w-]{1,300}", TOKEN)
    assert decode_link(TOKEN) == decode_link(f" {TOKEN[:20]}\n{TOKEN[20:]}).") == SCENARIO


def test_a_version_1_link_keeps_its_meaning(data_folder):
    token = (data_folder / "link_v1.txt").read_text()
    assert decode_link(token) == read_scenario(data_folder / "scenario_v1.toml")


def test_a_mesh_of_the_highest_degree_fits_in_a_link():
    coefficients = np.round(np.random.default_rng(0).normal(scale=1e-3, size=33**2), 7)
    coefficients[0] = 3.5
    scenario = Scenario().changed({"obstacle.kind": "mesh", "obstacle.coefficients": coefficients})
    assert len(encode_link(scenario)) < 8000
    assert decode_link(encode_link(scenario)) == scenario


def test_a_table_too_long_for_a_link_is_said_to_be():
    table = Dispersion(
        n=np.column_stack([np.linspace(1, 4, 5000), 1 + np.random.default_rng(0).random(5000)])
    )
    scenario = Scenario().changed({"units.length": "um", "material.dispersion": table})
    with pytest.raises(ValueError, match="scenario file instead"):
        encode_link(scenario)
    trimmed = decode_link(encode_link(scenario, trim=True))
    assert trimmed.index == scenario.index
    assert 500 < len(trimmed.dispersion.n) < 5000
    assert set(trimmed.dispersion.n) < set(table.n)


def test_keys_that_links_leave_out_keep_their_defaults(data_folder):
    stored = json.loads((data_folder / "link_defaults.json").read_text())
    present = decode_link(TOKEN).to_dict()
    assert {name: {key: present[name][key] for key in table} for name, table in stored.items()} == stored


@pytest.mark.parametrize(
    ("token", "cause"),
    [
        ("", "damaged"),
        (TOKEN[:-3], "cut short"),
        ("2" + TOKEN[1:], "newer"),
        (token_of(b" " * 20_000_000), "damaged"),
        (token_of(b"[" * 100_000), "damaged"),
        (token_of(b"[1]"), "table of settings"),
        (token_of(json.dumps({"measurement": {"file": "a.csv"}}).encode()), "own computer"),
        (token_of(json.dumps({"obstacle": {"file": "a.stl"}}).encode()), r"obstacle\.file"),
        (token_of(json.dumps({"accuracy": {"max_degree": 99}}).encode()), "limit of 40"),
    ],
    ids=range(9),
)
def test_bad_links_are_refused(token, cause):
    with pytest.raises(ValueError, match=cause):
        decode_link(token)


@settings(max_examples=300)
@given(st.integers(0, len(TOKEN)), st.integers(0, 5), st.text("aZ09-_.=%é", max_size=3) | st.text(max_size=3))
def test_a_damaged_link_never_opens_another_experiment(position, length, insertion):
    try:
        scenario = decode_link(TOKEN[:position] + insertion + TOKEN[position + length :])
    except ValueError as error:
        assert str(error).startswith("The link")
    else:
        assert scenario == SCENARIO
