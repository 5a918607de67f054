import numpy as np

from eds import parse
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.learning.scaling import standardised
from eds.learning.teams import ISLANDS, select
from eds.search import Problem
from eds.search.layouts import Layouts
from eds.search.population import Candidate, Population
from eds.search.scoring import EVOLVING_ISLANDS, Scorer, penalty_of, prefix_penalties

LAYOUTS = Layouts([22050], 22050)


def penalties(*texts, heuristics=()):
    return [penalty_of(parse(text), LAYOUTS, Judge(heuristics)) for text in texts]


def test_a_longer_or_costlier_formula_has_a_higher_penalty():
    plain, longer, costlier = penalties("Std(Envelope(x))", "Std(Delta(Envelope(x)))", "Std(ArF0(x))")
    assert (plain, longer) == (2, 3)
    assert costlier > longer


def test_a_step_that_the_heuristics_frown_on_has_a_higher_penalty():
    texts = "Std(Envelope(x))", "MinPos(Envelope(x))"
    assert np.diff(penalties(*texts, heuristics=Library.load().heuristics)) > 0
    assert np.diff(penalties(*texts)) == 0


def test_children_leave_some_islands_to_the_immigrants():
    formulas = [parse(f"Quantile(Envelope(x), {share / 200})") for share in range(1, 200)]
    offspring = [Candidate(formula, "random" if n < 100 else "cloning") for n, formula in enumerate(formulas)]
    scorer = Scorer(Problem(None, LAYOUTS, None, None, None), Judge(()))
    pool = scorer.pool(Population(), offspring, np.random.default_rng(0).random((199, 5), np.float32))
    assert (len(set(pool.islands[:100])), len(set(pool.islands[100:]))) == (ISLANDS, EVOLVING_ISLANDS)


def test_a_team_pays_once_for_a_prefix_and_so_prefers_features_that_share_it():
    texts = "Mean(Pitch(x))", "Std(Centroid(Spectrogram(x)))", "Std(Pitch(x))"
    shared = prefix_penalties(list(map(parse, texts)), LAYOUTS)
    columns = standardised(np.random.default_rng(0).normal(size=(3, 300)))
    goal = standardised(np.array([[1.0, 0.62, 0.6]]) @ columns).T
    assert select(columns, goal, np.ones(3), 2).members == [0, 1]
    assert select(columns, goal, np.ones(3), 2, shared).members == [0, 2]


def test_long_clips_are_modelled_as_several_short_ones_at_the_same_cost():
    long, short = Layouts([1200 * 22050] * 2, 22050), Layouts([5 * 22050] * 480, 22050)
    formula = parse("Std(Centroid(Spectrogram(x)))")
    assert long.signal.size < 10 * 22050
    np.testing.assert_allclose(long.total_cost(formula) * long.clips, short.total_cost(formula) * 480, 0.05)


def test_work_that_grows_with_the_square_of_the_length_is_refused():
    assert LAYOUTS.of(parse("WeightedMean(Envelope(x), Split(x))")) is None
    assert LAYOUTS.of(parse("WeightedMean(Contours(Spectrogram(x)), Envelope(x))"))
    assert LAYOUTS.of(parse("Div(Spectrogram(x), Rms(x))"))


def test_steps_that_formulas_share_cost_once():
    mean, deviation = parse("Mean(Pitch(x))"), parse("Std(Pitch(x))")
    expected = LAYOUTS.total_cost(mean) + LAYOUTS[deviation].cost
    np.testing.assert_allclose(LAYOUTS.cost_together([mean, deviation, mean]), expected)
