"""The derivative against finite differences of the solver, and its three forms against each other."""

import numpy as np
import pytest

from solver import shapes
from solver.forward import Material
from solver.inverse import FarFieldData
from solver.inverse._normal_equations import ExplicitEquations, MatrixFreeEquations
from solver.inverse._operator import FarFieldOperator
from solver.inverse._sampling import Sampling
from solver.inverse._unknowns import Unknowns

MATERIAL = Material(1.6 + 0.1j, mu=1.4 + 0.05j)


def irregular_data(rng):
    """Elliptical waves at two wavenumbers, of which two share their receivers, in shuffled order."""
    shared, own = rng.normal(size=(9, 3)), rng.normal(size=(5, 3))
    parts = []
    for wavenumber, directions in ((1.1, shared), (1.1, shared), (1.1, own), (1.5, own)):
        incident = rng.normal(size=3)
        polarization = np.cross(incident, rng.normal(size=3) + 1j * rng.normal(size=3))
        parts += [(wavenumber, incident, polarization, d, rank) for rank, d in enumerate(directions)]
    *columns, directions, _ = zip(*sorted(parts, key=lambda part: part[-1]), strict=True)
    fields = np.cross(directions, rng.normal(size=(len(parts), 3)) + 0j)
    return FarFieldData(*columns, directions, fields, rng.uniform(0.5, 2, len(parts)))


@pytest.fixture(scope="module", params=[False, True], ids=["star", "general"])
def problem(request):
    rng = np.random.default_rng(1)
    centre = (0.3, -0.2, 0.1)
    unknowns = Unknowns(request.param, True, 3, 2.5, centre, 0.9)
    operator = FarFieldOperator(Sampling(irregular_data(rng)), unknowns, MATERIAL)
    x = unknowns.encode(shapes.sphere(0.9).translated(centre), MATERIAL) + 0.3 * rng.normal(
        size=unknowns.count
    )
    x[-1] = abs(x[-1]) + 0.2
    return operator, x, operator.linearize(x, (12, 12))


@pytest.mark.parametrize("part", [np.s_[:-2], np.s_[-2:]], ids=["shape", "index"])
def test_taylor_remainder_is_of_second_order(problem, part):
    operator, x, linearization = problem
    direction = np.zeros(len(x))
    direction[part] = np.random.default_rng(2).normal(size=len(x))[part]
    slope = linearization.derivative(direction)
    remainders = [
        np.linalg.norm(
            linearization.misfit - operator.linearize(x + h * direction, (12, 12)).misfit - h * slope
        )
        for h in (1e-2, 1e-3, 1e-4)
    ]
    assert -np.diff(np.log10(remainders)) == pytest.approx(2, abs=0.03)


def test_adjoint_identity(problem):
    _, x, linearization = problem
    rng = np.random.default_rng(3)
    update, vector = rng.normal(size=len(x)), rng.normal(size=len(linearization.misfit))
    assert linearization.derivative(update) @ vector == pytest.approx(
        update @ linearization.adjoint(vector), rel=1e-11
    )


@pytest.mark.parametrize("block", [2**20, 2**11])
def test_reciprocity_gives_the_same_matrix_as_the_indirect_method(problem, block, monkeypatch):
    monkeypatch.setattr("solver.inverse._derivative._BLOCK", block)
    _, x, linearization = problem
    matrix = np.full((len(linearization.misfit), len(x)), np.nan)
    for entries, rows in linearization.jacobian_blocks():
        matrix[entries] = rows
    update = np.random.default_rng(4).normal(size=len(x))
    np.testing.assert_allclose(matrix @ update, linearization.derivative(update), atol=1e-12)
    np.testing.assert_allclose(
        linearization.misfit @ matrix, linearization.adjoint(linearization.misfit), atol=1e-11
    )


def test_cg_and_explicit_steps_agree(problem):
    _, x, linearization = problem
    explicit, matrix_free = ExplicitEquations(linearization), MatrixFreeEquations(linearization)
    assert matrix_free.squared_norm == pytest.approx(explicit.squared_norm, rel=1e-8)
    free = np.arange(len(x)) != 2
    first, second = (e.solve(e.gradient, 1e-4 * e.squared_norm, free) for e in (explicit, matrix_free))
    assert first[2] == second[2] == 0
    assert np.linalg.norm(first - second) < 1e-5 * np.linalg.norm(first)
