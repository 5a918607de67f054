import numpy as np
import pytest
from sklearn.metrics import average_precision_score

from eds import EDSClassifier
from eds.export.script import export_run
from eds.report.page import render
from tests.export.standalone import loaded

RATE = 8000


def hums_and_whistles(count, seed):
    """Simulated noise with a hum, a whistle, both or neither. The third tag never occurs."""
    rng, time = np.random.default_rng(seed), np.arange(2000) / RATE
    tags = np.c_[rng.random((count, 2)) < 0.4, np.zeros(count)].astype(int)
    tones = np.sin(2 * np.pi * rng.uniform((150, 2500), (250, 3000), (count, 2))[:, :, None] * time)
    return 0.2 * (tags[:, :2, None] * tones).sum(axis=1) + rng.normal(0, 0.03, (count, len(time))), tags


@pytest.fixture(scope="module")
def tagger():
    estimator = EDSClassifier(sample_rate=RATE, generations=1, population=60, n_jobs=1, random_state=0)
    return estimator.set_params(test_size=0.25).fit(*hums_and_whistles(64, 0))


def test_an_indicator_matrix_is_learnt_and_answered_in_kind(tagger):
    clips, tags = hums_and_whistles(30, 1)
    assert tagger.classes_.tolist() == [0, 1, 2] and tagger.run_.task == "tags"
    assert (tagger.predict(clips) == tags).mean() > 0.95
    assert average_precision_score(tags[:, :2], tagger.predict_proba(clips)[:, :2]) > 0.97


def test_the_exported_file_gives_the_same_tags(tagger, tmp_path):
    export_run(tagger.run_, tmp_path / "tags.py")
    predict, clips = loaded((tmp_path / "tags.py").read_text())["predict"], hums_and_whistles(6, 2)[0]
    wanted = tagger.run_.predict(clips, sample_rate=RATE).tolist()
    assert [";".join(predict(clip, RATE)) for clip in clips] == wanted and len(set(wanted)) > 1


def test_the_report_gives_each_tags_average_precision(tagger):
    page = render(tagger.run_, audio=False)
    assert "mean average precision" in page and "Average precision by tag" in page


def test_a_saved_run_of_tags_predicts_the_same(tagger, tmp_path):
    tagger.save(tmp_path / "run")
    loaded, clips = EDSClassifier.load(tmp_path / "run", n_jobs=1), hums_and_whistles(6, 2)[0]
    assert loaded.run_.task == "tags" and (loaded.predict(clips) == tagger.predict(clips)).all()
