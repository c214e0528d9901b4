import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import lu_factor
from threadpoolctl import threadpool_info, threadpool_limits

from solver.machine._blocked_lu import blocked_lu
from solver.machine._factorisation import factorise, solve_block


def random_matrix(order):
    return np.random.default_rng(order).normal(size=(order, 2 * order)).view(complex)


def factors_of(*blocks, report=lambda fraction: None):
    sizes = np.array([len(block) for block in blocks])
    return factorise(np.concatenate([block.ravel() for block in blocks]), sizes, report)


@pytest.mark.parametrize("order", [1, 12, 80, 81, 160, 333, 700])
@pytest.mark.parametrize("threads", ["1", "2", "7"])
def test_factors_and_pivots_are_lapacks(order, threads, monkeypatch):
    monkeypatch.setenv("FARSHAPE_THREADS", threads)
    matrix = random_matrix(order).T
    factors, pivots = lu_factor(matrix)
    found = np.empty(order, np.intc)
    blocked_lu(matrix.T.reshape(-1), found, lambda fraction: None)
    assert_array_equal(found - 1, pivots)
    assert_allclose(matrix, factors, atol=1e-9)


@pytest.mark.parametrize("count", [1, 3])
@pytest.mark.parametrize("transposed", [False, True])
def test_solutions_satisfy_the_system(count, transposed):
    matrix, right_sides = random_matrix(150), random_matrix(150)[:count, ::-1]
    solutions = right_sides.copy()
    solve_block(*factors_of(random_matrix(20), matrix), 1, solutions, transposed)
    assert_allclose(solutions @ (matrix if transposed else matrix.T), right_sides, atol=1e-10)


def test_a_singular_matrix_is_noticed():
    matrix = random_matrix(100)
    matrix[70] = 0
    assert factors_of(random_matrix(20), matrix).singular
    assert not factors_of(random_matrix(20), random_matrix(100)).singular


def test_it_can_be_cancelled_midway_and_gives_blas_its_threads_back(monkeypatch):
    # A second thread might finish so small a matrix before the first reports again.
    monkeypatch.setenv("FARSHAPE_THREADS", "1")

    def cancel(fraction):
        if 0 < fraction < 1:
            raise InterruptedError

    with threadpool_limits(2, user_api="blas"):
        before = threadpool_info()
        with pytest.raises(InterruptedError):
            factors_of(random_matrix(300), report=cancel)
        assert threadpool_info() == before
