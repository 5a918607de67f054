import random

import numpy as np

from eds.learning.scaling import normal_scores
from eds.search.selection import distinct, elite, in_proportion


def test_the_elite_is_the_best_and_then_the_best_that_are_plainer():
    merits, penalties = np.array([9, 8, 7, 1, 5, 0.5]), np.array([8, 8, 9, 2, 4, 4])
    best = elite(merits, penalties, 2)
    assert (best[:2], set(best[2:])) == ([0, 1], {3, 4})


def test_merits_that_differ_only_by_rounding_are_ranked_by_their_penalty():
    assert elite(np.array([0.7000001, 0.7]), np.array([5, 4]), 1) == [1]


def test_parents_are_drawn_in_proportion_to_their_fitness_from_the_given_generator():
    before, fitnesses = random.getstate(), [0.5, 0.0, 0.3, 0.2]
    drawn = in_proportion(fitnesses, 100, random.Random(0))
    assert np.bincount(drawn).tolist() == [50, 0, 30, 20]
    assert drawn == in_proportion(fitnesses, 100, random.Random(0))
    assert random.getstate() == before


def test_of_columns_in_the_same_or_the_opposite_order_the_plainest_stays():
    first, second = np.random.default_rng(0).random((2, 50))
    scaled = normal_scores(np.array([first**2, second, -first, first]))
    assert distinct(scaled, np.array([3, 9, 2, 4])).tolist() == [1, 2]
