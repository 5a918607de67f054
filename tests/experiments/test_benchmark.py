import numpy as np
import pytest

from eds.data import write_audio
from eds.labels import CLASSES
from eds.learning.target import Target
from eds.search import Settings
from experiments import trials
from experiments.benchmark import folds
from tests.discoveries import FAMILIES, write_hums


def test_a_fold_is_scored_in_new_conditions_and_its_models_are_replayed_without_a_search(
    tmp_path, monkeypatch
):
    write_hums(tmp_path / "hums")
    for part in ("rooms", "microphones", "noise"):
        (tmp_path / part).mkdir()
        write_audio(tmp_path / part / "a.wav", np.random.default_rng(0).normal(0, 0.1, 80), 8000)
    monkeypatch.setattr(trials, "RESULTS", tmp_path / "results")
    settings = Settings(None, 1, population=12, include=tuple(FAMILIES.split(",")))
    (first,) = folds.searched_folds(tmp_path / "hums", settings, tmp_path, 1)
    clean, changed = (first.answers.outputs[key] for key in ("all", folds.changed("all")))
    assert first.answers.score("all") > 0.8 and not np.allclose(clean, changed)
    next((tmp_path / "results").glob("*.answers.npz")).unlink()
    monkeypatch.setattr(folds, "search", lambda *args: pytest.fail("searched again"))
    (again,) = folds.searched_folds(tmp_path / "hums", settings, tmp_path, 1)
    np.testing.assert_allclose(again.answers.outputs["all"], clean)


def test_the_calibration_error_is_the_gap_between_confidence_and_accuracy():
    target = Target(CLASSES, np.array([0, 0, 0, 1]), np.array(["a", "b"]), np.arange(4))
    answers = folds.Answers(
        target, {"sure": np.tile([0.95, 0.05], (4, 1)), "fair": np.tile([0.75, 0.25], (4, 1))}
    )
    assert [answers.calibration_error(key) for key in ("sure", "fair")] == pytest.approx([0.2, 0])
