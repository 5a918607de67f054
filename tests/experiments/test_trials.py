import pytest

from eds.search import Settings
from experiments import trials
from tests.discoveries import FAMILIES, write_hums


def test_a_trial_scores_any_folder_on_unseen_clips_and_is_run_only_once(tmp_path, monkeypatch):
    write_hums(tmp_path / "hums")
    monkeypatch.setattr(trials, "RESULTS", tmp_path / "results")
    settings = Settings(None, 1, population=12, include=tuple(FAMILIES.split(",")))
    first = trials.searched(tmp_path / "hums", settings, folds=1)
    assert 6 <= len(first.tested) <= 9
    assert first.score("eds_combination") > 0.8
    monkeypatch.setattr(trials, "compare", lambda *args, **options: pytest.fail("searched again"))
    assert trials.searched(tmp_path / "hums", settings, folds=1).score("best_eds") == first.score("best_eds")
