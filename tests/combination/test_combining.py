import numpy as np
import pytest

from eds import parse
from eds.combination.combining import combine
from eds.combination.survivors import _admission
from eds.combination.tidying import prune, steady_features
from eds.data import make_dataset
from eds.evaluation import Resources, extract_columns
from eds.learning.scaling import standardised
from eds.pipeline.comparison import compare
from eds.search.population import Individual, Population
from tests.search.tones import RATE, labelled, quick, searched, tones

ONE_JOB = Resources(jobs=1)


def measured(dataset, features):
    return np.ascontiguousarray(extract_columns(dataset.clips, RATE, features, 1).T)


@pytest.mark.parametrize("share_of_memory", [None, 1e-4])
def test_models_come_in_nested_sizes_with_their_columns_on_every_clip(share_of_memory, monkeypatch):
    if share_of_memory:
        monkeypatch.setattr("eds.search.sample._AUDIO_SHARE", share_of_memory / 2)
    dataset, settings = labelled(), quick(patterns=())
    state = searched(dataset, settings)
    found = combine(dataset, state, settings, ONE_JOB)
    assert state.sample.is_whole(dataset) == (not share_of_memory)
    assert list(found.models) == [1, 8, 32, 128, len(set(found.features))]
    assert all(model.features == list(range(size)) for size, model in found.models.items())
    assert found.models[found.default].validation > 0.7
    errors = np.abs(found.columns - measured(dataset, found.features).T) / found.columns.std(axis=0)
    assert np.quantile(errors, 0.999) < 1e-3


def test_a_feature_that_measures_rounding_noise_is_left_out():
    dataset, features = labelled(), [parse("Mean(Center(Abs(x)))"), parse("Rms(x)")]
    population = Population([Individual(f, f, "seed", 1, 0) for f in features], measured(dataset, features))
    assert steady_features(population, dataset.clips, RATE, Resources(1), True) == {1: features[1]}


def test_a_tracker_may_waver_a_little_and_a_plain_formula_may_not():
    features = [parse("Std(Pvc(x))"), parse("Rms(x)")]
    time = np.arange(RATE) / RATE
    clips = [
        np.sin(2 * np.pi * 440 * time + depth * np.sin(2 * np.pi * 3 * time)) * depth / 9
        for depth in range(1, 9)
    ]
    dataset = make_dataset(clips, np.arange(8) % 2, sample_rate=RATE)
    values = measured(dataset, features)
    members = [Individual(f, f, "seed", 1, 0) for f in features]
    wavering = Population(members, values + 0.05 * values.std(axis=1, keepdims=True))
    assert steady_features(wavering, dataset.clips, RATE, Resources(1), False) == {0: features[0]}


def test_pruning_removes_the_steps_that_add_nothing_and_no_other():
    dataset = labelled(None)
    goal, bloated = standardised(dataset.labels[None])[0], parse("MaxPos(Sqrt(FFT(Normalize(x))))")
    pruned, _ = prune(
        bloated,
        measured(dataset, [bloated])[0],
        lambda options: measured(dataset, options),
        lambda columns: np.minimum(np.abs(standardised(columns) @ goal) / len(goal), 1),
        lambda option: True,
    )
    assert pruned == parse("MaxPos(FFT(x))")


def test_pruning_may_not_end_in_a_formula_that_the_heuristics_forbid():
    admits = _admission(quick(patterns=()), parse("Div(Rms(Derivation(x)), Rms(x))"))
    assert admits(parse("Rms(Derivation(x))"))
    assert not admits(parse("Div(Rms(x), Rms(x))"))


def test_pruning_gives_up_more_fitness_for_a_formula_that_is_too_long_to_read():
    """Every step adds a tenth here, which is enough to stay in a short formula."""
    long = parse("Mean(" + "Abs(Derivation(" * 6 + "x" + ")" * 13)
    pruned, _ = prune(
        long,
        np.array([long.size, 0.0]),
        lambda options: np.array([[option.size, 0.0] for option in options]),
        lambda sizes: 0.01 * 1.05 ** sizes[:, 0],
        lambda option: True,
    )
    assert (long.size, pruned.size) == (13, 10)


def test_with_shuffled_labels_every_row_is_at_chance():
    labels = np.random.default_rng(0).permutation(np.arange(240) % 2)
    dataset = make_dataset(tones(240)[0], labels, sample_rate=RATE)
    dataset.folds = np.repeat(["1", "2"], 120)
    rows = compare(dataset, quick(patterns=(), population=100), ONE_JOB).rows
    assert all(abs(row.score - 0.5) < 0.1 for row in rows.values()), rows
