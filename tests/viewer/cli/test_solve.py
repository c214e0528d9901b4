import csv

import h5py
import numpy as np
import pytest
import pyvista as pv

from solver import Material
from solver.forward import MieSphere
from tests.viewer.cli.commands import run, summary


def changes(**settings):
    return [
        part for key, value in settings.items() for part in ("--set", f"{key.replace('__', '.')}={value}")
    ]


def column(path, name):
    with open(path, encoding="utf-8-sig") as file:
        return [float(row[name]) for row in csv.DictReader(file)]


def test_a_degree_that_is_too_low_is_not_converged(scenario):
    low = changes(obstacle__kind="bean", wave__wavenumber=8, accuracy__degree=3)
    answer = summary("solve", scenario, *low, code=3)
    assert answer["error_estimate"] > 1e-2
    assert answer["converged"] is False
    assert "degree 3 is too low" in run("solve", scenario, *low, code=3).stderr


def test_a_mesh_has_the_geometrys_error_beside_the_solvers(scenario, tmp_path):
    pv.Cylinder(radius=1, height=2).triangulate().save(tmp_path / "can.stl")
    (tmp_path / "can.toml").write_text(
        '[obstacle]\nfile = "can.stl"\n[wave]\nwavenumber = 1\n[accuracy]\ntol = 1e-2\n'
    )
    printed = run("solve", "can.toml")
    assert "Geometry error        0.005" in printed.stdout
    assert printed.stderr.startswith("Warning: The mesh has sharp edges")
    assert "warn" not in printed.stderr
    assert summary("solve", scenario)["geometry_error"] is None


def test_multipoles_force_and_averages_of_a_sphere(scenario):
    sphere = MieSphere(1.2, Material(1.5), 1.0)
    exact = sphere.cross_sections()
    answer = summary("solve", scenario, *changes(average__orientation="true"), "-o", "a.mueller.csv")
    assert answer["magnetic_multipoles"][:2] == pytest.approx(sphere.multipoles().magnetic[:2], rel=1e-5)
    assert answer["force"] == pytest.approx([0, 0, exact.scattering * (1 - exact.asymmetry)], abs=1e-6)
    assert answer["averaged_asymmetry"] == pytest.approx(exact.asymmetry, rel=1e-5)
    run("solve", scenario, "-o", "b.mueller.csv")
    assert column("a.mueller.csv", "S12") == pytest.approx(column("b.mueller.csv", "S12"), abs=1e-6)


def test_a_beam_pushes_in_newtons(scenario):
    beam = changes(units__length="um", wave__kind="beam", wave__waist=100, wave__power_w=2)
    answer = summary("solve", scenario, *beam, "-o", "a.csv")
    assert answer["force_newtons"][2] == pytest.approx(answer["force"][2] * 4 / (np.pi * 1e4 * 3e8), rel=2e-3)
    squares = sum(
        np.square(column("a.csv", f"e_{axis}_{part}")) for axis in ("theta", "phi") for part in ("re", "im")
    )
    assert squares @ column("a.csv", "weight") == pytest.approx(answer["scattering"])


def test_a_dipole_has_decay_rates(scenario):
    answer = summary(
        "solve", scenario, *changes(wave__kind="dipole", wave__source=[0, 0, 4], material__index="1.5+0.3i")
    )
    assert answer["total_rate"] > answer["radiative_rate"] > 0.5
    assert "extinction" not in answer


def test_a_scene_with_its_exports(scenario, tmp_path):
    other = '[[others]]\nobstacle = {kind = "sphere", size = 0.5, position = [3, 0, 0]}\n'
    other += "material = {conductor = true}\n"
    (tmp_path / scenario).write_text((tmp_path / scenario).read_text() + other)
    answer = summary("solve", scenario, "-o", "a.vtp", "-o", "a.tmat.h5", *changes(wave__wavenumber=0.5))
    assert np.sum(answer["forces"], axis=0) == pytest.approx(answer["force"], abs=1e-5)
    assert answer["averaged_extinction"] == pytest.approx(answer["extinction"], rel=0.3)
    assert set(pv.read("a.vtp")["body"]) == {0, 1}
    with h5py.File("a.tmat.h5") as file:
        assert "conductor" in file["scatterer_1/material"].attrs["name"]


def test_over_a_substrate_it_says_where_the_power_goes(scenario):
    glass = changes(substrate__gap=0.5, substrate__aperture=1.2, wave__theta_deg=180)
    answer = summary("solve", scenario, *glass)
    assert answer["upward"] + answer["downward"] == pytest.approx(answer["scattering"])
    assert answer["collected_above"] == pytest.approx(answer["upward"])
    assert 0 < answer["collected_below"] < answer["downward"]
    assert (answer["height"], answer["guided"]) == (0.5, 0)
    assert "electric_multipoles" not in answer
    assert "free space" in run("solve", scenario, *glass, "-o", "a.tmat.h5", code=2).stderr
    mirror = changes(substrate__material__conductor="true")
    assert "wave.theta_deg = 180" in run("solve", scenario, *mirror, code=2).stderr
    assert "substrate.gap = 0" in run("solve", scenario, *mirror, *glass[-2:], code=2).stderr
