import csv
import json
import runpy
import shutil
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

import numpy as np
import pytest

from eds import EDSClassifier, EDSError, EDSRegressor, EDSWarning, load_dataset, load_run
from eds.data import make_dataset, write_audio
from eds.knowledge.library import baseline
from eds.pipeline.seen import trained_on
from eds.runs.folder import save_run
from tests.discoveries import RATE, eds, evolve, hums, write_hums
from tests.runs.store_format import stored_in

RNG = np.random.default_rng(0)


def table(file):
    return list(csv.DictReader(file.open(encoding="utf-8")))


@pytest.fixture
def new(tmp_path):
    """Twelve new hums, of which one low one is filed as high."""
    write_hums(tmp_path / "new", 12, seed=3)
    shutil.move(tmp_path / "new/low/01.wav", tmp_path / "new/high/01.wav")
    return tmp_path / "new"


def test_score_gives_the_same_result_in_words_json_and_files(folder, new, tmp_path):
    said = eds("score", folder, new, "--out", tmp_path / "paper")
    found = json.loads(eds("score", folder, new, "--json").out)
    assert (
        found["score"] == pytest.approx((4 / 5 + 1 + 1) / 3) and found["low"] < found["score"] < found["high"]
    )
    assert found["confusion"] == [[4, 1, 0], [0, 3, 0], [0, 0, 4]]
    assert [row["precision"] for row in found["classes"]] == [1, 0.75, 1]
    assert said.out.startswith("Balanced accuracy 0.933 (95% interval") and "warning" not in said.err
    assert json.loads((tmp_path / "paper/scores.json").read_text()) == found
    wrong = [row for row in table(tmp_path / "paper/predictions.csv") if row["label"] != row["prediction"]]
    assert [(row["file"], row["prediction"]) for row in wrong] == [("high/01.wav", "low")]
    assert table(tmp_path / "paper/confusion.csv")[0]["low"] == "1"
    words = "".join(ElementTree.parse(tmp_path / "paper/roc.svg").getroot().itertext())
    assert "false positive rate (%)" in words and "middle (1.000)" in words


def test_score_leaves_out_the_clips_that_the_run_was_trained_on(folder, data, tmp_path):
    outcome = eds("score", folder, data, "--json")
    assert "29 of the 36 clips" in outcome.err and json.loads(outcome.out)["clips"] == 7
    for number, clip in enumerate(trained_on(load_run(folder))):
        (renamed := tmp_path / "seen" / Path(clip.path).parent.name).mkdir(parents=True, exist_ok=True)
        shutil.copy(clip.path, renamed / f"{number}.wav")
    refused = eds("score", folder, tmp_path / "seen")
    assert (refused.code, refused.out) == (2, "") and "trained on all of this audio" in refused.err


def test_a_class_that_the_run_lacks_counts_as_wrong_and_only_such_are_refused(folder, new):
    (new / "middle").rename(new / "other")
    outcome = eds("score", folder, new, "--json")
    assert "not trained on 'other'" in outcome.err and json.loads(outcome.out)["score"] == pytest.approx(0.6)
    for name in ("low", "high"):
        (new / name).rename(new / f"very {name}")
    outcome = eds("score", folder, new)
    assert outcome.code == 2 and "knows none of these labels" in outcome.err


def test_clips_of_one_class_can_be_scored(folder):
    clips = hums(9, seed=4)[0][1::3]
    card = load_run(folder).score(clips, labels=["low"] * 3, sample_rate=RATE, jobs=1)
    assert card.score == 1 and card.to_dict()["classes"][0]["auc"] is None


def test_without_data_the_score_is_the_held_out_one(folder):
    run = load_run(folder)
    for size, result in run.evidence.results.items():
        card = run.score(features=size)
        assert (card.score, card.low, card.high) == pytest.approx(result[1:])


