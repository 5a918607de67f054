import json
import random
from itertools import islice

import numpy as np
import pytest
from scipy.stats import spearmanr

from eds import EDSError, parse
from eds.data import make_dataset
from eds.evaluation import Resources
from eds.learning.scaling import goal_of, normal_scores, solo_fitness
from eds.learning.target import Target
from eds.search import Settings, State, evolve
from eds.search.loop import generations
from eds.search.problem import clip_problem
from eds.search.sample import Sample
from tests.plugins import plugin  # noqa: F401
from tests.search.tones import RATE, labelled, outcome, quick, searched, tones


@pytest.fixture(scope="module")
def many():
    return labelled(count=100)


@pytest.fixture(scope="module")
def unbroken(many, tmp_path_factory):
    return searched(many, quick(patterns=(), generations=4), cache=tmp_path_factory.mktemp("cold"))


def test_the_result_is_the_same_whatever_the_jobs_and_the_cache(many, unbroken, tmp_path):
    settings = quick(patterns=(), generations=4)
    random.seed(1)
    assert outcome(searched(many, settings, jobs=2, cache=tmp_path)) == outcome(unbroken)
    assert outcome(searched(many, settings, cache=tmp_path)) == outcome(unbroken)


def test_a_stored_state_goes_on_as_if_it_had_never_stopped(many, unbroken):
    fields, arrays = searched(many, quick(patterns=(), generations=2)).stored()
    state = State.restore(json.loads(json.dumps(fields)), arrays)
    assert outcome(searched(many, quick(patterns=(), generations=4), state)) == outcome(unbroken)


def test_the_seed_matters_and_the_global_generator_is_left_alone():
    before = random.getstate()
    assert outcome(searched(labelled(), quick(seed=1))) != outcome(searched(labelled(), quick(seed=2)))
    assert random.getstate() == before


def test_rounding_errors_in_the_columns_leave_the_result_as_it_is(many, unbroken):
    class Rounding:
        def submit(self, program):
            columns = problem.evaluator.submit(program)()
            # A processor rounds equal values alike, so the error depends on the value alone.
            return lambda: np.where(columns.view(np.int32) % 3, columns, columns * np.float32(1 + 2**-23))

    settings = quick(patterns=(), generations=4)
    with clip_problem(many, unbroken.sample, settings, Resources(jobs=1)) as problem:
        state = evolve(problem._replace(evaluator=Rounding()), settings)
    leads = [[s.population.members[row].feature for row in s.population.teams[0]] for s in (state, unbroken)]
    assert leads[0] == leads[1]


def unseen_fitness(dataset, settings):
    """Of the best formula, on clips that the search did not see."""
    feature = searched(dataset.subset(np.arange(48)), settings).population.members[0].feature
    unseen = dataset.subset(np.arange(48, len(dataset)))
    column = np.array([[feature(clip.samples(RATE), RATE) for clip in unseen.clips]])
    return solo_fitness(normal_scores(column), goal_of(Target.of(unseen)))[0]


@pytest.mark.parametrize("classes", [2, 4, None])
@pytest.mark.parametrize("choice", [{}, {"fitness": "paper"}, {"strategy": "random"}], ids=str)
def test_labels_are_learnt_and_shuffled_ones_are_not(classes, choice):
    dataset, settings = labelled(classes, count=144), quick(**choice)
    shuffled = make_dataset(dataset.clips, np.random.default_rng(0).permutation(dataset.labels))
    assert unseen_fitness(dataset, settings) > 0.55
    assert unseen_fitness(shuffled, settings) < 0.35


def origins(**changes):
    return {
        member.origin for member in searched(labelled(), quick(generations=5, **changes)).population.members
    }


def test_each_way_to_vary_makes_survivors_unless_it_is_switched_off():
    assert origins() == {"random", "cloning", "mutation", "crossover"}
    assert origins(without=("cloning", "crossover")) == {"random", "mutation"}


def test_random_sampling_has_no_parents():
    assert origins(strategy="random") == {"random"}


