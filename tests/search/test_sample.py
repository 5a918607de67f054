import numpy as np
import pytest

from eds.copies import KINDS
from eds.data import Clip, make_dataset, write_audio
from eds.search import State
from eds.search import sample as module
from eds.search.sample import Sample
from tests.search.tones import RATE, labelled, quick, searched


def held_bytes(sample, dataset):
    return sum(clip.samples(RATE).nbytes for clip in sample.clips(dataset))


def test_data_that_fits_is_searched_whole_with_the_classes_interleaved():
    dataset = labelled(count=90)
    sample = Sample.draw(dataset, 0, 4 << 30)
    assert sample.is_whole(dataset)
    assert sorted(sample.rows) == list(range(90))
    assert set(dataset.labels[sample.rows[:9]]) == set("abc")


def test_with_many_clips_too_much_audio_means_fewer_clips(monkeypatch):
    monkeypatch.setattr(module, "_LEAST_CLIPS", 10)
    dataset = labelled()
    sample = Sample.draw(dataset, 0, 1_600_000)
    assert 10 < len(sample.rows) < 48
    assert held_bytes(sample, dataset) <= 200_000
    assert not sample.is_whole(dataset)


def test_with_few_clips_it_means_the_middle_of_each():
    dataset = labelled()
    sample = Sample.draw(dataset, 0, 1_600_000)
    whole, part = dataset.clips[sample.rows[0]].samples(), sample.clips(dataset)[0].samples(RATE)
    assert len(sample.rows) == 48
    assert held_bytes(sample, dataset) <= 200_200
    np.testing.assert_array_equal(part, whole[(len(whole) - len(part)) // 2 :][: len(part)])


def test_the_middle_of_a_long_file_is_read_without_the_rest(tmp_path):
    audio = np.random.default_rng(0).uniform(-1, 1, 200_000).astype(np.float32)
    write_audio(tmp_path / "long.wav", audio, 1000)
    excerpt = module.Excerpt(Clip.from_file(tmp_path / "long.wav", 20, 180), 4.0)
    np.testing.assert_array_equal(excerpt.samples(1000), audio[98_000:102_000])


def test_a_copy_stands_for_half_of_each_class():
    dataset = labelled(count=60)
    sample = Sample.draw(dataset, 0, 4 << 30)._replace(kinds=("gain",))
    pairs = zip(sample.clips(dataset), sample.searched(dataset, 0), strict=True)
    changed = np.array([not np.array_equal(clip.samples(RATE), seen.samples(RATE)) for clip, seen in pairs])
    assert np.flatnonzero(changed).tolist() == sample.replaced(dataset).tolist()
    labels = dataset.labels[sample.rows]
    assert all(abs(2 * changed[labels == it].sum() - (labels == it).sum()) <= 1 for it in "abc")


@pytest.mark.parametrize(
    ("numbers", "changes", "kinds"),
    [
        (False, {}, KINDS),
        (False, {"strategy": "random"}, KINDS),
        (False, {"vary": "none"}, ()),
        (False, {"fitness": "paper"}, ()),
        (True, {}, ()),
        (True, {"vary": "room"}, ("room",)),
    ],
)
def test_which_changes_the_search_sees_and_that_a_checkpoint_keeps_them(numbers, changes, kinds):
    dataset = labelled()
    if numbers:
        dataset = make_dataset(dataset, np.linspace(0, 1, len(dataset)))
    state = searched(dataset, quick(**{"generations": 1, "vary": "auto"} | changes))
    assert State.restore(*state.stored()).sample.kinds == kinds
