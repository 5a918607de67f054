import itertools
import multiprocessing
import os
import threading
import time
import uuid
import warnings
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

from eds.algebra import operator, parse
from eds.data import Clip, write_audio
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, executor, extract_columns, map_in_order, tasks
from eds.evaluation.evaluator import Evaluator
from eds.evaluation.tasks import PackedFunction, Parcel, call
from tests.evaluation.bench import AUDIO, CLIPS
from tests.formulas import RATE
from tests.plugins import plugin as plugin


def packed(function):
    return PackedFunction.of(uuid.uuid4().hex, function)


@pytest.mark.parametrize("jobs", [1, 3])
def test_results_come_in_order_and_items_are_drawn_as_they_are_needed(jobs):
    numbers = itertools.count()
    results = map_in_order(lambda n: time.sleep(0.01 * (n % 3 == 0)) or -n, numbers, Resources(jobs))
    assert list(itertools.islice(results, 10)) == [-n for n in range(10)]
    assert next(numbers) <= 10 + 2 * jobs


def test_large_items_run_one_at_a_time():
    alone = threading.Lock()

    def work(_):
        was_alone = alone.acquire(blocking=False)
        time.sleep(0.01)
        alone.release()
        return was_alone

    resources = Resources(4, memory=100 << 20)
    assert all(map_in_order(work, range(6), resources, lambda _: 60 << 20))


def test_long_work_moves_to_processes(monkeypatch):
    clock = itertools.count()
    monkeypatch.setattr(executor, "monotonic", lambda: next(clock))
    found = list(map_in_order(lambda _: os.getpid(), range(12), Resources(2)))
    assert found[0] == os.getpid() != found[-1]


def test_opened_resources_start_their_processes_once_and_replace_one_that_dies(tmp_path):
    def fatal_once(item):
        with suppress(FileExistsError):
            (tmp_path / "died").mkdir()
            os._exit(9)
        return item

    def processes(resources, **options):
        return set(map_in_order(lambda _: time.sleep(0.02) or os.getpid(), range(6), resources, **options))

    before, lock = set(multiprocessing.active_children()), threading.Lock()
    with Resources(2).opened() as resources:
        assert processes(resources) == {os.getpid()}
        first = processes(resources, long=True)
        assert len(first - {os.getpid()}) == 2
        with resources.opened() as again, Evaluator(CLIPS, RATE, again) as searching:
            assert set(searching.visit(lambda block, number: os.getpid())()) == first
        assert processes(resources) == first
        assert list(map_in_order(lambda _: lock.locked(), [0], resources)) == [False]
        assert list(map_in_order(fatal_once, range(6), resources)) == list(range(6))
        assert len(processes(resources) & first) == 1
    assert set(multiprocessing.active_children()) <= before


def test_a_worker_reads_a_file_that_it_sees_and_is_sent_one_that_it_does_not(tmp_path):
    write_audio(tmp_path / "a.wav", AUDIO[0], RATE)
    clips = [Clip.from_file(tmp_path / "a.wav", 0.1, 0.3), CLIPS[1]]
    job = packed(partial(extract_columns, sample_rate=RATE, features=[parse("Rms(x)")]))
    task, sent = Parcel.of(clips), Parcel.of(clips).with_contents()
    expected = extract_columns(clips, RATE, [parse("Rms(x)")]).tolist()
    assert call(job, task).result().tolist() == expected
    (tmp_path / "a.wav").write_bytes(b"another machine's file")
    assert call(job, task).misses_files
    assert call(job, sent).result().tolist() == expected


def test_a_task_brings_back_its_warnings_and_its_error():
    def work(_):
        warnings.warn("mind this", EDSWarning, stacklevel=1)
        raise EDSError("and that")

    outcome = call(packed(work), Parcel.of(0))
    with pytest.warns(EDSWarning, match="mind this"), pytest.raises(EDSError, match="and that"):
        outcome.result()


def test_a_formula_takes_an_operator_of_the_callers_script_along(plugin):
    @operator("t:a -> a")
    def doubled(curve):
        return 2 * curve.values.max()

    job = packed(partial(extract_columns, sample_rate=RATE, features=[parse("Doubled(x)")]))

    @operator("t:a -> a", name="Doubled")
    def edited(curve):
        return 0

    np.testing.assert_allclose(call(job, Parcel.of(CLIPS[:1])).result(), 2 * AUDIO[0].max())


def test_a_function_that_its_caller_abandoned_is_freed_by_the_next(monkeypatch):
    first, second = packed(abs), packed(abs)
    call(first, Parcel.of(0))
    monkeypatch.setattr(tasks, "ABANDONED_S", -1)
    call(second, Parcel.of(0))
    assert list(tasks._KEPT) == [second.token]
