"""The paper's Table 2, independent codes, and a measurement."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from solver import Material, PlaneWave, Scatterer, shapes
from solver.forward import monostatic_rcs, paper_table
from solver.sphere import tangent_frame, unit_vectors

DATA = Path(__file__).parents[2] / "data"


def as_complex(pairs):
    return np.array(pairs, dtype=float) @ (1, 1j)


def test_table_2():
    rows = {(row.shape, row.degree): row for row in paper_table()}
    assert len(rows) == 12
    for row in rows.values():
        assert row.point_source_error <= 2 * row.printed_point_source_error
    assert abs(rows["peanut", 20].amplitude - (0.928048382 + 0.389255828j)) < 2e-8
    assert abs(rows["bean", 20].amplitude - (1.105314827 + 0.638637840j)) < 2e-8
    assert abs(rows["rounded tetrahedron", 25].amplitude - (1.287532182 + 0.386615646j)) < 5e-5


@pytest.mark.parametrize(
    "case", json.loads((DATA / "far_fields.json").read_text()), ids=lambda case: case["shape"]
)
def test_independent_implementation(case):
    shape = getattr(shapes, case["shape"])(*case["args"])
    material = Material(as_complex(case["index"]), case["mu"])
    rough = case["shape"] == "rounded_tetrahedron"
    scatterer = Scatterer(shape, material, case["wavenumber"], degree=24 if rough else 21)
    found = scatterer.solve(PlaneWave(case["direction"], as_complex(case["polarization"]))).far_field(
        case["directions"]
    )
    assert_allclose(found, as_complex(case["far_field"]), rtol=0, atol=5e-5 if rough else 1e-7)


@pytest.mark.parametrize("case", json.loads((DATA / "spheroids.json").read_text())["cases"])
def test_spheroids_match_mishchenkos_t_matrix(case):
    scatterer = Scatterer(
        shapes.ellipsoid(*case["semi_axes"]), Material(as_complex(case["index"])), case["k"], tol=1e-9
    )
    incidence = np.radians((40, 0))
    for row in case["amplitudes"]:
        polarization = tangent_frame(*incidence)[["e_theta", "e_phi"].index(row["polarisation"])]
        towards = np.radians((row["theta_deg"], row["phi_deg"]))
        field = scatterer.solve(PlaneWave(unit_vectors(*incidence), polarization)).far_field(
            unit_vectors(*towards)
        )
        expected = as_complex([row["Einf_theta"], row["Einf_phi"]])
        assert_allclose(np.array(tangent_frame(*towards)) @ field, expected, rtol=0, atol=1e-9)


def test_almond_meets_the_measured_radar_cross_section(shared):
    material = Material.from_permittivity(2.96 + 0.0963j)
    scatterer = Scatterer(
        shapes.almond(9.936 * 0.0254), material, 2 * np.pi * 2.58e9 / 299_792_458, degree=14
    )
    for name, component in (("V", 0), ("H", 1)):
        table = np.loadtxt(shared / f"samples/almond/meas_rcs.III.B.s1.fx1.{name}.txt")
        aspect = np.radians(table[:, 1:3]).T
        areas = monostatic_rcs(scatterer, unit_vectors(*aspect), tangent_frame(*aspect)[component])
        assert abs(10 * np.log10(areas) - table[:, 3]).mean() < 0.35


@pytest.mark.parametrize(("degree", "error"), [(9, 1e-4), (10, 2e-5), (12, 2e-6)])
def test_low_degrees_are_not_spoilt_by_aliasing(degree, error):
    # The bean's amplitudes at index 2 and κ = π/2, which NGSolve's boundary elements confirm.
    expected = [1.10910235 + 0.66855852j, -0.19208600 - 0.01888973j, 0.29678706 + 0.47071581j]
    solution = Scatterer(shapes.bean(), Material(2), np.pi / 2, degree).solve(PlaneWave())
    found = solution.far_field([(0, 0, 1), (0, 0, -1), (0, 1, 0)])[:, 0]
    assert_allclose(found, expected, rtol=0, atol=error * abs(expected[0]))