@pytest.mark.parametrize("limit", [{"max_time": 0.001}, {"threshold": 0.01}, {"generations": 1}])
def test_each_limit_stops_the_search(limit):
    assert searched(labelled(), quick(**{"generations": 50, **limit})).generation == 1


# Under the paper's fitness a search may settle on a near miss, as seed 0 does at an r of .96.
@pytest.mark.parametrize(("fitness", "seed"), [("team", 0), ("team", 1), ("paper", 1), ("paper", 2)])
def test_a_planted_formula_is_recovered(fitness, seed):
    planted = parse("Std(Band(Db(MelBands(Spectrogram(x, 16ms), 12), 50), 1000Hz, 2000Hz))")
    rng, times = np.random.default_rng(seed), np.arange(3000) / RATE

    def wobbling():
        swells = (1 + rng.random() * np.sin(2 * np.pi * rng.uniform(3, 20) * times) for _ in range(12))
        return sum(s * rng.random() * np.sin(2 * np.pi * rng.uniform(100, 3900) * times) for s in swells) / 30

    clips = [wobbling() + rng.normal(0, 0.003, 3000) for _ in range(160)]
    labels = np.array([planted(clip, RATE) for clip in clips])
    settings = Settings(None, 25, seed=seed, fitness=fitness, population=300, without=("seeds",))
    dataset = make_dataset(clips[:80], labels[:80], sample_rate=RATE)
    with clip_problem(dataset, Sample.draw(dataset, 0, 1 << 30), settings, Resources(jobs=1)) as problem:
        for state in islice(generations(problem, settings), settings.generations):
            if abs(spearmanr(state.population.values[0], problem.target.values).statistic) > 0.995:
                break
    found = state.population.members[0].feature
    assert abs(spearmanr([found(clip, RATE) for clip in clips[80:]], labels[80:]).statistic) > 0.99, found


def test_candidates_that_raise_or_overflow_are_dropped_and_counted(plugin):  # noqa: F811
    plugin("""
        @operator("t:a -> a")
        def raises(curve):
            return 1 / 0

        @operator("t:a -> a")
        def overflows(curve):
            return np.exp(1e6 * np.abs(curve.values).max())
    """)
    state = searched(
        labelled(), quick(generations=1, patterns=("Rms(x)",), seeds=("Raises(x)", "Overflows(x)"))
    )
    assert state.history[0]["dropped"] == 2
    assert not any(member.source.name in ("Raises", "Overflows") for member in state.population.members)


def test_a_pattern_that_makes_no_feature_is_explained():
    with pytest.raises(EDSError, match="no feature fits the pattern"):
        searched(labelled(), quick(patterns=("FFT(x)",)))


def test_identical_clips_are_explained():
    with pytest.warns(UserWarning), pytest.raises(EDSError, match="no formula tells these clips apart"):
        searched(make_dataset([tones(1)[0][0]] * 8, list("abababab"), sample_rate=RATE), quick())


def test_a_pattern_with_few_formulas_ends_when_all_are_tried():
    assert searched(labelled(), quick(patterns=("Rms(x)|Zcr(x)",), generations=1000)).generation < 10


def test_a_users_operator_is_searched_with_no_seed_or_pattern_for_it(plugin):  # noqa: F811
    plugin("""
        @operator("t:a -> a", takes="audio")
        def fifth_sample(curve):
            return curve.values[4]
    """)
    clips = tones(60)[0]
    dataset = make_dataset(clips, np.array([clip[4] for clip in clips]), sample_rate=RATE)
    best = searched(dataset, quick(patterns=(), generations=1, population=300)).population.members[0]
    assert best.feature.text == "FifthSample(x)"


@pytest.mark.parametrize("pattern", ["Mean(Centroid(Db(Spectrogram(x))))", "Std(ResidualRms(x, 46ms))"])
def test_a_users_pattern_is_searched_though_it_is_frowned_on_or_costly(many, pattern):
    state = searched(many, quick(patterns=(pattern,), generations=1, population=100))
    assert state.population.members[0].feature.text.startswith(pattern[:15])
