"""What trains and what is tested."""

import numpy as np
import pytest

from eds import EDSWarning
from eds.anomalies.sound import NormalSound
from eds.data import load_dataset, make_dataset, write_audio
from tests.anomalies.conftest import machine
from tests.discoveries import RATE


def sound_of(labels, clips=None, **given):
    clips = clips or [machine("fan", seed, 0.05) for seed in range(len(labels))]
    return NormalSound.of(make_dataset(clips, labels, sample_rate=RATE, task="anomalies", **given), "OK")


def test_a_dropout_neither_trains_nor_counts_as_a_false_alarm():
    sound = sound_of(["ok"] * 11, [*(machine("fan", seed, 0.05) for seed in range(10)), np.zeros(400)])
    training, test = sound.hold_out(0.2, 0)
    assert (len(training), len(test)) == (8, 2) and sound.clips[-1] not in training.clips + test.clips


def test_a_test_part_of_anomalies_alone_is_joined_by_some_normal_clips():
    sound = sound_of(["ok"] * 10 + ["worn"] * 3)
    sound.tested = np.arange(13) >= 10
    assert sound.hold_out(0.2, 0)[1].labels.tolist() == ["normal"] * 2 + ["anomalous"] * 3


def test_a_group_stays_on_one_side_even_if_its_anomalies_go_unused():
    sound = sound_of(["ok", "ok", "worn"] * 5, groups=np.arange(15) // 3)
    with pytest.warns(EDSWarning, match="4 anomalous clips are not used"):
        training, test = sound.hold_out(0.2, 0)
    assert set(training.labels) == {"normal"} and not set(training.groups) & set(test.groups)


def test_long_recordings_are_cut_as_long_as_the_clips_and_held_out_whole():
    clips = [machine("fan", seed, 16 if seed < 3 else 2) for seed in range(8)]
    sound = sound_of(["ok"] * 8, clips)
    assert [clip.duration for clip in sound.clips] == [2] * 29
    training, test = sound.hold_out(0.3, 0)
    assert not {clip.name for clip in training.clips} & {clip.name for clip in test.clips}


def test_a_training_folder_without_classes_is_normal(tmp_path):
    for seed, name in enumerate(["train"] * 4 + ["test/normal", "test/worn"]):
        (tmp_path / name).mkdir(parents=True, exist_ok=True)
        write_audio(tmp_path / name / f"{seed}.wav", machine("fan", seed, 0.05), RATE)
    training, test = NormalSound.of(load_dataset(tmp_path, task="anomalies"), "normal").hold_out(0.2, 0)
    assert len(training) == 4 and test.labels.tolist() == ["normal", "anomalous"]
