"""The accuracy that the default options reach from six waves with 1 % noise."""

from functools import cache

import numpy as np
import pytest

from benchmarks.reconstruction_random import random_case
from solver import Material, read_far_field, reconstruct, shapes, simulate
from solver.inverse import radius_error, rms_distance

MATERIAL = Material(index=2, mu=2)


@cache
def measured(name):
    return simulate(
        getattr(shapes, name)(), MATERIAL, wavenumber=np.pi / 2, waves=6, noise=0.01, seed=0, degree=20
    )


def answer(data, material, noise=0.01, **options):
    *_, last = reconstruct(data, material, noise=noise, **options)
    assert last.stop.reason == "discrepancy", last.stop.message
    return last


@pytest.mark.parametrize(
    ("name", "limit"), [("peanut", 0.035), ("bean", 0.055), ("rounded_tetrahedron", 0.03)]
)
def test_the_papers_obstacles(name, limit):
    assert radius_error(answer(measured(name), MATERIAL).shape, getattr(shapes, name)()) <= limit


def test_the_cushion_from_independent_data(data_folder):
    found = answer(read_far_field(data_folder / "cushion_far_field.csv"), Material(1.5))
    assert radius_error(found.shape, shapes.cushion()) <= 0.015


def test_a_general_map_finds_the_bean():
    assert (
        rms_distance(answer(measured("bean"), MATERIAL, parametrization="general").shape, shapes.bean())
        <= 0.02
    )


def test_a_general_map_finds_a_body_that_is_not_star_shaped():
    bent = shapes.parametric(
        "0.5*sin(theta)*cos(phi)", "0.45*sin(theta)*sin(phi) + 0.9*cos(theta)^2 - 0.3", "1.2*cos(theta)"
    )
    data = simulate(bent, Material(2), np.pi / 2, degree=16)
    assert rms_distance(answer(data, Material(2), parametrization="general").shape, bent) <= 0.03


def test_shape_and_index_together():
    found = answer(measured("bean"), Material(1.6, mu=2), fit_index=True)
    assert found.material.index == pytest.approx(2, rel=0.01)
    assert found.material.index.imag >= 0
    assert found.material.mu == 2
    assert radius_error(found.shape, shapes.bean()) <= 0.055


def test_three_wavenumbers_from_low_to_high():
    wavenumbers = [np.pi / 2, np.pi, 3 * np.pi / 2]
    steps = list(reconstruct(simulate(shapes.bean(), MATERIAL, wavenumbers, degree=20), MATERIAL, noise=0.01))
    used = [step.wavenumber for step in steps]
    assert used == sorted(used)
    assert set(used) == set(wavenumbers)
    assert steps[-1].stop.success
    assert radius_error(steps[-1].shape, shapes.bean()) <= 0.03


@pytest.mark.parametrize("seed", [2, 11])
def test_random_obstacles_off_centre(seed):
    case = random_case(seed)
    assert rms_distance(answer(case.data(), case.material, case.noise).shape, case.shape) < 0.05 * case.radius
