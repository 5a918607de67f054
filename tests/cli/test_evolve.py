import subprocess
import sys

import pytest

from eds import load_run
from eds.algebra.operators import all_operators
from eds.search import sample
from eds.tasks.clips import ClipTask
from tests.discoveries import FAMILIES, FLAGS, contents, eds, evolve, hums, write_hums


def table(folder, labels):
    files = write_hums(folder)
    rows = [f"{file.relative_to(folder)},{label}" for file, label in zip(files, labels, strict=True)]
    (folder / "labels.csv").write_text("\n".join(["file,answer", *rows]))
    return folder


def test_it_ends_with_the_best_formulas_and_their_score_beside_the_llds(printed, folder):
    run = load_run(folder)
    assert (
        f"1. {run.stability().findings[0].formulas[0]}" in printed.out and str(run.features[0]) in printed.out
    )
    lines = {line.strip().split("  ")[0]: line for line in printed.out.splitlines()}
    assert f"{run.evidence.llds.score:.3f}" in lines["LLD combination"]
    assert f"{run.evidence.results[1].score:.3f}" in lines["EDS, 1 feature"]
    assert "looked at only" not in printed.out


def test_progress_and_how_the_data_were_read_go_to_stderr(printed):
    for words in ("generation 2: fitness", "working rate 8000 Hz", "labels read as 3 classes"):
        assert words in printed.err and words not in printed.out


def test_only_the_included_families_are_used(folder):
    used = {node.operator for feature in load_run(folder).features for _, node in feature.walk()}
    assert {it.family for it in all_operators() if it in used} <= {*FAMILIES.split(","), "algebra"}


def test_a_run_is_overwritten_only_when_asked_and_other_files_stay(data, folder):
    (folder / "notes.txt").write_text("mine")
    before = contents(folder)
    refused = evolve(data, folder, "--seed", 1)
    assert refused.code == 2 and "--overwrite" in refused.err
    assert evolve(data, folder, "--overwrite", "--test-size", 2).code == 2
    assert contents(folder) == before
    assert evolve(data, folder, "--seed", 1, "--overwrite", generations=1).code == 0
    assert load_run(folder).seed == 1 and (folder / "notes.txt").read_text() == "mine"


def test_it_says_when_nothing_was_held_out_and_when_the_search_saw_a_sample(data, tmp_path, monkeypatch):
    monkeypatch.setattr(sample, "MOST_CLIPS", 24)
    outcome = evolve(data, tmp_path / "run", "--test-size", 0, generations=1)
    assert "Nothing was held out" in outcome.out and "only 24 of the 36 training clips" in outcome.out
    assert load_run(tmp_path / "run").sampled


def test_audio_beyond_the_memory_budget_is_read_again_rather_than_held(data, folder, tmp_path, monkeypatch):
    held, search = [], ClipTask.problem

    def watched(task, training, state):
        held.extend(clip._audio is not None for clip in training.clips)
        return search(task, training, state)

    monkeypatch.setattr(ClipTask, "problem", watched)
    monkeypatch.setattr("eds.pipeline.parameters.KEEP_BYTES", 20_000)
    evolve(data, tmp_path / "lean")
    assert held and sum(held) <= 2
    assert contents(tmp_path / "lean")["arrays.npz"] == contents(folder)["arrays.npz"]


def test_it_writes_the_report_with_or_without_audio(data, folder):
    assert (
        eds("evolve", data, "--out", folder, *FLAGS, "--generations", 2, "--resume", "--no-audio").code == 0
    )
    assert "data:audio" not in (folder / "report.html").read_text()
    assert eds("report", folder).code == 0
    assert "data:audio" in (folder / "report.html").read_text()


def test_a_failure_of_the_report_loses_nothing(data, tmp_path, monkeypatch):
    monkeypatch.setattr("eds.report.writing.render", lambda *_, **__: 1 / 0)
    outcome = eds("evolve", data, "--out", tmp_path / "run", *FLAGS, "--generations", 1)
    assert outcome.code == 0 and "Held-out" in outcome.out and "report could not be written" in outcome.err
    assert load_run(tmp_path / "run").features


