"""Each stage of the fast assembly against a plain, slow statement of what it computes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from solver import Material, shapes
from solver._types import no_progress
from solver.forward.operators import _kernel
from solver.forward.operators._muller import muller_blocks
from solver.forward.operators._rings import double_fourier, fold_orders, ring_coefficients
from solver.forward.operators._symmetry import NO_SYMMETRY
from solver.forward.operators._tables import Resolution, inner_rule, outer_rule
from solver.machine._exponential import exp_remainders
from solver.machine._products import blas_product, multiply
from solver.sphere import harmonic_degrees, tangent_frame, unit_vectors
from solver.sphere._series import HarmonicSeries

SURFACE = shapes.HarmonicSurface.star([3.6, 0.2, -0.1, 0.3, 0.1, 0.2, 0.4, -0.2, 0.1])
MATERIAL = Material(1.7 + 0.4j, mu=1.3)


def derivative(series, directions, along):
    return np.einsum("nij,nj->ni", series.gradient(directions).reshape(len(directions), -1, 3), along)


def plain_kernels(offset, source):
    """The vectors F, for the three operators, whose −n × F they apply to a source vector."""
    distance = np.linalg.norm(offset, axis=-1, keepdims=True)
    curls, double_curls = [], []
    for wavenumber in (1, MATERIAL.index):
        w = 1j * wavenumber * distance
        green = np.exp(w) / (2 * np.pi * distance)
        first, second = green * (w - 1) / distance**2, green * (3 - 3 * w + w * w) / distance**4
        curls.append(first * np.cross(offset, source))
        radial = offset * (offset * source).sum(axis=-1, keepdims=True)
        double_curls.append((wavenumber**2 * green + first) * source + second * radial)
    return (
        curls[0] - MATERIAL.permittivity * curls[1],
        curls[0] - MATERIAL.mu * curls[1],
        double_curls[0] - double_curls[1],
    )


def vector_harmonics(degree, directions):
    degrees = harmonic_degrees(degree)[1:]
    series = HarmonicSeries(np.eye(degrees.size + 1)[1:] / np.sqrt(degrees * (degrees + 1))[:, None])
    gradients = series.gradient(directions).reshape(len(directions), -1, 3)
    return np.concatenate([gradients, np.cross(directions[:, None], gradients)], axis=1)


@pytest.mark.parametrize("product", [multiply, blas_product])
def test_products_handle_views_transposes_and_tiles(product):
    rng = np.random.default_rng(0)
    left, right, out = rng.normal(size=(90, 70)), rng.normal(size=(95, 400)), rng.normal(size=(70, 410))
    expected = out.copy()
    expected[:, 5:405] += left[:80].T @ right[3:83]
    product(left[:80].T, right[3:83], out[:, 5:405], 1.0)
    assert_allclose(out, expected, atol=1e-12)


@pytest.mark.parametrize("rate", [1j, -3 + 40j, -200 + 5j])
def test_exponential_keeps_its_digits_near_zero(rate):
    distance = np.geomspace(1e-12, 3, 200)
    real, imag, w = np.empty(200), np.empty(200), rate * distance
    exp_remainders(complex(rate), distance, 3.0, real, imag)
    series = w * w * (1 / 2 + w / 6 + w * w / 24 + w**3 / 120 + w**4 / 720)
    assert_allclose(real + 1j * imag, np.where(abs(w) < 0.01, series, np.expm1(w) - w), rtol=2e-13)


def test_kernel_matches_the_plain_formula():
    rng = np.random.default_rng(1)
    table = rng.uniform(-1, 1, (_kernel.ROWS, _kernel.ROW))
    x, t_theta, t_phi, y, *sources = table[:18, :50].reshape(6, 3, 50).transpose(0, 2, 1).copy()
    contrast = np.array([MATERIAL.index, MATERIAL.permittivity, MATERIAL.mu, 1, 1, 1])
    _kernel.evaluate_kernel(table.reshape(-1), 50, contrast, 4.0)
    entries = table[_kernel.ENTRIES : _kernel.ENTRIES + 24, :50].reshape(2, 3, 2, 2, 50)
    for found, source in zip(entries[:, :, 0] + 1j * entries[:, :, 1], sources, strict=True):
        expected = np.einsum("opi,cpi->ocp", plain_kernels(x - y, source), [t_phi, -t_theta])
        assert_allclose(found, expected, rtol=1e-11)


def test_rings_are_the_surface_on_rotated_grids():
    series, phi = SURFACE.series(), np.array([0.3, 1.1, 2.9])
    spectrum = double_fourier(series)
    coefficients = np.empty((9, 6, 2 * spectrum.shape[-2]))
    ring_coefficients(spectrum, 0.8, 1.2, np.stack([np.cos(phi), np.sin(phi)], 1), coefficients)
    found = (coefficients.view(complex) @ np.exp(-2.2j * np.arange(spectrum.shape[-2]))).real.T
    turn, both = Rotation.from_euler("ZY", [2.2, 0.8]), np.concatenate([phi, -phi])
    points = turn.apply(unit_vectors(1.2, both))
    tangents = [derivative(series, points, turn.apply(along)) for along in tangent_frame(1.2, both)]
    assert_allclose(found, np.hstack([series(points), *tangents]), atol=1e-13)


@pytest.mark.parametrize("targets", [4, 6, 26, 60])
def test_folded_orders_give_the_same_values_at_the_targets(targets):
    coefficients = np.random.default_rng(2).normal(size=(9, 5, 48))
    waves = np.exp(-2j * np.pi / targets * np.outer(np.arange(24), np.arange(targets)))
    expected = (coefficients.view(complex) @ waves).real
    fold_orders(coefficients, targets)
    kept = targets // 2 + 1
    assert_allclose((coefficients.view(complex)[..., :kept] @ waves[:kept]).real, expected, atol=1e-12)


@pytest.mark.parametrize("azimuths", [12, 700], ids=["whole rings", "rings in pieces"])
def test_transforms_equal_the_plain_double_sum(azimuths):
    degree, rings, series = 2, 5, SURFACE.series()
    grid, size = outer_rule(degree).grid, 2 * degree * (degree + 2)
    theta = inner_rule(degree, rings, azimuths).rings
    ring_weights = np.polynomial.legendre.leggauss(rings)[1] * np.sin(theta) * np.pi**2 / azimuths
    polar = unit_vectors(theta[:, None], (np.arange(azimuths) + 0.5) * 2 * np.pi / azimuths).reshape(-1, 3)
    tests, blocks = vector_harmonics(degree, grid.points), np.zeros((3, size, size), complex)
    for target, (x, t_theta, t_phi) in enumerate(zip(*SURFACE.frame(grid.points), strict=True)):
        latitude, azimuth = divmod(target, grid.phi.size)
        points = Rotation.from_euler("ZY", [grid.phi[azimuth], grid.theta[latitude]]).apply(polar)
        jacobians = series.gradient(points).reshape(-1, 3, 3)
        sources = np.einsum("pij,pbj->pbi", jacobians, vector_harmonics(degree, points))
        fields = np.einsum(
            "opbi,p->obi",
            plain_kernels(x - series(points)[:, None], sources),
            np.repeat(ring_weights, azimuths),
        )
        piola = np.outer(t_phi, grid.frame[0][target]) - np.outer(t_theta, grid.frame[1][target])
        blocks += grid.weights[target] * np.einsum("aj,obj->oab", tests[target], fields @ piola)
    expected = np.block([[blocks[0], blocks[2]], [blocks[2], blocks[1]]])
    expected += np.diag(np.repeat([1 + MATERIAL.permittivity, 1 + MATERIAL.mu], size))
    found = muller_blocks(series, MATERIAL, Resolution(degree, rings, azimuths, 3), NO_SYMMETRY, no_progress)
    assert_allclose(found, expected.ravel(), atol=1e-11)


@pytest.mark.parametrize("keep", [0.0, 1.0])
def test_products_of_every_small_size_touch_nothing_else(keep):
    rng = np.random.default_rng(3)
    left, right, before = rng.normal(size=(3, 60, 60))
    for rows, columns in np.ndindex(19, 52):
        out, expected = before.copy(), before.copy()
        corner = np.s_[1 : 1 + rows, 2 : 2 + columns]
        expected[corner] = keep * before[corner] + left[:rows, :5] @ right[:5, :columns]
        multiply(left[:rows, :5], right[:5, :columns], out[corner], keep)
        assert_allclose(out, expected, atol=1e-13)
