import multiprocessing
import os
import subprocess
import sys
import threading

import numpy as np
import pytest

from eds.algebra import operator, parse
from eds.algebra.operators import find_operator
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.evaluation import evaluator as evaluation
from eds.evaluation.travel import own_operators, receive
from tests.evaluation.bench import (
    AUDIO,
    CLIPS,
    FEATURES,
    SPECTRA,
    columns,
    evaluator,
    fatal_once,
    plain,
    program,
    run,
    scaled,
)
from tests.formulas import RATE
from tests.plugins import plugin as plugin


def test_columns_are_the_same_for_any_jobs_and_with_a_worker_killed(tmp_path, plugin):
    plugin(fatal_once(tmp_path / "died"))
    expected = columns(cached=False).tolist()
    before = set(multiprocessing.active_children())
    with evaluator(jobs=3, cache=tmp_path) as opened:
        assert len(set(multiprocessing.active_children()) - before) == 3
        assert run(opened).tolist() == expected
        first, second = opened.submit(program(["Fatal(x)"])), opened.submit(program(FEATURES[:2]))
        assert first().tolist() == plain(["Max(x)"]).tolist()
        assert second().tolist() == expected[:2]
        assert (tmp_path / "died").exists()
        assert len(set(multiprocessing.active_children()) - before) == 3
    assert set(multiprocessing.active_children()) <= before
    assert columns(cache=tmp_path, memory=64 << 20).tolist() == expected


def test_an_operator_that_always_kills_its_worker_is_reported(plugin, monkeypatch):
    plugin('@operator("t:a -> a")\ndef crash(curve):\n    os._exit(9)')
    monkeypatch.setattr(evaluation, "MOST_LOSSES", 1)
    with pytest.raises(EDSError, match="a worker died"):
        columns(["Crash(x)"], jobs=2)


def test_workers_run_plugins_as_they_were_loaded_and_name_what_cannot_travel(plugin):
    plugin(scaled(2)).write_text("edited since")
    plugin(scaled(3, "namesake"), "other/mine.py").unlink()
    lock = threading.Lock()

    @operator("t:a -> a")
    def local(curve):
        return 4 * curve.values.max()

    @operator("t:a -> a")
    def locked(curve):
        return float(lock.locked())

    with evaluator(jobs=2, cached=False) as opened:
        found = run(opened, ["Scaled(x)", "Namesake(x)", "Local(x)"])
        with pytest.raises(EDSError, match="Locked cannot be sent to a worker.*--plugin"):
            run(opened, ["Locked(x)"])
    np.testing.assert_allclose(found, np.outer([2, 3, 4], plain(["Max(x)"])), 1e-6)


SCRIPT = """
import multiprocessing, os
from functools import lru_cache
import numpy as np
from eds import operator, parse
from eds.data.clip import Clip
from eds.evaluation import Resources
from eds.evaluation.evaluator import Evaluator
from eds.evaluation.program import compile_program

multiprocessing.set_start_method("spawn")

@lru_cache
def process():
    return os.getpid() % 1000003

@operator("t:a -> a")
def whose(curve):
    return process()

clips = [Clip.from_array(np.full(800, n / 10), 8000) for n in range(4)]
with Evaluator(clips, 8000, Resources(jobs=2), cached=False) as evaluator:
    found = evaluator.submit(compile_program([parse("Whose(x)")], [1]))()
print(len(set(found[0]) - {process()}), np.isfinite(found).all())
"""


def test_a_script_without_a_main_guard_runs_once_and_its_operator_runs_in_the_workers(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=300
    )
    assert (done.stdout, done.stderr) == ("2 True\n", "")


def test_a_worker_with_another_version_of_an_operator_refuses_it(monkeypatch):
    sent = own_operators()
    monkeypatch.setattr(find_operator("Rms"), "_version", "older")
    find = receive(*sent)
    assert find("Max") is find_operator("Max")
    with pytest.raises(EDSError, match="Rms, or has another version"):
        find("Rms")


@pytest.mark.parametrize("wrong", [{"jobs": 0}, {"jobs": 2000}, {"memory": 1000}])
def test_impossible_resources_are_refused(wrong):
    with pytest.raises(EDSError, match=f"{next(iter(wrong))} must be"):
        Resources(**wrong)


def test_negative_jobs_count_back_from_every_core_as_in_scikit_learn(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    assert [Resources(jobs=jobs).cores for jobs in (None, -1, -2, -8, -20, 3)] == [8, 8, 7, 1, 1, 3]


def test_a_daemon_such_as_a_worker_of_a_pool_does_the_work_itself(monkeypatch):
    monkeypatch.setattr(multiprocessing.current_process(), "daemon", True)
    assert columns(jobs=2, cached=False).tolist() == columns(cached=False).tolist()


SLIM = """
import os, sys, time
sys.modules["psutil"] = None
from eds.evaluation.workers import Processes
workers = Processes(1)
print(workers.submit(lambda: os.getenv("VECLIB_MAXIMUM_THREADS"), None)())
workers.submit(lambda: time.sleep(1000), None)
workers.close()
"""


def test_python_exits_without_psutil_and_pgrep():
    done = subprocess.run(
        [sys.executable, "-c", SLIM],
        capture_output=True,
        text=True,
        timeout=120,
        env={**os.environ, "PATH": ""},
    )
    assert (done.returncode, done.stdout) == (0, "1\n") and "Traceback" not in done.stderr


def test_workers_end_with_a_parent_that_is_killed():
    script = SLIM.partition("print")[0] + "workers.submit(os.getpid, None)()\nos._exit(0)"
    # The workers share the pipe, so this returns only when they have ended too.
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120).returncode == 0


def test_whole_values_come_in_the_order_of_the_clips():
    with evaluator(CLIPS[::-1]) as opened:
        for curve, audio in zip(opened.curves(parse(SPECTRA)), AUDIO[::-1], strict=True):
            np.testing.assert_allclose(curve.values, parse(SPECTRA)(audio, RATE).values, 1e-4, 1e-6)
