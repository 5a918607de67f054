import runpy

import numpy as np
import pytest

from eds import load_run
from eds.data import write_audio
from tests.discoveries import RATE, eds, hums
from tests.runs.store_format import stored_in

RNG = np.random.default_rng(0)
KNOWN = list(hums(30, seed=6)[0] / 32768)
FOREIGN = [RNG.normal(0, 0.2, 2000), RNG.normal(0, 1e-4, 2000), np.zeros(2000), KNOWN[0] * 1e-3]


@pytest.fixture
def files(tmp_path):
    paths = [tmp_path / f"{number}.wav" for number in range(3 + len(FOREIGN))]
    for path, clip in zip(paths, KNOWN[:3] + FOREIGN, strict=True):
        write_audio(path, clip, RATE)
    return paths


def test_foreign_clips_get_the_label_and_a_column_tells_how_unlike(folder, files):
    header, *rows = eds("predict", folder, *files, "--unknown", "?").rows
    assert header[-1] == "unfamiliarity" and [row[1] for row in rows] == ["high", "low", "middle", *"????"]
    assert [float(row[-1]) > 1 for row in rows] == [row[1] == "?" for row in rows]


def test_without_the_option_the_table_is_as_it_was_and_stderr_counts(folder, files):
    outcome = eds("predict", folder, *files)
    assert outcome.rows[0] == ["file", "prediction", "p(high)", "p(low)", "p(middle)"]
    assert "4 of 7 clips looked foreign" in outcome.err
    assert eds("predict", folder, *files[:3]).err == ""


def test_the_exported_file_refuses_the_same_clips(folder, tmp_path):
    eds("export", folder, "--out", tmp_path / "model.py")
    predict = runpy.run_path(str(tmp_path / "model.py"))["predict"]
    answers = [predict(clip, RATE, unknown="?") for clip in KNOWN[:3] + FOREIGN]
    assert answers == ["high", "low", "middle", *"????"] and predict(FOREIGN[0], RATE) != "?"


def test_few_new_clips_of_the_trained_kinds_are_refused(folder):
    answers = load_run(folder).predict(KNOWN, sample_rate=RATE, jobs=1, unknown="?")
    assert (answers == "?").mean() <= 0.15


def test_an_old_run_of_numbers_knows_a_clip_outside_what_it_saw():
    whistle = 0.3 * np.sin(2 * np.pi * 3500 * np.arange(2000) / RATE)
    run = load_run(stored_in(1) / "numbers")
    answers = run.predict([KNOWN[2], whistle], "all", sample_rate=RATE, jobs=1, unknown=np.nan)
    assert answers[0] == pytest.approx(600, rel=0.3) and np.isnan(answers[1])


def test_no_foreign_clip_gets_a_confident_answer_and_familiar_ones_keep_theirs(folder, files, tmp_path):
    eds("export", folder, "--out", tmp_path / "model.py")
    exported, clips = runpy.run_path(str(tmp_path / "model.py"))["predict_proba"], KNOWN[:3] + FOREIGN
    for chances in (
        np.array([row[2:] for row in eds("predict", folder, *files).rows[1:]], float),
        load_run(folder).predict_proba(clips, sample_rate=RATE, jobs=1),
        np.array([exported(clip, RATE) for clip in clips]),
    ):
        assert chances[:3].max(axis=1).min() > 0.9 and chances[3:].max() < 0.5
        np.testing.assert_allclose(chances.sum(axis=1), 1, atol=1e-5)


def test_a_model_of_one_feature_knows_the_same_clips_for_foreign(folder, tmp_path):
    run, clips = load_run(folder), KNOWN[:3] + FOREIGN
    unlike = run.unfamiliarity(clips, 1, sample_rate=RATE, jobs=1)
    assert (unlike > 1).tolist() == [False] * 3 + [True] * 4
    eds("export", folder, "--out", tmp_path / "one.py", "--features", 1)
    exported = runpy.run_path(str(tmp_path / "one.py"))
    assert [exported["unfamiliarity"](clip, RATE) for clip in clips] == pytest.approx(
        unlike, rel=0.02, abs=0.01
    )
    assert len(exported["FEATURES"]) == len(exported["extract"](clips[0], RATE)) == 1
