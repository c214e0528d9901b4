import runpy

import numpy as np
import pytest

from solver import AccuracyWarning
from solver.io import (
    MATERIALS,
    Continuation,
    Dispersion,
    Scenario,
    ScenarioError,
    decode_link,
    encode_link,
    python_script,
    read_scenario,
    scenario_resonances,
    scenario_toml,
    to_pandas,
)

DIPOLE = 0.854665556 - 0.037170104j
BALL = Scenario().changed(
    {"obstacle.kind": "sphere", "material.index": 3.5, "resonances.wavenumber": (0.8, 0.9)}
)
GOLD = BALL.changed(
    {
        "units": {"length": "nm", "medium_index": 1.33},
        "obstacle.size": 10,
        "obstacle.stretch": (1, 1, 3),
        "material.name": "gold",
        "wave.wavelength": 700,
        "resonances": {"wavelength": (660, 730), "lowest_q": 10},
    }
)


def test_units_a_medium_and_a_coating_of_the_same_glass_leave_the_pole_in_place():
    coated = {"obstacle.size": 0.6, "coatings": [{"thickness": 0.4, "material": {"index": 7}}]}
    scenario = BALL.changed(coated | {"material.index": 7, "units.medium_index": 2}).in_unit("mm", 30)
    (mode,), radius = scenario_resonances(scenario), scenario.equivalent_radius
    assert (mode.wavenumber * radius, mode.multiplicity) == (pytest.approx(DIPOLE, rel=1e-5), 3)
    assert mode.wavelength == pytest.approx(4 * np.pi * radius / DIPOLE.real, rel=1e-5)
    assert mode.frequency_hz == pytest.approx(299_792_458e3 / mode.wavelength)
    assert (mode.fit_shift, mode.wavelength_error) == (0, mode.error_estimate)


def test_a_conducting_sphere_rings_at_the_root_of_its_hankel_function():
    window = {"resonances": {"wavenumber": (0.8, 0.9), "lowest_q": 0.8}, "material.conductor": True}
    (mode,) = scenario_resonances(BALL.changed(window))
    assert mode.wavenumber == pytest.approx((3**0.5 - 1j) / 2, rel=1e-5)


def test_the_window_is_a_spectral_sweep_s_unless_given_and_outlasts_files_links_and_units():
    swept = BALL.changed({"resonances": {}, "sweep": {"variable": "wavelength", "start": 7, "stop": 8}})
    assert scenario_resonances(swept).window == pytest.approx((2 * np.pi / 8, 2 * np.pi / 7))
    assert decode_link(encode_link(GOLD)) == GOLD == read_scenario(scenario_toml(GOLD).encode())
    assert GOLD.in_unit("um").resonances.wavelength == (0.66, 0.73)
    by_frequency = GOLD.changed({"resonances.frequency_hz": (299_792_458e9 / 660, 299_792_458e9 / 730)})
    assert by_frequency.in_unit("none").resonances.wavelength == pytest.approx((66, 73))


def test_a_measured_table_gives_a_plasmon_whose_errors_cover_another_window_s():
    (model,) = scenario_resonances(GOLD)
    measured = GOLD.changed({"material.name": "gold_jc"})
    (one,), (other,) = map(
        scenario_resonances, (measured, measured.changed({"resonances.wavelength": (600, 1000)}))
    )
    assert (round(model.wavelength), round(model.quality), model.wavelength_error < 1e-4) == (693, 21, True)
    assert 1e-4 < one.fit_shift < 0.01
    assert abs(one.wavelength / other.wavelength - 1) < one.wavelength_error + other.wavelength_error
    assert abs(one.quality / other.quality - 1) < one.quality_error + other.quality_error < 0.6


def test_a_mode_that_a_second_fit_lacks_is_flagged(monkeypatch):
    fit, glass = (MATERIALS[name].dispersion.continued(0.66, 0.73) for name in ("gold", "silica"))
    monkeypatch.setattr(
        Dispersion, "continued", lambda *_: Continuation(fit._poles, fit._weights, 0.01, glass)
    )
    with pytest.warns(AccuracyWarning, match=r"the mode at λ = 693\.\d nm may be false"):
        table = scenario_resonances(GOLD)
    assert (table[0].confirmed, table[0].converged, table.converged) == (False, False, False)


@pytest.mark.parametrize(
    ("name", "window", "misfit"),
    [("gold_jc", (0.455, 1.3), 0.03), ("aluminium", (0.3, 0.9), 0.02), ("gold", (0.385, 1.1), 1e-8)],
)
def test_wide_tables_are_fitted_to_their_noise(name, window, misfit):
    assert MATERIALS[name].dispersion.continued(*window).misfit < misfit


def test_a_rounded_table_without_loss_gets_two_close_fits_without_loss():
    rows = [(each, round(1.5 + 0.01 / each**2, 3)) for each in np.linspace(0.3, 1, 71)]
    fit = Dispersion(n=rows).continued(0.4, 0.9)
    assert max(fit.misfit, fit.alternative.misfit) < 2e-3
    assert abs(fit.index(0.6).imag) < 1e-11


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"substrate.gap": 0}, "substrate: resonances are found in free space only"),
        ({"resonances.wavelength": (600, 9000)}, "resonances.wavelength: .* outside the range of gold"),
        ({"resonances.wavelength": (600, 600)}, "two different ends"),
        ({"resonances.wavelength": 600}, "give its two ends"),
    ],
)
def test_what_cannot_work_is_refused_with_its_key(changes, words):
    with pytest.raises(ScenarioError, match=words):
        scenario_resonances(GOLD.changed(changes))


def test_the_script_and_pandas_give_the_same_mode(capsys, tmp_path):
    (tmp_path / "script.py").write_text(python_script(BALL, "resonances"))
    runpy.run_path(str(tmp_path / "script.py"))
    table = scenario_resonances(BALL)
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(to_pandas(table).wavelength[0])
    assert to_pandas(list(table)).multiplicity.tolist() == [3]
