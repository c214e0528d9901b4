import csv
import shutil
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

import miepython
import pytest

from solver.io import MATERIALS, Scenario, ScenarioError, read_sweep, sweep_scenario

SPHERES = Scenario().changed(
    {
        "obstacle.kind": "sphere",
        "material.index": 1.5,
        "wave.wavenumber": 1.0,
        "accuracy.degree": 5,
        "sweep": {"variable": "size", "start": 0.25, "stop": 0.75, "points": 5},
    }
)


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def test_gold_in_water_follows_its_dispersion_and_mie_theory():
    scenario = Scenario().changed(
        {
            "units": {"length": "nm", "medium_index": 1.33},
            "obstacle": {"kind": "sphere", "size": 30},
            "material.name": "gold",
            "wave.wavelength": 550,
            "accuracy.tol": 1e-6,
            "sweep": {"variable": "wavelength", "start": 450, "stop": 650, "points": 3},
        }
    )
    points = list(sweep_scenario(scenario))
    assert max(points, key=lambda point: point.extinction).value == 550
    for point in points:
        index = MATERIALS["gold"].dispersion.index(point.value / 1000)
        expected = miepython.efficiencies(index.conjugate(), 60, point.value, n_env=1.33)[0]
        assert point.extinction / point.geometric == pytest.approx(expected, rel=1e-5)
    with pytest.raises(ScenarioError, match=r"sweep\.stop"):
        sweep_scenario(scenario.changed({"sweep.stop": 1e6}))


def test_an_end_beyond_the_size_limit_is_refused_before_any_work():
    with pytest.raises(ScenarioError, match=r"sweep\.stop: at 500"):
        sweep_scenario(SPHERES.changed({"sweep.stop": 500, "accuracy.tol": 1e-4}))


def test_a_crashed_sweep_resumes_and_can_be_refined(tmp_path):
    table, crashed = tmp_path / "a.csv", tmp_path / "crashed.csv"
    run = sweep_scenario(SPHERES, table=table)
    first = list(islice(run, 3))
    crashed.write_bytes(table.read_bytes()[:-20])
    run.close()
    assert set(read_sweep(table, SPHERES)) == set(first)
    with Counting(1) as executor:
        points = list(sweep_scenario(SPHERES, table=crashed, executor=executor))
        assert (len(points), executor.submitted) == (5, 3)
        finer = list(sweep_scenario(SPHERES.changed({"sweep.points": 9}), table=crashed, executor=executor))
        assert (len(finer), executor.submitted) == (9, 7)
    sizes = [float(row["size"]) for row in csv.DictReader(crashed.read_text().splitlines())]
    assert sizes == [0.25 + step / 16 for step in range(9)]


def test_another_file_is_never_mixed_in_or_overwritten(tmp_path, data_folder):
    table = shutil.copy(data_folder / "sweep_v1.csv", tmp_path / "a.csv")
    text = table.read_text()
    for content, scenario, cause in [
        (text, SPHERES.changed({"material.index": 2}), "different scenario"),
        (text.replace("v1_", "v2_"), SPHERES, "newer"),
        (text.replace("0.5,", "half,"), SPHERES, "Row 4"),
        ("name,mark\n", SPHERES, "not the table of a sweep"),
    ]:
        table.write_text(content)
        with pytest.raises(ValueError, match=cause):
            sweep_scenario(scenario, table=table)
        assert table.read_text() == content


def test_a_version_1_table_is_still_read(data_folder):
    points = read_sweep(data_folder / "sweep_v1.csv", SPHERES)
    assert [point.value for point in points] == [0.25, 0.375, 0.5, 0.625, 0.75]
    assert points[2].extinction / points[2].geometric == pytest.approx(miepython.efficiencies_mx(1.5, 0.5)[0])


@pytest.mark.parametrize(("kind", "column"), [("beam", "force_x"), ("dipole", "total_rate")])
def test_a_beams_force_and_a_dipoles_rates_are_kept_in_the_table(tmp_path, kind, column):
    moving = {"variable": "focus_x", "start": -3, "stop": 3, "points": 2}
    scenario = SPHERES.with_wave(kind).changed({"sweep": moving, "accuracy.degree": 8})
    points = list(sweep_scenario(scenario, table=tmp_path / "a.csv"))
    left, right = (point.details[column] for point in read_sweep(tmp_path / "a.csv", scenario))
    assert [left, right] == [point.row()[column] for point in points]
    # Glass is drawn to the focus from either side.
    assert right > 0
    assert left == pytest.approx(-right if kind == "beam" else right)
