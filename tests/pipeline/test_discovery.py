import numpy as np
import pytest

from eds import EDSError, load_run
from eds.data import make_dataset
from eds.evaluation import Resources
from eds.pipeline import comparison, discovery
from eds.pipeline.parameters import make_resources, make_settings
from eds.search import Settings, sample
from eds.tasks.clips import ClipTask, describe_sample
from tests.discoveries import FAMILIES, RATE, hums

SETTINGS = Settings(generations=1, population=12, include=tuple(FAMILIES.split(",")))
ONE_CORE = Resources(jobs=1)


def test_held_out_clips_are_whole_groups_that_shape_nothing():
    clips, labels, _ = hums()
    groups = np.arange(len(clips)) // 3

    def discover():
        dataset = make_dataset(clips, labels, groups=groups, sample_rate=RATE)
        return discovery.discover(dataset, SETTINGS, ONE_CORE, test_size=0.25)

    first = discover()
    held = np.isin([f"clip {n}" for n in range(len(clips))], [clip.name for clip in first.held_out().clips])
    assert held.sum() == 9 and set(groups[held]).isdisjoint(groups[~held])
    clips[held] = np.random.default_rng(0).integers(-999, 999, clips[held].shape)
    second = discover()
    assert (second.features, second.default) == (first.features, first.default)
    for size, model in first.predictor.models.items():
        np.testing.assert_equal(second.predictor.models[size].arrays, model.arrays)
    assert first.evidence.results[first.default].score > 0.85 > second.evidence.results[second.default].score


def test_the_recorded_predictions_are_those_of_the_loaded_run(folder):
    run = load_run(folder)
    held = [clip.path for clip, out in zip(run.evidence.clips, run.evidence.held_out, strict=True) if out]
    for size, result in run.evidence.results.items():
        assert run.predict(held, size).tolist() == run.classes[result.predictions].tolist()


@pytest.mark.parametrize(
    ("rows", "longest_s", "words"),
    [(36, 0.25, ""), (20, 0.25, "only 20 of the 36 training clips"), (36, 0.1, "the middle 0.1 s of each")],
)
def test_a_search_of_part_of_the_audio_is_described(rows, longest_s, words):
    dataset = make_dataset(*hums()[:2], sample_rate=RATE)
    described = describe_sample(sample.Sample(np.arange(rows), longest_s), dataset)
    assert words in described and bool(described) == bool(words)


def test_compare_searches_each_fold_without_its_test_clips_and_finds_chance_on_shuffled_labels(monkeypatch):
    clips, labels, _ = hums(60)
    dataset = make_dataset(clips, np.random.default_rng(0).permutation(labels), sample_rate=RATE)
    searched, search = [], ClipTask.problem

    def watched(task, training, state):
        searched.append({clip.name for clip in training.clips})
        return search(task, training, state)

    monkeypatch.setattr(ClipTask, "problem", watched)
    result = comparison.compare(dataset, SETTINGS, ONE_CORE)
    tested = [{clip.name for clip in fold.scorecards["eds_combination"].clips} for fold in result.folds]
    assert sum(map(len, tested)) == len(set().union(*tested)) == 60
    assert all(names.isdisjoint(unseen) for names, unseen in zip(searched, tested, strict=True))
    assert all(row.score < 1 / 3 + 1.5 * row.spread for row in result.rows.values())


@pytest.mark.parametrize(("time", "generations", "limit"), [(None, None, 60), (None, 3, None), (5, 3, 5)])
def test_the_time_limit_is_a_minute_unless_only_generations_are_given(time, generations, limit):
    rest = dict.fromkeys(("threshold", "population"))
    assert (
        make_settings(max_time=time, generations=generations, seed=0, fitness="team", **rest).max_time
        == limit
    )


@pytest.mark.parametrize(
    ("size", "count"), [("800MB", 8e8), ("1.5 GiB", 1.5 * 2**30), ("2g", 2**31), (10**9, 1e9), (2e9, 2e9)]
)
def test_memory_is_read_with_its_unit(size, count):
    assert make_resources(None, None, size, None).memory == count


def test_a_model_is_picked_by_its_size(folder):
    run = load_run(folder)
    largest = len(run.features)
    assert [len(run.formulas(size)) for size in (1, "1", "all", None)] == [1, 1, largest, run.default]
    assert [len(run.formulas(size)) for size in (3, 500)] == [3, largest]
    for size in (0, -1, "some", 1.5):
        with pytest.raises(EDSError, match="a whole number from 1"):
            run.formulas(size)
