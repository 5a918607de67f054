import errno
import json
import os
import shutil
import signal
import subprocess
import sys
from itertools import count
from pathlib import Path
from unittest import mock

import pytest

from eds import EDSError, load_run
from eds.outputs.locks import locked
from eds.runs.folder import save_run
from eds.tasks import clips
from eds.tasks.progress import ShownProgress
from tests.discoveries import FLAGS, contents, eds, evolve, write_hums

KILLED_WRITING_THE_SECOND_CHECKPOINT = """
import os, signal, sys
from eds.cli import main

def fsync(file, calls=[]):
    calls.append(file)
    if len(calls) == 3:
        os.ftruncate(file, 100)
        os.kill(os.getpid(), signal.SIGKILL)

os.fsync = fsync
main(sys.argv[1:])
"""


def result(folder):
    """All that a run holds, but for how long it took."""
    document = json.loads((folder / "run.json").read_text())
    for generation in document["history"]:
        del generation["seconds"]
    return document, (folder / "arrays.npz").read_bytes(), sorted(contents(folder))


def failing(original, call, error):
    """`original`, but that its `call`th call raises."""
    calls = count(1)

    def function(*arguments):
        if next(calls) == call:
            raise error
        return original(*arguments)

    return function


def test_a_killed_run_resumes_to_the_result_of_an_unbroken_one(data, folder, tmp_path):
    out = tmp_path / "killed"
    arguments = map(str, ["evolve", data, "--out", out, *FLAGS, "--generations", 2])
    child = subprocess.run([sys.executable, "-c", KILLED_WRITING_THE_SECOND_CHECKPOINT, *arguments])
    assert child.returncode == -signal.SIGKILL
    assert "--resume" in eds("predict", out, data).err
    assert (out / ".lock").exists()
    resumed = evolve(data, out, "--resume")
    assert "generation 1:" not in resumed.err
    assert result(out) == result(folder)


def test_what_the_disk_holds_at_any_moment_resumes_to_the_same_result(data, folder, tmp_path, monkeypatch):
    out, moments, replace = tmp_path / "watched", [tmp_path / "nothing yet"], os.replace

    def watched(*paths):
        moments.append(shutil.copytree(out, tmp_path / f"moment {len(moments)}"))
        replace(*paths)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", watched)
        evolve(data, out)
    assert len(moments) == 5
    for moment in moments:
        assert evolve(data, moment, "--resume").code == 0
        assert result(moment) == result(folder)


def test_a_finished_run_extends_to_the_result_of_a_longer_one(data, folder, tmp_path):
    evolve(data, tmp_path / "short", generations=1)
    evolve(data, tmp_path / "short", "--resume", "--memory", "1GiB", "--cache", tmp_path / "other")
    assert result(tmp_path / "short") == result(folder)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (["--seed", 1], "seed was '0' and is now '1'"),
        (["--test-size", 0.3], "test size was"),
        (["--pattern", "?_a(x)"], "patterns was"),
        (["--exclude", "shape"], "exclude was"),
        (["--sample-rate", 4000], "sample rate was"),
        (["--generations", 1], "cannot go back"),
        (["--overwrite"], "only one"),
    ],
)
def test_resuming_refuses_changed_settings(data, folder, change, cause):
    before = contents(folder)
    outcome = evolve(data, folder, "--resume", *change)
    assert (outcome.code, cause in outcome.err, contents(folder) == before) == (2, True, True)


def test_resuming_accepts_moved_data_and_refuses_changed_audio(data, folder, tmp_path):
    moved = shutil.copytree(data, tmp_path / "moved")
    assert evolve(moved, folder, "--resume").code == 0
    write_hums(moved, count=1, seed=5)
    outcome = evolve(moved, folder, "--resume")
    assert outcome.code == 2 and "the audio, labels or groups have changed" in outcome.err


