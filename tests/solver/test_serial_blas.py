from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from solver import Material, PlaneWave, Scatterer, reconstruct, shapes, simulate
from solver.machine._serial_blas import _libraries, serial_blas


def threads():
    return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, user_api="blas"):
        if not _libraries() or threads() != {2}:
            pytest.skip("there is no OpenBLAS with a pool of two threads")
        yield


def test_the_last_to_leave_restores_the_threads():
    first, second = serial_blas(), serial_blas()
    first.__enter__()
    with ThreadPoolExecutor(1) as other:
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        assert threads() == {1}
        other.submit(second.__exit__, None, None, None).result()
    assert threads() == {2}


def test_any_thread_can_hold_blas():
    with ThreadPoolExecutor(1) as other:
        assert other.submit(serial_blas()(threads)).result() == {1}


def test_large_work_keeps_its_threads():
    with serial_blas(1e12):
        assert threads() == {2}


def test_callers_have_their_threads_between_calls_and_between_steps():
    Scatterer(shapes.bean(), Material(1.5), 1.0, degree=5).solve(PlaneWave()).cross_sections()
    assert threads() == {2}
    during = set()
    data = simulate(shapes.ellipsoid(1, 0.9, 0.8), Material(1.5), 1.0, degree=6)
    steps = reconstruct(data, Material(1.5), 0.01, max_steps=1, progress=lambda *_: during.update(threads()))
    assert [threads() for _ in steps] == [{2}, {2}]
    assert during == {1}
