import numpy as np
from sklearn.metrics import balanced_accuracy_score

from eds.combination.scores import interval
from eds.tasks import CLASSES, NUMBERS

RNG = np.random.default_rng(0)


def test_classes_are_scored_by_balanced_accuracy():
    truth, predicted = RNG.choice(3, 200, p=(0.8, 0.15, 0.05)), RNG.integers(0, 3, 200)
    assert np.isclose(CLASSES.score(truth, predicted), balanced_accuracy_score(truth, predicted))


def test_numbers_are_scored_by_pearsons_r_and_a_constant_by_zero():
    truth, noise = RNG.normal(size=(2, 50))
    assert np.isclose(NUMBERS.score(truth, truth + noise), np.corrcoef(truth, truth + noise)[0, 1])
    assert NUMBERS.score(truth, np.ones(50)) == 0


def test_the_interval_covers_the_true_accuracy_about_as_often_as_it_claims():
    truth, units = np.arange(100) % 2, np.arange(100)
    bounds = [interval(truth, truth ^ (RNG.random(100) < 0.2), units, CLASSES) for _ in range(100)]
    assert sum(low <= 0.8 <= high for low, high in bounds) >= 90


def test_clips_that_err_together_widen_the_interval():
    truth, groups = np.arange(400) % 2, np.arange(400) // 40
    predicted = truth ^ (groups < 3)
    grouped, single = (
        np.ptp(interval(truth, predicted, units, CLASSES)) for units in (groups, np.arange(400))
    )
    assert grouped > 3 * single


def test_a_few_clips_that_are_all_right_do_not_look_certain():
    truth = np.arange(6) % 2
    assert interval(truth, truth, np.arange(6), CLASSES)[0] < 0.7
