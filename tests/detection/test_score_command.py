import json
import shutil

import numpy as np
import pytest
import soundfile

from eds import load_run
from experiments.events.simulation import RATE


@pytest.fixture
def late(unseen, tmp_path):
    """Ten new seconds, whose marks are all 120 ms late."""
    soundfile.write(tmp_path / "late.wav", unseen[1][: 10 * RATE], RATE)
    lines = [f"{start + 0.12}\t{end + 0.12}\t{label}\n" for start, end, label in unseen[2] if end < 9.8]
    (tmp_path / "late.txt").write_text("".join(lines))
    return tmp_path / "late.txt"


def test_the_collar_and_the_threshold_decide_what_counts(eds, evolved, late):
    def scored(*options):
        return json.loads(eds("score", evolved[0], late, "--json", "--jobs", 1, *options).stdout)

    tight, wide = scored("--collar", 0.02), scored("--collar", 0.25, "--threshold", 0.05)
    assert tight["recall"] < 0.3 and tight["overlap_recall"] > 0.7 and wide["recall"] > 0.7
    assert wide["found"] == len(load_run(evolved[0]).detect(late.with_suffix(".wav"), threshold=0.05))
    assert {(row["collar_s"], row["threshold"]) for row in wide["classes"]} == {(0.25, 0.05)}


def test_the_held_out_audio_is_scored_again_at_another_collar(evolved):
    run = load_run(evolved[0])
    assert run.score(collar=0.001).score < run.score(collar=1).score >= run.score().score


@pytest.mark.parametrize("option", [["--collar", 0], ["--collar", "nan"], ["--threshold", 2]])
def test_a_collar_or_threshold_out_of_range_is_refused(eds, evolved, option):
    assert f"{option[0][2:]} must be" in eds("score", evolved[0], "unread", *option, code=2).stderr


def test_bare_audio_is_taken_to_have_no_events_unless_marked_audio_is_beside_it(eds, evolved, late, tmp_path):
    soundfile.write(hiss := tmp_path / "hiss.wav", np.random.default_rng(0).normal(0, 0.01, RATE), RATE)
    assert eds("score", evolved[0], hiss, "--jobs", 1).stdout.startswith(
        "In 1 recording without events (1 s)"
    )
    assert "nobody has marked them throughout: 1 of the 2" in eds("score", evolved[0], tmp_path).stdout


def test_results_replace_only_their_own_and_are_refused_before_the_work(eds, evolved, late, tmp_path):
    command = ["score", evolved[0], late, "--jobs", 1, "--out", paper := tmp_path / "paper"]
    eds(*command)
    assert {"files.csv", "precision-recall.csv", "precision-recall.svg"} < {it.name for it in paper.iterdir()}
    eds(*command, "--collar", 0.2)
    (paper / "classes.csv").write_text("mine")
    refused = eds(*command, code=2)
    assert not refused.stdout and "classes.csv" in refused.stderr
    assert (paper / "classes.csv").read_text() == "mine"


def test_a_persons_file_among_a_runs_results_stays(eds, evolved, marked, tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results" / "predictions.csv").write_text("mine")
    for command in (["evolve", marked], ["refit", evolved[0], marked]):
        assert "predictions.csv" in eds(*command, "--out", tmp_path, code=2).stderr
    edited = shutil.copytree(evolved[0], tmp_path / "copy") / "results" / "methods.md"
    edited.write_text("mine")
    assert "--overwrite" in eds("report", tmp_path / "copy", code=2).stderr
    assert edited.read_text() == (tmp_path / "results" / "predictions.csv").read_text() == "mine"
