import asyncio
import threading
import time
import weakref
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from solver import Material, Scatterer, shapes
from solver.forward import peak_memory
from solver.machine._memory import take_memory
from solver.machine._threads import thread_count
from viewer.jobs import Cache, Pool, Resources, Visitor, explain
from viewer.jobs.pool import CROWD
from viewer.jobs.task import REFINEMENT_PRICE

MB = 2**20


class Page:
    """A visitor with one channel, who notes all that arrives."""

    def __init__(self, resources):
        self.visitor = Visitor(resources=resources)
        self.results, self.errors, self.states = [], [], []
        self.channel = self.visitor.channel(
            self.results.append, self.errors.append, lambda status: self.states.append(status.state)
        )

    def run(self, work):
        self.channel.submit(work)
        self.visitor.settle(20)
        return self.results[-1] if self.results else None


@pytest.fixture
def resources():
    return Resources(Pool(workers=1, memory=1000 * MB), Cache(10 * MB))


@pytest.fixture
def page(resources):
    pages = []

    def make():
        pages.append(Page(resources))
        return pages[-1]

    yield make
    for each in pages:
        each.visitor.close()
    assert resources.pool.wait_until_idle(20)


def endless(job):
    while True:
        time.sleep(0.005)
        job.progress("assembly", 0.5)


def test_a_new_request_cancels_the_stale_one(page, resources):
    visitor = page()
    visitor.channel.submit(lambda job: (job.publish("stale"), endless(job)))
    assert visitor.run(lambda job: "fresh") == "fresh"
    assert visitor.results == ["fresh"]
    assert visitor.states[-1] == "idle"
    assert resources.pool.wait_until_idle(20)


def test_a_slow_page_gets_the_newest_result_only(page, resources):
    visitor = page()
    visitor.channel.submit(lambda job: [job.publish(count) for count in range(50)] and None)
    assert resources.pool.wait_until_idle(20)
    visitor.visitor.settle()
    assert visitor.results == [49]


def test_a_failure_is_shown_and_the_channel_goes_on(page):
    visitor = page()
    visitor.run(lambda job: float("pear"))
    assert "'pear'" in visitor.errors[0]
    assert visitor.run(lambda job: 1) == 1


def test_failures_do_not_show_server_paths():
    assert "secret" not in explain(FileNotFoundError(2, "No such file", "/srv/secret"))
    assert "secret" not in explain(RuntimeError("cannot open /srv/secret"))
    assert "division by zero" in explain(ZeroDivisionError("division by zero"))


def test_endless_jobs_do_not_stall_a_preview_and_all_advance(page):
    turns = [0] * 4

    def count(job, who):
        while True:
            time.sleep(0.005)
            turns[who] += 1
            job.progress("assembly", 0.5)

    for who in range(4):
        page().channel.submit(lambda job, who=who: count(job, who))
    late = page()
    assert late.run(lambda job: "preview") == "preview"
    assert "waiting" in late.states
    before = list(turns)
    late.run(lambda job: [(time.sleep(0.01), job.progress("", 0)) for _ in range(100)])
    assert all(now > then for now, then in zip(turns, before, strict=True))


def test_a_factorisation_without_checkpoints_leaves_a_turn_for_previews(page):
    inside, done = threading.Semaphore(0), threading.Event()

    def factorise(job):
        job.reserve(400 * MB)
        inside.release()
        done.wait(20)

    for _ in range(2):
        page().channel.submit(factorise)
    assert inside.acquire(timeout=20)
    assert page().run(lambda job: "preview") == "preview"
    assert not inside.acquire(blocking=False)
    done.set()


def test_big_solves_are_admitted_within_the_memory_budget():
    resources = Resources(Pool(workers=4, memory=int(2 * peak_memory(30))), Cache(MB))
    inside, peaks = set(), []

    def solve(job, degree):
        take_memory(peak_memory(degree), "A system")
        inside.add((job, degree))
        peaks.append(sorted(degree for _, degree in inside.copy()))
        time.sleep(0.1)
        inside.remove((job, degree))
        return degree

    pages = [Page(resources) for _ in range(5)]
    for visitor, degree in zip(pages, [30, 30, 40, 30, 30], strict=True):
        visitor.channel.submit(lambda job, degree=degree: solve(job, degree))
    for visitor in pages:
        visitor.visitor.settle(20)
    assert len(peaks) == 5
    assert all(peak in ([30], [30, 30], [40]) for peak in peaks)


