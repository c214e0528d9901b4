import time

import pytest

from solver.machine._threads import run_tasks

CHAIN = [set(), {0}, {1}, {2}]


def test_a_task_waits_for_those_that_it_needs():
    order = []

    def task(index, worker):
        time.sleep(0.01 * (3 - index))
        order.append(index)

    run_tasks(task, 4, 4, needs=CHAIN)
    assert order == [0, 1, 2, 3]


def test_ctrl_c_frees_waiting_tasks_without_running_them():
    started = []

    def task(index, worker):
        started.append(index)
        time.sleep(0.02)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_tasks(task, 4, 4, needs=CHAIN)
    assert started == [0]