@pytest.mark.parametrize(("more", "task"), [([], "classes"), (["--task", "numbers"], "numbers")])
def test_the_label_column_and_its_reading_can_be_chosen(tmp_path, more, task):
    data = table(tmp_path / "data", [{"low": 1, "middle": 2, "high": 3}[label] for label in hums()[1]])
    outcome = evolve(data, tmp_path / "run", "--label", "answer", *more, generations=1)
    assert load_run(tmp_path / "run").task == task
    assert ("Pearson r" in outcome.out) == (task == "numbers")
    rows = eds("predict", tmp_path / "run", data).rows
    assert [round(float(row[1])) for row in rows[1:4]] == [3, 1, 2]


def test_unreadable_files_are_all_named_or_else_skipped_and_recorded(tmp_path):
    for file in write_hums(tmp_path / "data")[:2]:
        file.write_bytes(b"")
    refused = evolve(tmp_path / "data", tmp_path / "run")
    assert refused.code == 2 and "00.wav" in refused.err and "01.wav" in refused.err
    assert not (tmp_path / "run").exists()
    evolve(tmp_path / "data", tmp_path / "run", "--skip-unreadable", generations=1)
    assert [clip.name for clip in load_run(tmp_path / "run").skipped] == ["high/00.wav", "low/01.wav"]


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (["--time", 0], "positive number of seconds"),
        (["--time", "nan"], "positive number of seconds"),
        (["--generations", 0], "whole number from 1"),
        (["--seed", -1], "the seed must be"),
        (["--jobs", 0], "jobs must be"),
        (["--memory", "lots"], "800MB or 4GiB"),
        (["--test-size", 1], "below 1"),
        (["--task", "colours"], "'classes', 'numbers'"),
        (["--strategy", "best"], "'evolution' or 'random'"),
        (["--fitness", "best"], "'team' or 'paper'"),
        (["--exclude", "nonesuch"], "no operator family"),
        (["--pattern", "Nonesuch(x)"], "Nonesuch"),
        (["--seed-expression", "FFT(x)"], "is not a feature"),
        (["--plugin", "absent.py"], "absent.py"),
    ],
)
def test_a_bad_option_exits_with_2_and_leaves_no_run(data, tmp_path, option, cause):
    outcome = evolve(data, tmp_path / "run", *option)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err
    assert not (tmp_path / "run").exists()


def test_a_file_in_the_place_of_the_run_is_refused_before_the_search(data, tmp_path):
    (tmp_path / "file").write_text("mine")
    outcome = evolve(data, tmp_path / "file" / "run")
    assert outcome.code == 2 and "is not a folder" in outcome.err and "generation" not in outcome.err


def test_help_imports_no_numeric_library():
    script = (
        "import sys; from eds.cli.app import app; app(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    words = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "evolve" in words
    assert {"numpy", "scipy", "sklearn", "numba", "matplotlib"}.isdisjoint(words)


def test_any_column_can_be_named_and_what_was_understood_is_shown(tmp_path):
    files = write_hums(tmp_path / "sounds")
    rows = [
        f"{file.relative_to(tmp_path / 'sounds')},{file.parent.name},p{n % 6},100"
        for n, file in enumerate(files)
    ]
    (tmp_path / "takes.csv").write_text("\n".join(["take,kind,who,cut", *rows]))
    options = ["--column", "end=cut:ms", "--audio-dir", tmp_path / "sounds"]
    outcome = evolve(
        tmp_path / "takes.csv", tmp_path / "run", "--label", "kind", "--group", "who", *options, generations=1
    )
    assert "Columns: file 'take', label 'kind', group 'who', end 'cut' in ms." in outcome.err
    assert "3.6 s" in outcome.err and "6 groups" in outcome.err
    assert ",0.0,0.1," in eds("predict", tmp_path / "run", tmp_path / "takes.csv", *options).out
    assert "ROLE=NAME" in eds("predict", tmp_path / "run", tmp_path / "takes.csv", "--column", "cut").err


def test_random_sampling_can_be_chosen_and_the_run_says_so(data, tmp_path):
    assert evolve(data, tmp_path / "run", "--strategy", "random", generations=1).code == 0
    assert load_run(tmp_path / "run").settings["strategy"] == "random"
