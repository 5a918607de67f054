"""The estimator."""

import numpy as np
import pytest
from sklearn.utils.estimator_checks import parametrize_with_checks

from eds import EDSAnomalyDetector
from tests.anomalies.conftest import machine
from tests.discoveries import PYTHON
from tests.estimators.test_checks import SEARCH


@pytest.mark.filterwarnings("ignore::eds.EDSWarning")
@parametrize_with_checks([EDSAnomalyDetector(**SEARCH)])
def test_scikit_learn_accepts_it(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore::eds.EDSWarning")
@pytest.mark.parametrize(("normal", "other"), [("normal", "worn"), (1, -1)])
def test_it_learns_from_the_normal_clips_alone_and_can_be_loaded(normal, other, tmp_path):
    clips = [machine("fan", seed, whistle=0.04 * (seed % 3 == 0)) for seed in range(48)]
    labels = [other, normal, normal] * 12
    detector = EDSAnomalyDetector(**PYTHON, false_alarms=0.02).fit(clips[:36], labels)
    assert len(detector.run_.evidence.clips) == 24
    assert detector.predict(clips[36:]).tolist() == [-1, 1, 1] * 4
    assert list(map(bool, detector.reasons(clips[36:39]))) == [True, False, False]
    detector.save(tmp_path)
    loaded = EDSAnomalyDetector.load(tmp_path)
    assert loaded.false_alarms == 0.02
    np.testing.assert_array_equal(loaded.decision_function(clips), detector.score_samples(clips) + 1)