def test_a_class_asking_the_same_thing_computes_it_once(page):
    calls = []

    def compute():
        calls.append(1)
        time.sleep(0.1)
        return np.arange(3)

    pages = [page() for _ in range(10)]
    for visitor in pages:
        visitor.channel.submit(lambda job: job.cached("bean", compute))
    for visitor in pages:
        visitor.visitor.settle(20)
    assert len(calls) == 1
    assert all(visitor.results[0] is pages[0].results[0] for visitor in pages)


def test_a_shared_computation_is_taken_over_when_its_owner_leaves(page):
    first, second, begun = page(), page(), threading.Event()
    first.channel.submit(lambda job: job.cached("bean", lambda: (begun.set(), endless(job))))
    assert begun.wait(20)
    second.channel.submit(lambda job: job.cached("bean", lambda: "taken over"))
    first.visitor.close()
    second.visitor.settle(20)
    assert second.results == ["taken over"]


def test_a_result_that_grows_with_use_is_charged_for_all_that_it_holds(page, resources):
    resources.cache.put("old", np.zeros(5 * MB, np.uint8))

    def use(job):
        job.cached("growing", lambda: SimpleNamespace(nbytes=MB)).table = np.zeros(6 * MB, np.uint8)

    page().run(use)
    assert resources.pool.wait_until_idle(20)
    assert 6 * MB < resources.cache.nbytes < 7 * MB
    assert resources.cache.get("old") is None


def test_leaving_cancels_and_frees(page, resources):
    visitor, array = page(), np.zeros(10)
    watched = weakref.ref(array)
    visitor.channel.submit(lambda job, array=array: endless(job))
    del array
    visitor.visitor.close()
    assert resources.pool.wait_until_idle(20)
    assert watched() is None


def test_following_a_drag_shows_the_first_result_of_the_job_under_way_and_then_the_newest(page):
    visitor, go = page(), threading.Event()
    visitor.channel.follow(lambda job: (go.wait(20), job.publish("first"), endless(job)), key=1)
    for key in (2, 3):
        visitor.channel.follow(lambda job, key=key: key, key=key)
    go.set()
    visitor.visitor.settle(20)
    assert (visitor.results, visitor.channel.key) == (["first", 3], 3)
    visitor.channel.follow(lambda job: "again", key=3)
    assert not visitor.channel.busy


def test_the_failure_of_an_overtaken_request_is_not_shown(page):
    visitor, go = page(), threading.Event()
    visitor.channel.follow(lambda job: (go.wait(20), float("pear")))
    visitor.channel.follow(lambda job: "mended")
    go.set()
    visitor.visitor.settle(20)
    assert (visitor.results, visitor.errors) == (["mended"], [])


def test_a_refinement_waits_until_the_server_is_idle(page):
    busy, patient, order, go = page(), page(), [], threading.Event()
    busy.channel.submit(lambda job: (go.wait(60), order.append("needed")))
    patient.channel.submit(lambda job: (job.publish("coarse"), job.when_idle(), order.append("refined")))
    patient.visitor.settle(20, until=lambda: patient.results)
    assert page().run(lambda job: "preview") == "preview"
    go.set()
    patient.visitor.settle(20)
    assert order == ["needed", "refined"]


def test_a_refinement_waits_for_a_lull_in_other_visitors_requests(page, monkeypatch):
    monkeypatch.setattr("viewer.jobs.pool.LULL_SECONDS", 600)
    patient, go, refined = page(), threading.Event(), threading.Event()
    patient.channel.submit(lambda job: (go.wait(60), job.when_idle(), refined.set()))
    assert page().run(lambda job: "preview") == "preview"
    go.set()
    assert not refined.wait(0.3)
    assert patient.run(lambda job: (job.when_idle(), "alone")[1]) == "alone"
    assert not refined.is_set()


