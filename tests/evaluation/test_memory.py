import random

import numpy as np

from eds.algebra import Axis, Curve
from eds.evaluation.batch import Batch
from eds.evaluation.memory import MemoryCache


def batch(values=1000):
    return Batch.of([Curve(np.zeros(values, np.float32), Axis(values))])


def room_for(count):
    return MemoryCache(count * batch().nbytes)


def kept(cache, keys):
    return "".join(key for key in keys if cache.get(key))


def test_the_budget_is_never_passed_and_the_count_stays_true():
    rng, cache, keys = random.Random(0), room_for(10), [str(n) for n in range(60)]
    for _ in range(2000):
        key = rng.choice(keys)
        if rng.random() < 0.2 or not cache.get(key):
            cache.offer(key, batch(rng.choice([10, 1000, 5000, 50_000])), rng.random() / 100)
        assert cache.used_bytes <= cache.budget_bytes
    assert cache.used_bytes == sum(found.nbytes for found in map(cache.get, keys) if found) > 0


def test_the_cheapest_to_compute_goes_first():
    cache = room_for(2)
    for key, seconds in zip("abc", (0.5, 0.1, 0.4), strict=True):
        cache.offer(key, batch(), seconds)
    assert kept(cache, "abc") == "ac"


def test_the_least_used_goes_first():
    cache = room_for(2)
    cache.offer("a", batch(), 0.1)
    cache.offer("b", batch(), 0.1)
    cache.get("a")
    cache.offer("c", batch(), 0.35)
    assert kept(cache, "abc") == "ac"


def test_the_largest_goes_first():
    cache = room_for(3)
    for key, values in zip("abc", (1000, 2000, 100), strict=True):
        cache.offer(key, batch(values), 0.1)
    assert kept(cache, "abc") == "ac"


def test_a_costly_value_that_is_no_longer_used_gives_way_to_one_that_is():
    cache = room_for(1)
    cache.offer("a", batch(), 1.0)
    for _ in range(40):
        cache.offer("b", batch(), 0.1)
    assert kept(cache, "ab") == "b"


def test_going_round_more_values_than_fit_still_finds_as_many_as_fit():
    cache, found = room_for(4), 0
    for key in "abcdef" * 11:
        if cache.get(key):
            found += 1
        else:
            cache.offer(key, batch(), 0.1)
    assert found == 4 * 10


def test_a_cheap_value_gets_in_only_when_it_keeps_coming_back():
    cache = room_for(2)
    assert [cache.offer("a", batch(), 1e-4) for _ in range(3)] == [False, False, True]


def test_a_value_larger_than_the_budget_evicts_nothing():
    cache = room_for(2)
    cache.offer("a", batch(), 0.1)
    assert not cache.offer("b", batch(3000), 100.0)
    assert kept(cache, "ab") == "a"


def test_a_kept_view_does_not_hold_on_to_the_array_behind_it():
    cache, large = room_for(1), np.zeros(1_000_000, np.float32)
    cache.offer("a", Batch.of([Curve(large[:10], Axis(10))]), 0.1)
    assert not np.shares_memory(cache.get("a").curves[0].values, large)
