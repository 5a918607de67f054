import numpy as np
import pytest
import soundfile

from eds import load_dataset
from eds.data import make_dataset
from eds.tasks.confounds import confounds

RATE = 8000
ACCIDENTS = {
    "sample rate": {"rate": 16000},
    "codec": {"suffix": "flac"},
    "number of channels": {"channels": 2},
    "duration": {"seconds": 0.4},
    "level": {"gain": 0.1},
}


def write_noise(folder, rng, count=10, rate=RATE, suffix="wav", channels=1, seconds=0.2, gain=1.0):
    folder.mkdir()
    for number in range(count):
        noise = rng.normal(0, gain * rng.uniform(0.08, 0.16), round(rate * seconds * rng.uniform(1, 1.2)))
        soundfile.write(folder / f"{number}.{suffix}", np.tile(noise[:, None], channels), rate)


@pytest.mark.parametrize("fact", ACCIDENTS)
def test_a_fact_that_gives_the_class_away_is_named_with_its_score(fact, tmp_path):
    rng = np.random.default_rng(0)
    write_noise(tmp_path / "a", rng)
    write_noise(tmp_path / "b", rng, **ACCIDENTS[fact])
    (message,) = confounds(load_dataset(tmp_path))
    assert message.startswith(
        f"the {fact} alone predicts the labels: balanced accuracy 1.00, where chance is 0.50"
    )


def test_one_class_of_many_that_was_recorded_otherwise_is_named(tmp_path):
    rng = np.random.default_rng(0)
    for name in "abcdef":
        write_noise(tmp_path / name, rng, 6, suffix="flac" if name == "e" else "wav")
    assert "the codec alone singles out 'e'" in confounds(load_dataset(tmp_path))[0]


def test_a_number_that_follows_the_level_is_named_and_shuffled_labels_are_not():
    rng = np.random.default_rng(0)
    gains = rng.uniform(0.01, 0.3, 40)
    clips = gains[:, None] * rng.normal(size=(40, 500))
    assert (
        "the level alone predicts the labels: Pearson r 0.9"
        in confounds(make_dataset(clips, gains, sample_rate=RATE))[0]
    )
    for labels in (gains, np.arange(40) % 2):
        assert not any(
            confounds(make_dataset(clips, rng.permutation(labels), sample_rate=RATE)) for _ in range(5)
        )


def test_groups_of_one_class_are_named_and_mixed_groups_are_not():
    clips, groups = np.random.default_rng(0).normal(0, 0.1, (40, 500)), np.repeat(list("wxyz"), 10)
    (message,) = confounds(make_dataset(clips, np.arange(40) // 20, groups=groups, sample_rate=RATE))
    assert message.startswith("4 of the 4 groups hold one class only ('w', 'x', 'y'")
    assert not confounds(make_dataset(clips, np.arange(40) % 2, groups=groups, sample_rate=RATE))
