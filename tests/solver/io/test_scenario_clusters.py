import runpy

import numpy as np
import pytest

from solver import io, shapes
from solver.io import Scenario, ScenarioError, read_spheres

SOOT = Scenario.from_dict(
    {
        "units": {"length": "nm"},
        "obstacle": {"kind": "sphere", "size": 15},
        "cluster": {"count": 5, "seed": 3},
        "material": {"index": "1.75 + 0.44i"},
        "wave": {"wavelength": 550},
        "accuracy": {"degree": 3},
    }
)
ROWS = np.array([[0, 0, 0, 15], [-30, 0, 0, 15], [0, 25.5, 0, 10.5]])
TABLE = SOOT.with_spheres(read_spheres(b"0 0 0 15\n-30 0 0 15\n0 25.5 0 10.5"))
POSED = {"obstacle.rotation_deg": (10, 20, 30), "obstacle.position": (5, 0, 7)}


def balls(bodies):
    return np.array([(*body.shape.centroid, body.shape.equivalent_radius) for body in bodies])


def test_an_aggregate_is_the_librarys():
    assert balls(SOOT.bodies()) == pytest.approx(np.c_[shapes.aggregate(5, 15, seed=3), [15] * 5])
    assert SOOT.equivalent_radius == pytest.approx(SOOT.scene().equivalent_radius)
    assert balls(SOOT.in_unit("um").bodies()) == pytest.approx(balls(SOOT.bodies()) / 1000)
    assert SOOT.surfaces[3].label == "Sphere 4 of body 1"
    assert SOOT.with_shape("bean").is_single


def test_a_link_does_not_grow_with_an_aggregate_nor_grow_it(monkeypatch):
    monkeypatch.delattr("solver.io.scenarios._cluster.aggregate")
    large = SOOT.changed({"cluster.count": 9000, "wave.kind": "beam"})
    assert len(io.encode_link(large)) < len(io.encode_link(SOOT)) + 30
    assert io.decode_link(io.encode_link(large)) == large
    assert large.factorization_key != SOOT.factorization_key
    assert large.size_parameter > 0 and "size" in large.sweep_variables and "index" in large.parameters()


@pytest.mark.parametrize(
    "scenario",
    [SOOT.changed(POSED), TABLE.changed(POSED), SOOT.coated().with_body(), SOOT.with_body(copy_of=0)],
    ids=["aggregate", "table", "coated", "two"],
)
def test_files_links_and_scripts_hold_a_cluster(scenario, tmp_path):
    assert io.read_scenario(io.scenario_toml(scenario).encode()) == scenario
    assert io.decode_link(io.encode_link(scenario)) == scenario
    io.write_result(io.Result(scenario), tmp_path / "result.h5")
    assert io.read_result(tmp_path / "result.h5").scenario == scenario
    (tmp_path / "script.py").write_text(io.python_script(scenario).partition("\nscatterer =")[0])
    names = runpy.run_path(str(tmp_path / "script.py"))
    assert balls(names["bodies"]) == pytest.approx(balls(scenario.bodies()), abs=1e-9)
    assert [body.material for body in names["bodies"]] == [body.material for body in scenario.bodies()]
    assert scenario.equivalent_radius == pytest.approx(scenario.scene().equivalent_radius)


@pytest.mark.filterwarnings("ignore:degree 3 is too low")
def test_a_sweep_scales_the_whole_cluster_and_a_fit_finds_its_size():
    swept = SOOT.changed({"sweep": {"start": 10, "stop": 20, "points": 2}})
    small, large = sorted(io.sweep_scenario(swept), key=lambda point: point.value)
    assert large.absorption / small.absorption == pytest.approx(8, rel=0.15)
    measured = SOOT.changed({"measurement": {"waves": 2, "receiver_count": 20, "noise": 0.001}})
    search = {
        "fit": {"parameters": ["size"], "start": {"size": 13}, "starts": 1},
        "reconstruction.solver_degree": 3,
    }
    *_, answer = io.fit_scenario(measured.changed(search), io.simulate_scenario(measured))
    assert answer.values["size"] == pytest.approx(15, rel=5e-3)


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"obstacle.kind": "bean"}, "obstacle.kind", "made of spheres"),
        ({"obstacle.kind": "aggregate"}, "obstacle.kind", r"\[cluster\]"),
        ({"obstacle.stretch": (1, 1, 2)}, "obstacle.stretch", "cannot be stretched"),
        ({"cluster.count": 200, "cluster.dimension": 3}, "cluster.dimension", "too dense"),
        ({"cluster.count": 10**6}, "cluster.count", "at most"),
        ({"cluster.radius": 3}, "cluster.radius", "obstacle.size"),
        ({"cluster.count": 6000, "coatings": [{"thickness": 1}]}, "cluster", "12,000 surfaces"),
        ({"cluster.spheres": [[0, 0, 0, -1]]}, "cluster.spheres", "above 0"),
    ],
)
def test_bad_clusters_are_refused(changes, key, cause):
    with pytest.raises(ScenarioError, match=cause) as refusal:
        SOOT.changed(changes)
    assert refusal.value.key == key


