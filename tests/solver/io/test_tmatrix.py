import io

import h5py
import miepython
import numpy as np
import pytest
import treams
import treams.io

from solver.forward import t_matrix
from solver.io import Scenario, write_t_matrix
from solver.sphere import fibonacci_directions


def written(scenario, scatterer):
    file = io.BytesIO()
    write_t_matrix(file, t_matrix(scatterer), scenario)
    return h5py.File(file)


def far_field_by_treams(matrix, wave, directions):
    """Extrapolated in 1/r from treams' own near field, so that none of our conventions enters."""
    wavenumber = matrix.k0 * matrix.material.n.real
    incident = treams.plane_wave(
        wavenumber * np.array(wave.direction),
        list(wave.polarization),
        k0=matrix.k0,
        material=matrix.material,
        poltype="parity",
    )
    scattered = matrix @ incident.expand(matrix.basis)
    near, far = (
        np.array(scattered.efield(r * directions)) * r * np.exp(-1j * wavenumber * r)
        for r in np.array([1e5, 2e5]) / wavenumber
    )
    return 2 * far - near


@pytest.mark.filterwarnings("ignore::DeprecationWarning:treams")
@pytest.mark.parametrize(
    ("changes", "unit", "factor"),
    [
        ({"material.index": 2, "wave.wavenumber": np.pi / 2}, "nm", 1),
        (
            {
                "units": {"length": "in", "medium_index": 1.33},
                "material": {"index": "1.8 + 0.1i", "mu": 1.5},
                "obstacle": {"rotation_deg": (20, 30, 40), "position": (0.3, 0, 0.1)},
                "wave.wavenumber": 0.8,
            },
            "mm",
            25.4,
        ),
    ],
)
def test_treams_loads_the_bean_and_reproduces_its_far_field(changes, unit, factor):
    wave = {"wave.theta_deg": 50, "wave.phi_deg": 20, "wave.polarization": "left"}
    scenario = Scenario().changed({"accuracy.degree": 16} | wave | changes)
    scatterer, directions = scenario.scatterer(), fibonacci_directions(12)
    matrix = treams.io.load_hdf5(written(scenario, scatterer), unit)
    ours = factor * scatterer.solve(scenario.plane_wave()).far_field(directions)
    theirs = far_field_by_treams(matrix, scenario.plane_wave(), directions)
    assert np.abs(theirs - ours).max() < 1e-6 * np.abs(ours).max()
    assert matrix.xs_ext_avg == pytest.approx(factor**2 * t_matrix(scatterer).cross_sections().extinction)


def test_a_sphere_is_stored_in_the_formats_order_with_all_that_it_requires():
    scenario = Scenario().changed(
        {"obstacle.kind": "sphere", "material.index": 1.5, "wave.wavenumber": 1, "accuracy.degree": 8}
    )
    scatterer = scenario.scatterer()
    file = written(scatterer, scatterer)
    modes = list(zip(file["modes/l"], file["modes/m"], file["modes/polarization"], strict=True))
    assert modes[:3] == [(1, -1, b"electric"), (1, -1, b"magnetic"), (1, 0, b"electric")]
    assert modes == sorted(modes)
    # Bohren and Huffman's a₁ and b₁, whose imaginary parts are negative for a small sphere.
    a, b = (c[0].real - 1j * abs(c[0].imag) for c in miepython.coefficients(1.5, 1.0))
    assert np.diag(file["tmatrix"])[:2] == pytest.approx([-a, -b], abs=1e-8)
    assert file.attrs["storage_format_version"] == "v1"
    assert file["scatterer/material/relative_permittivity"][()] == pytest.approx(2.25)
    assert file["mesh"][()].startswith(b"solid")
    assert {"method", "software"} <= set(file["computation"].attrs)


@pytest.mark.parametrize(
    ("stretch", "name"),
    [(1, "sphere of radius 60 nm"), (1.331, "ellipsoid with the volume of a sphere of radius 66 nm")],
)
def test_a_body_is_named_with_its_true_size(stretch, name):
    obstacle = {"kind": "sphere", "size": 60, "stretch": (1, 1, stretch)}
    changes = {"units.length": "nm", "obstacle": obstacle, "wave.wavelength": 900, "accuracy.degree": 4}
    scenario = Scenario().changed(changes)
    file = written(scenario, scenario.scatterer())
    assert file.attrs["name"] == file["scatterer/geometry"].attrs["name"] == name
