import random
from types import SimpleNamespace

import numpy as np
import pytest

from viewer.jobs import Cache

MB = 2**20


def result(megabytes):
    return SimpleNamespace(nbytes=int(megabytes * MB))


def test_the_cache_drops_the_least_recently_used():
    cache = Cache(10 * MB)
    for key in "abc":
        cache.put(key, {"field": np.zeros(3 * MB, np.uint8)})
    cache.get("a")
    cache.put("d", result(3))
    cache.put("too large", result(11))
    assert [key for key in [*"abcd", "too large"] if key in cache] == list("acd")


def test_dragging_evicts_the_draggers_own_results_and_none_that_others_share():
    cache = Cache(10 * MB)
    for key in ("old", "new", "shared"):
        cache.put(key, result(1), "Ada")
    cache.get("shared", user="Bo")
    for position in range(100):
        cache.put(position, result(2), "Bo")
    assert all(key in cache for key in ("old", "new", "shared", 99))
    assert 0 not in cache


def test_a_lone_dragger_does_not_fill_the_cache_but_leaves_what_others_have_used():
    cache = Cache(1280 * MB)
    cache.put("opening", result(5))
    cache.get("opening", user="Ada")
    for position in range(100):
        cache.put(position, result(20), "Ada")
    assert [key for key in ["opening", *range(100)] if key in cache] == ["opening", *range(92, 100)]
    for point in range(100, 500):
        cache.put(point, result(0.01), "Ada")
    assert all(point in cache for point in range(100, 500))


def test_the_results_of_those_who_left_go_first():
    cache = Cache(10 * MB)
    for key in "abc":
        cache.put(key, result(2), "Ada")
    cache.put("left behind", result(3), "Bo")
    cache.forget("Bo")
    assert "left behind" in cache
    cache.put("d", result(2), "Ada")
    assert [key for key in [*"abcd", "left behind"] if key in cache] == list("abcd")


def test_a_large_result_is_kept_at_the_cost_of_others_old_ones_only():
    cache = Cache(10 * MB)
    for key in "abc":
        cache.put(key, result(1), "Ada")
    cache.put("large", result(8.5), "Bo")
    assert [key for key in [*"abc", "large"] if key in cache] == ["c", "large"]


@pytest.mark.parametrize("replacement", [None, "fresh"])
def test_weighing_does_not_bring_back_what_was_dropped_or_replaced_meanwhile(replacement):
    cache, meddle = Cache(MB), []

    class Stale:
        @property
        def nbytes(self):
            for action in meddle:
                action()
            return 1000

    cache.put("key", Stale())
    meddle.append(lambda: cache.put("key", replacement) if replacement else cache.discard("key"))
    cache.weigh_again("key")
    assert cache.get("key") == replacement


def test_the_books_balance_whatever_happens():
    cache, choose = Cache(10 * MB), random.Random(1)
    for _ in range(3000):
        key, user = choose.randrange(20), choose.choice([None, *"abc"])
        match choose.randrange(5):
            case 0 | 1:
                cache.put(key, result(choose.uniform(0, 4)), user)
            case 2 if key in cache:
                cache.get(key, user=user).nbytes += MB
                cache.weigh_again(key)
            case 3:
                cache.forget(user)
        assert cache.nbytes <= cache.capacity
    for key in range(20):
        cache.discard(key)
    assert (cache.nbytes, len(cache)) == (0, 0)