@pytest.mark.parametrize(
    "text",
    [
        "  0.0E+00  0  0  1.5E+01\n -3.0E+01  0.0E+00  0.0E+00  1.5E+01\n  0 2.55E+01 0 1.05E+01\n",
        "3\n15.d0 0 0 0\n15.d0 -30.d0 0 0\n10.5d0 0 25.5d0 0",
        "run\nsphere_data\n0,0,0,15,(1.6d0,0.1d0)\n-30,0,0,15,(1.6,0.1)\n0,25.5,0,10.5,(1.6, 0.1)\n"
        "end_of_sphere_data\nend_of_options",
        "# spheres\n# x, y, z, radius, refractive index, extinction coefficient, l_max, m_max\n"
        "0 0 0 15 2 0 3 3\n-30 0 0 15 2 0 3 3\n0 25.5 0 10.5 2 0 3 3",
        "id;Diameter (nm);x [nm];y [nm];z [nm]\r\n1;30;0;0;0\r\n2;30;-30;0;0\r\n3;21;0;25,5;0",
    ],
    ids=["radius last", "radius first", "MSTM's input", "SMUTHI", "spreadsheet"],
)
def test_tables_of_other_codes(text):
    table = read_spheres(text.encode())
    assert np.c_[table.centres, table.radii] == pytest.approx(ROWS)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 0 0 1\n-1 0 0 1", "rows 1 and 2 overlap by 100%"),
        ("1 5 0 1\n2 -5 0 1", "which column"),
        ("0 0 0\n2 0 0", "only centres"),
        ("x y z r\n0 0 0 1\n3 0 0 0", "Row 3.*must be positive"),
        ("x y r\n0 0 1", "no column 'z'"),
        ("x y z r[bohr]\n0 0 0 1", "unit that is not known"),
    ],
)
def test_bad_tables_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_spheres(text.encode())


@pytest.mark.parametrize(("own", "index"), [("", 1.5 + 0.1j), (",(2.d0,0.d0)", 3 + 0.2j)])
def test_an_mstm_input_keeps_the_factor_on_its_indices(own, index):
    text = (
        f"ref_index_scale_factor\n(1.5d0, 1.D-1)\nsphere_data\n0,0,0,1{own}\n0,0,2,1{own}\nend_of_sphere_data"
    )
    assert read_spheres(text.encode()).indices == pytest.approx([index] * 2)


def test_the_rows_numbers_are_no_refractive_index():
    assert read_spheres(b"index,x,y,z,r\n1,0,0,0,1\n2,3,0,0,1").indices is None


def test_a_scenario_reads_a_rounded_table_with_its_indices_and_unit(tmp_path):
    rows = np.c_[shapes.aggregate(20, 15).round(2), [15] * 20, [1.5, 2] * 10, [0.1] * 20]
    np.savetxt(tmp_path / "dust.txt", rows, header="x[nm] y[nm] z[nm] r[nm] n k")
    (tmp_path / "dust.toml").write_text(
        'units.length = "um"\nwave.wavelength = 0.5\ncluster.file = "dust.txt"'
    )
    scenario = io.read_scenario(tmp_path / "dust.toml", notes := [])
    assert "smaller" in notes[0]
    assert [part.material.index for part in scenario.parts] == [1.5 + 0.1j, 2 + 0.1j]
    assert balls(scenario.scene().bodies)[:10] == pytest.approx(rows[::2, :4] / 1000, rel=1e-3)
    with pytest.raises(ScenarioError, match="file"):
        io.read_scenario((tmp_path / "dust.toml").read_bytes())