def test_resuming_names_a_damaged_or_missing_checkpoint(data, folder):
    os.truncate(folder / "checkpoint.npz", 500)
    assert "is damaged" in evolve(data, folder, "--resume").err
    (folder / "checkpoint.npz").unlink()
    assert "no checkpoint.npz" in evolve(data, folder, "--resume").err


@pytest.mark.parametrize(("owner", "name"), [(ShownProgress, "generation"), (clips, "combine")])
def test_ctrl_c_leaves_a_usable_model_and_a_run_to_resume(data, folder, tmp_path, monkeypatch, owner, name):
    out = tmp_path / "stopped"
    monkeypatch.setattr(owner, name, failing(getattr(owner, name), 1, KeyboardInterrupt))
    outcome = evolve(data, out)
    assert outcome.code == 130 and "Held-out" in outcome.out and "--resume" in outcome.err
    assert load_run(out).interrupted
    assert len(eds("predict", out, data).rows) == 37
    evolve(data, out, "--resume")
    assert result(out) == result(folder)


def fill_disk_at(name, monkeypatch):
    write = Path.write_bytes

    def write_until_full(file, content):
        if name in file.name:
            write(file, content[:100])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(file, content)

    monkeypatch.setattr(Path, "write_bytes", write_until_full)


@pytest.mark.parametrize("name", ["checkpoint", "arrays.npz", "run.json"])
def test_a_full_disk_leaves_the_run_that_was_to_be_overwritten(data, folder, monkeypatch, name):
    (folder / "report.html").write_text("the old report")
    before = contents(folder)
    fill_disk_at(name, monkeypatch)
    outcome = evolve(data, folder, "--overwrite", "--seed", 1, generations=1)
    assert outcome.code == 2 and "No space left" in outcome.err
    assert contents(folder).items() >= before.items()


def test_at_any_moment_of_overwriting_the_folder_holds_the_old_run_or_the_new(data, folder, tmp_path):
    moments, replace = [], os.replace

    def watched(*paths):
        replace(*paths)
        if Path(paths[1]).parent == folder:
            moments.append(shutil.copytree(folder, tmp_path / f"moment {len(moments)}"))

    with mock.patch("os.replace", watched):
        evolve(data, folder, "--overwrite", "--seed", 1, generations=1)
    assert [load_run(moment).seed for moment in moments] == [0, 0, 0, 1, 1]
    assert evolve(data, moments[0], "--resume").code == 0
    assert (load_run(moments[0]).seed, sorted(contents(moments[0]))) == (0, sorted(contents(folder)))
    for moment in moments[2:4]:
        assert evolve(data, moment, "--resume", "--seed", 1, generations=1).code == 0
        assert result(moment) == result(folder)


def test_a_second_writer_is_refused_while_a_search_has_the_folder(data, folder):
    before = contents(folder)
    with locked(folder):
        outcome = evolve(data, folder, "--overwrite")
        with pytest.raises(EDSError, match="another search is running"):
            save_run(load_run(folder), folder, overwrite=True)
    assert (outcome.code, "another search is running" in outcome.err) == (2, True)
    assert contents(folder) == before


def test_a_search_that_cannot_start_leaves_no_folder(tmp_path):
    assert evolve(tmp_path / "no data", tmp_path / "new" / "run").code == 2
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("name", ["checkpoint", "arrays.npz", "run.json"])
def test_a_full_disk_leaves_the_run_and_the_last_checkpoint_whole(data, folder, monkeypatch, name):
    before = contents(folder)
    fill_disk_at(name, monkeypatch)
    outcome = evolve(data, folder, "--resume", generations=3)
    assert outcome.code == 2 and "No space left" in outcome.err
    changed = {name for name, content in contents(folder).items() if content != before.get(name)}
    assert changed == (set() if name == "checkpoint" else {"checkpoint.npz"})
    monkeypatch.undo()
    assert evolve(data, folder, "--resume", generations=3).code == 0
    assert len(load_run(folder).history) == 3
