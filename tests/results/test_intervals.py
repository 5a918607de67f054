import re

import numpy as np
import pytest
from sklearn.metrics import balanced_accuracy_score

from eds.labels.metrics import BalancedAccuracy, Correlation
from eds.results.intervals import interval, paired
from experiments.intervals import CASES, coverage

RNG = np.random.default_rng(0)
ACCURACY, CORRELATION = BalancedAccuracy(), Correlation()


def test_many_weightings_at_once_give_the_balanced_accuracy_of_each():
    truth, predicted = RNG.choice(3, 200, p=(0.8, 0.15, 0.05)), RNG.integers(0, 3, 200)
    weights, blocks = RNG.random((3, 10)), np.arange(200) % 10
    wanted = [balanced_accuracy_score(truth, predicted, sample_weight=row[blocks]) for row in weights]
    assert ACCURACY.resampled(truth, predicted, weights, blocks) == pytest.approx(wanted)


def test_numbers_are_scored_by_pearsons_r_and_a_constant_by_zero():
    truth, noise = RNG.normal(size=(2, 50))
    assert np.isclose(CORRELATION.score(truth, truth + noise), np.corrcoef(truth, truth + noise)[0, 1])
    assert CORRELATION.score(truth, np.ones(50)) == 0


def test_the_interval_covers_the_true_accuracy_about_as_often_as_it_claims():
    truth, units = np.arange(100) % 2, np.arange(100)
    bounds = [interval(truth, truth ^ (RNG.random(100) < 0.2), units, ACCURACY) for _ in range(100)]
    assert sum(low <= 0.8 <= high for low, high in bounds) >= 90


def test_clips_that_err_together_widen_the_interval():
    truth, groups = np.arange(400) % 2, np.arange(400) // 40
    predicted = truth ^ (groups < 3)
    grouped, single = (
        np.ptp(interval(truth, predicted, units, ACCURACY)) for units in (groups, np.arange(400))
    )
    assert grouped > 3 * single


def test_a_few_clips_that_are_all_right_do_not_look_certain():
    truth = np.arange(6) % 2
    assert interval(truth, truth, np.arange(6), ACCURACY)[0] < 0.7


@pytest.mark.parametrize(
    "case", [name for name in CASES if re.search("class of 3|rare|nearly|each all", name)]
)
def test_the_interval_holds_the_truth_with_rare_classes_few_groups_and_perfect_scores(case):
    assert coverage(*CASES[case], 30 if "tags" in case else 150)[0] >= 0.9


def test_the_interval_of_many_independent_clips_is_no_wider_than_it_must_be():
    truth = np.arange(1000) % 2
    low, high = interval(truth, truth ^ (np.arange(1000) % 5 == 0), np.arange(1000), ACCURACY)
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(0.8 * 0.2 / 1000), rel=0.05)


def test_the_paired_test_finds_a_gain_that_the_separate_intervals_hide():
    truth, clip = np.arange(200) % 2, np.arange(200)
    better, worse = truth ^ (clip < 50), truth ^ (clip < 60)
    assert interval(truth, better, clip, ACCURACY)[0] < interval(truth, worse, clip, ACCURACY)[1]
    found = paired(truth, better, worse, clip, ACCURACY)
    assert found.difference == pytest.approx(0.05) and found.low > 0 and found.p < 0.01


def test_the_paired_test_counts_groups_and_not_clips():
    truth, groups = np.arange(200) % 2, np.arange(200) // 50
    assert paired(truth, truth, 1 - truth, groups, ACCURACY).p == 2 / 2**4


def test_the_paired_test_seldom_tells_equal_models_apart():
    rng, groups = np.random.default_rng(0), np.arange(80) // 10
    trials = (rng.normal(size=(3, 80)) + rng.normal(size=(3, 8))[:, groups] for _ in range(100))
    assert sum(paired(y, y + a, y + b, groups, CORRELATION).p < 0.05 for y, a, b in trials) <= 9