def test_estimators_score_a_dataset_as_scikit_learn_would(folder, new):
    assert EDSClassifier.load(folder, n_jobs=1).score(load_dataset(new)) == pytest.approx(11 / 12)
    model, (clips, _, pitches) = EDSRegressor.load(stored_in(2) / "numbers", n_jobs=1), hums(9, seed=4)
    assert model.score(make_dataset(clips, pitches, sample_rate=RATE)) == pytest.approx(
        model.score(clips, pitches)
    )


def test_evolve_saves_its_results_which_go_with_the_run(folder):
    assert eds("report", folder, "--no-audio", "--figures", "pdf").code == 0
    assert (folder / "results/confusion.pdf").read_bytes().startswith(b"%PDF")
    assert len(table(folder / "results/predictions.csv")) == load_run(folder).evidence.held_out.sum()
    (folder / "results/mine.txt").touch()
    save_run(load_run(folder), folder, overwrite=True)
    assert [file.name for file in (folder / "results").glob("[!.]*")] == ["mine.txt"]


@pytest.mark.parametrize("flags", [["--figures", "gif"], ["--out", __file__], ["--features", "none"]])
def test_a_bad_option_is_refused_before_the_audio_is_read(folder, flags):
    outcome = eds("score", folder, "no such data", *flags)
    assert outcome.code == 2 and "no such data" not in outcome.err


def test_refit_learns_a_new_class_and_holds_out_nothing_that_was_searched(folder, data, tmp_path):
    more = shutil.copytree(data, tmp_path / "more")
    write_hums(tmp_path / "fresh", 15, seed=7)
    for file in (tmp_path / "fresh").glob("*/*.wav"):
        file.rename(more / file.parent.name / f"new {file.name}")
    (more / "hiss").mkdir()
    for number in range(10):
        write_audio(more / f"hiss/{number}.wav", RNG.normal(0, 0.2, RATE // 4), RATE)
    with mock.patch("eds.cli.evolve.write_all"):
        assert eds("refit", folder, more, "--out", tmp_path / "new", "--jobs", 1).code == 0
    old, run = load_run(folder), load_run(tmp_path / "new")
    assert run.features == old.features and run.classes.tolist() == ["high", "hiss", "low", "middle"]
    assert run.score().score > 0.9
    for refitted in (run, run.refit(more, test_size=0.9, jobs=1)):
        held = {clip.digest for clip in refitted.score().clips}
        assert len(held) >= 12 and not held & {clip.digest for clip in trained_on(old)}
    assert eds("refit", folder, more, "--out", folder).code == 2


def test_refit_gives_no_score_on_searched_clips_alone(folder):
    run = load_run(folder)
    searched = [clip.path for clip in trained_on(run)]
    with pytest.warns(EDSWarning, match="there is no score"):
        refitted = run.refit(searched, labels=[Path(path).parent.name for path in searched], jobs=1)
    with pytest.raises(EDSError, match="held nothing out"):
        refitted.score()


def test_the_combined_model_is_saved_used_and_exported(data, folder, tmp_path):
    before = len(load_run(folder).features)
    assert "LLD + EDS" in evolve(data, folder, "--resume", "--with-llds").out
    run, (clips, labels, _) = load_run(folder), hums(3, seed=5)
    assert set(baseline().values()) <= set(run.formulas()) and run.default > before
    assert eds("export", folder, "--out", tmp_path / "both.py").code == 0
    predict = runpy.run_path(str(tmp_path / "both.py"))["predict"]
    assert [predict(clip, RATE) for clip in clips] == labels.tolist()


def test_sizes_sets_the_score_against_cost_and_file_size(folder, tmp_path):
    run = load_run(folder)
    assert eds("sizes", folder, "--features", "1,all", "--out", tmp_path).code == 0
    first, last = table(tmp_path / "sizes.csv")
    assert float(first["score"]) == pytest.approx(run.evidence.results[1].score)
    eds("export", folder, "--features", "all", "--out", tmp_path / "all.py")
    assert float(last["file_kb"]) * 1000 == pytest.approx((tmp_path / "all.py").stat().st_size)
    assert float(first["cost_ms"]) > 0 and "exported file (kB)" in (tmp_path / "sizes.svg").read_text()
