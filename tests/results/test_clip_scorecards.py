import numpy as np
import pytest
from sklearn import metrics

from eds.labels import CLASSES, NUMBERS, TAGS
from eds.learning.target import Target
from eds.results.clip_scorecards import CLIP_SCORECARDS

RNG = np.random.default_rng(0)


def details(kind, truth, given, outputs):
    target = Target(kind, truth, np.array(list("abc")), np.arange(len(truth)))
    return CLIP_SCORECARDS[kind]([], target, outputs, given).details


def test_each_classs_metrics_are_scikit_learns():
    truth, outputs = RNG.integers(3, size=60), RNG.dirichlet(np.ones(3), 60).round(1)
    given = outputs.argmax(axis=1)
    overall, each, confusion = details(CLASSES, truth, given, outputs)
    theirs = metrics.precision_recall_fscore_support(truth, given)
    np.testing.assert_allclose(
        [[row[k] for row in each] for k in ("precision", "recall", "f1", "clips")], theirs
    )
    for at, row in enumerate(each):
        assert row["auc"] == pytest.approx(metrics.roc_auc_score(truth == at, outputs[:, at]))
    assert (confusion == metrics.confusion_matrix(truth, given)).all()
    assert overall["accuracy"] == pytest.approx(metrics.accuracy_score(truth, given))


def test_each_tags_metrics_are_scikit_learns():
    truth, outputs = RNG.integers(2, size=(50, 3)), RNG.random((50, 3)).round(1)
    overall, each, _ = details(TAGS, truth, (outputs > 0.5).astype(int), outputs)
    theirs = metrics.average_precision_score(truth, outputs, average=None)
    np.testing.assert_allclose([row["average_precision"] for row in each], theirs)
    assert overall["micro_f1"] == pytest.approx(metrics.f1_score(truth, outputs > 0.5, average="micro"))


def test_the_errors_of_numbers_are_in_the_labels_unit():
    overall = details(NUMBERS, np.array([0.0, 10, 20]), np.array([3.0, 6, 20]), None).overall
    assert (overall["mae"], overall["rmse"]) == pytest.approx((7 / 3, (25 / 3) ** 0.5))
