import numpy as np

from eds.data import Clip, write_audio
from eds.search import sample as module
from eds.search.sample import Sample
from tests.search.tones import RATE, labelled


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
