import numpy as np
import pytest

from eds import EDSWarning, load_dataset
from eds.data import Clip, make_dataset, warn_if_narrower
from eds.data.marking import make_recordings
from tests.data.recordings import record, strongest_hz, tone


@pytest.mark.parametrize(
    ("rates", "expected"),
    [
        ([2000, 2000], 2000),
        ([8000, 16000, 16000], 16000),
        ([44100, 48000, 192000], 22050),
        ([2000, 44100, 44100], 22050),
    ],
)
def test_the_working_rate_is_the_median_up_to_22050(rates, expected):
    assert make_dataset([Clip.from_array(tone(rate=rate), rate) for rate in rates]).sample_rate == expected


@pytest.mark.parametrize(("hz", "expected"), [(15000, 44100), (40000, 96000), (70000, 192000)])
def test_high_sound_raises_the_working_rate_to_keep_it(hz, expected):
    clips = [tone(hz + step, 0.1, 192000) for step in (0, 500)]
    assert make_dataset(clips, sample_rate=192000).sample_rate == expected


@pytest.mark.parametrize(("rate", "hz", "expected"), [(192000, 45000, 192000), (384000, 110000, 384000)])
def test_short_faint_calls_under_loud_audible_sound_are_kept(rate, hz, expected):
    clips = 0.01 * np.random.default_rng(0).standard_normal((2, rate)) + tone(3000, 1, rate)
    call = 0.05 * tone(hz, 0.004, rate)
    clips[:, rate // 2 : rate // 2 + len(call)] += call
    assert make_dataset(clips, sample_rate=rate).sample_rate == expected


def test_leaving_out_ultrasound_is_announced_with_the_option():
    clips = 0.01 * np.random.default_rng(0).standard_normal((2, 250000)) + tone(3000, 1, 250000)
    with pytest.warns(EDSWarning, match="--sample-rate 250000"):
        assert make_dataset(clips, sample_rate=250000).sample_rate == 22050


@pytest.mark.parametrize(
    ("rate", "hz", "expected"), [(48000, 21000, 48000), (192000, 40000, 96000), (44100, 6000, 22050)]
)
def test_the_rate_keeps_a_rare_class_on_a_rare_recorder_under_louder_sound(rate, hz, expected):
    audio = tone(3000, 1, rate) + 0.001 * np.random.default_rng(0).standard_normal(rate)
    audio[rate // 2 :][: rate // 50] += 0.05 * tone(hz, 0.02, rate)
    clips = [Clip.from_array(audio, rate), *(Clip.from_array(tone(it), 8000) for it in (300, 400))]
    low = [(start / 20, start / 20 + 0.04, "low") for start in range(5)]
    assert make_recordings(clips, [[*low, (0.5, 0.52, "high")], low, low]).sample_rate == expected
    assert make_recordings(clips, [low, low, low]).sample_rate == 8000


def test_ultrasound_on_a_few_of_the_recorders_is_kept():
    clips = [
        Clip.from_array(tone(hz, 0.1, rate), rate) for hz, rate in [(400, 8000), (500, 8000), (40000, 192000)]
    ]
    assert make_dataset(clips).sample_rate == 96000


def test_hiss_does_not_raise_the_working_rate():
    noises = np.random.default_rng(0).standard_normal((4, 48000))
    assert make_dataset(noises, sample_rate=48000).sample_rate == 22050


def test_mixed_rates_come_out_alike_and_the_rate_is_said(tmp_path):
    for index, rate in enumerate([2000, 8000, 44100, 96000, 192000]):
        record(tmp_path / "ab"[index % 2] / f"{rate}.wav", rate=rate)
    dataset = load_dataset(tmp_path)
    assert "working rate 22050 Hz (from 2000 to 192000 Hz)" in dataset.describe()
    for clip in dataset.clips:
        assert len(clip.samples(22050)) == 11025
        assert strongest_hz(clip.samples(22050), 22050) == 440
    assert dataset.subset([0]).sample_rate == 22050
    assert load_dataset(tmp_path, sample_rate=16000).sample_rate == 16000


def test_only_audio_with_less_bandwidth_than_in_training_is_warned_of():
    wide, narrow = Clip.from_array(tone(), 44100, "wide"), Clip.from_array(tone(), 8000, "phone")
    warn_if_narrower([wide], 22050)
    with pytest.warns(EDSWarning, match=r"less bandwidth.* 22050 Hz: 'phone' \(8000 Hz\)\."):
        warn_if_narrower([wide, narrow], 22050)