@pytest.mark.parametrize("remote", [False, True])
def test_tasks_go_to_the_cluster_if_there_is_one_and_are_computed_once(page, resources, remote):
    threads = []

    def square(number, progress):
        progress("squaring", 0)
        threads.append(threading.current_thread().name)
        return number**2

    tasks = {number: partial(square, number) for number in range(4)}
    with ThreadPoolExecutor(2, "cluster") as cluster:
        resources.cluster = cluster if remote else None
        for _ in range(2):
            assert page().run(lambda job: dict(job.cached_each(tasks))) == {0: 0, 1: 1, 2: 4, 3: 9}
    assert [name.startswith("cluster") for name in threads] == [remote] * 4


def test_compiling_is_announced_and_is_not_the_solves_time(resources):
    visitor, texts, seconds = Visitor(resources=resources), [], []
    channel = visitor.channel(seconds.append, texts.append, lambda status: texts.append(status.text))
    seen = threading.Event()

    def work(job):
        with numba.core.event.trigger_event("numba:compile"):
            seen.wait(20)
            time.sleep(0.5)
        return job.seconds

    channel.submit(work)
    visitor.settle(20, until=lambda: "Compiling the solver" in texts[-1])
    seen.set()
    visitor.settle(20)
    assert seconds[0] < 0.5


def test_no_setting_takes_a_job_past_the_memory_limit(page):
    visitor = page()
    visitor.run(lambda job: Scatterer(shapes.bean(), Material(1.5), 1.0, 44, max_degree=44, symmetry=False))
    assert f"{peak_memory(44) / 1e9:.3g} GB" in visitor.errors[0]


def test_a_progress_text_reserves_nothing(page):
    assert page().run(lambda job: (job.progress("degree 40", 0), job.task.wanted_bytes + 1)[1]) == 1


def test_refining_a_preview_is_booked_apart_and_at_a_higher_price(page, resources):
    visitor = page()
    for request in (visitor.channel.submit, visitor.channel.follow):
        assert visitor.visitor.account.refinements.served == 0
        request(lambda job: (job.publish("preview"), time.sleep(0.05)))
        visitor.visitor.settle(20)
        assert resources.pool.wait_until_idle(20)
    assert visitor.visitor.account.refinements.served >= REFINEMENT_PRICE * 0.05


@pytest.fixture
def crowd(page):
    """Endless jobs that are past their first answer. The list counts their steps."""
    steps = []

    def plod(job):
        job.publish("begun")
        while True:
            time.sleep(0.002)
            steps.append(1)
            job.progress("assembly", 0.5)

    for visitor in [page() for _ in range(CROWD + 1)]:
        visitor.channel.submit(plod)
        visitor.visitor.settle(20, until=lambda visitor=visitor: visitor.results)
    return steps


def test_in_a_crowd_other_work_holds_back_for_a_first_answer(page, crowd):
    def answer(job):
        before = len(crowd)
        time.sleep(0.1)
        return len(crowd) - before, thread_count()

    steps_meanwhile, threads = page().run(answer)
    assert steps_meanwhile <= 1
    assert threads == 1


def test_in_a_crowd_only_the_end_of_a_drag_is_refined(page, crowd):
    visitor, refined = page(), []

    def work(job, place):
        job.publish(place)
        refined.append(place)

    for place in range(3):
        visitor.channel.follow(lambda job, place=place: work(job, place))
        visitor.visitor.settle(20, until=lambda place=place: place in visitor.results)
    visitor.visitor.settle(20)
    assert visitor.results == [0, 1, 2]
    assert refined == [2]


def test_while_first_answers_queue_only_the_end_of_a_brief_drag_is_computed(page, crowd, resources):
    gate, visitor, computed = threading.Event(), page(), []
    for other in (page(), page()):
        other.channel.submit(lambda job: gate.wait(20))
    assert resources.pool.backlogged
    for place in range(3):
        visitor.channel.follow(lambda job, place=place: computed.append(place))
    gate.set()
    visitor.visitor.settle(20)
    assert computed == [2]


def test_in_a_crowd_work_holds_back_while_the_pages_are_behind(resources, crowd):
    async def serve():
        resources.pool.heed(asyncio.get_running_loop())
        time.sleep(0.2)
        before = len(crowd)
        time.sleep(0.2)
        assert len(crowd) <= before + 1
        async with asyncio.timeout(20):
            while len(crowd) < before + 10:
                await asyncio.sleep(0.01)

    asyncio.run(serve())
