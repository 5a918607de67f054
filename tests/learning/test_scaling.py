import numpy as np
from scipy.stats import f_oneway, norm, rankdata, zscore

from eds.labels import CLASSES, NUMBERS
from eds.learning.scaling import goal_of, is_usable, normal_scores, solo_fitness, standardised
from eds.learning.target import Target

RNG = np.random.default_rng(0)


def test_normal_scores_are_the_quantiles_of_mean_ranks():
    columns = np.vstack([RNG.normal(size=(3, 50)), RNG.integers(0, 4, (3, 50))]).astype(np.float32)
    expected = zscore(norm.ppf((rankdata(columns, axis=1) - 0.5) / 50), axis=1)
    np.testing.assert_allclose(normal_scores(columns), expected, atol=1e-5)


def test_columns_that_fail_overflow_or_only_hold_rounding_are_unusable():
    columns = np.array([[1, 2], [1, np.nan], [1, np.inf], [3, 3], [1, 1.000001], [0, 1e-9]], np.float32)
    assert is_usable(columns).tolist() == [True, False, False, False, False, True]


def test_the_papers_fitness_is_pearsons_r():
    labels = RNG.exponential(size=80)
    column = RNG.normal(size=80) - labels
    goal = goal_of(Target(NUMBERS, labels, None, np.arange(80)), ranked=False)
    assert np.isclose(
        solo_fitness(standardised(column[None]), goal)[0], -np.corrcoef(column, labels)[0, 1], atol=1e-5
    )


def test_for_classes_it_is_the_correlation_ratio():
    labels = np.repeat([0, 1, 2], [40, 25, 15])
    column = RNG.normal(size=80) + (labels == 1)
    ratio = f_oneway(*(column[labels == k] for k in range(3))).statistic * 2 / 77
    fitness = solo_fitness(
        standardised(column[None]), goal_of(Target(CLASSES, labels, np.arange(3), np.arange(80)))
    )
    assert np.isclose(fitness[0] ** 2, ratio / (1 + ratio), atol=1e-5)
