from pathlib import Path

import pytest

from tests.viewer.cli.commands import run, summary

GOLD = """
units = { length = "nm", medium_index = 1.33 }
obstacle = { kind = "sphere", size = 10, stretch = [1, 1, 3] }
material.name = "gold"
wave.wavelength = 700
resonances = { wavelength = [660, 730], lowest_q = 10 }
"""


@pytest.fixture
def rod(tmp_path):
    (tmp_path / "rod.toml").write_text(GOLD)
    return tmp_path / "rod.toml"


def test_a_gold_rod_s_plasmon_is_printed_and_written(rod):
    table = rod.with_suffix(".csv")
    wavelength, _, quality, multiplicity, *_ = (
        run("resonances", rod, "-o", table).stdout.splitlines()[1].split()
    )
    assert (wavelength[:5], quality[:4], multiplicity) == ("693.3", "21.2", "1")
    assert len(wavelength) < 10
    header, row = Path(table).read_text().splitlines()
    assert header.startswith("wavelength_nm,frequency_hz,") and row.startswith("693.3")


def test_doubts_give_exit_code_3_in_the_scenario_s_units(rod):
    ball = "--set", "obstacle.stretch=[1,1,1]", "--set", "resonances={wavelength=[505,530], lowest_q=5}"
    found = summary("resonances", rod, *ball, code=3)
    assert not found["converged"]
    assert all("nm" in doubt and "κ" not in doubt for doubt in found["doubts"])
    assert "free space" in run("resonances", rod, "--set", "substrate.gap=0", code=2).output
