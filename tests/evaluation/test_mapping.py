import itertools
import os
import threading
import time
import warnings
from functools import partial

import numpy as np
import pytest

from eds.algebra import operator, parse
from eds.data import Clip, write_audio
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, extract_columns, map_in_order, mapping
from eds.evaluation.tasks import Job, Task, run_task
from tests.evaluation.bench import AUDIO, CLIPS
from tests.formulas import RATE
from tests.plugins import plugin as plugin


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


def test_long_work_moves_to_processes_and_back_if_they_die(monkeypatch):
    monkeypatch.setattr(mapping, "PROCESSES_AFTER_S", 0)
    here, moved = os.getpid(), []

    def work(item):
        if item == "fatal" and os.getpid() != here:
            os._exit(9)
        time.sleep(0.02)
        return item, os.getpid()

    waiting = itertools.takewhile(lambda _: not moved, range(10_000))
    items = []
    for item, process in map_in_order(work, itertools.chain(waiting, ["fatal", "last"]), Resources(2)):
        items.append(item)
        moved += [process] * (process != here)
    assert moved and items == [*range(len(items) - 2), "fatal", "last"]


def test_work_that_is_known_to_be_long_starts_in_processes():
    assert os.getpid() not in map_in_order(lambda _: os.getpid(), range(4), Resources(2), long=True)


def test_a_worker_reads_a_file_that_it_sees_and_is_sent_one_that_it_does_not(tmp_path):
    write_audio(tmp_path / "a.wav", AUDIO[0], RATE)
    clips = [Clip.from_file(tmp_path / "a.wav", 0.1, 0.3), CLIPS[1]]
    job = Job.of(partial(extract_columns, sample_rate=RATE, features=[parse("Rms(x)")]))
    task, sent = Task.of(clips), Task.of(clips).with_contents()
    expected = extract_columns(clips, RATE, [parse("Rms(x)")]).tolist()
    assert run_task(job, task).result().tolist() == expected
    (tmp_path / "a.wav").write_bytes(b"another machine's file")
    assert run_task(job, task).misses_files
    assert run_task(job, sent).result().tolist() == expected


def test_a_task_brings_back_its_warnings_and_its_error():
    def work(_):
        warnings.warn("mind this", EDSWarning, stacklevel=1)
        raise EDSError("and that")

    outcome = run_task(Job.of(work), Task.of(0))
    with pytest.warns(EDSWarning, match="mind this"), pytest.raises(EDSError, match="and that"):
        outcome.result()


def test_a_formula_takes_an_operator_of_the_callers_script_along(plugin):
    @operator("t:a -> a")
    def doubled(curve):
        return 2 * curve.values.max()

    job = Job.of(partial(extract_columns, sample_rate=RATE, features=[parse("Doubled(x)")]))

    @operator("t:a -> a", name="Doubled")
    def edited(curve):
        return 0

    np.testing.assert_allclose(run_task(job, Task.of(CLIPS[:1])).result(), 2 * AUDIO[0].max())
