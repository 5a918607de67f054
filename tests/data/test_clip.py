import pickle

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import resample_poly

from eds import EDSError, parse
from eds.data import Clip, resample, to_mono
from tests.data.recordings import encode, record, tone


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int32, np.float32, np.float64])
@pytest.mark.parametrize("channels_first", [False, True])
def test_an_array_equals_its_file_whatever_its_type_and_layout(tmp_path, dtype, channels_first):
    rng = np.random.default_rng(0)
    if np.issubdtype(dtype, np.integer):
        audio = rng.integers(np.iinfo(dtype).min, np.iinfo(dtype).max, (500, 2), dtype)
    else:
        audio = rng.uniform(-1, 1, (500, 2)).astype(dtype)
    wavfile.write(tmp_path / "take.wav", 8000, audio)
    file, array = (
        Clip.from_file(tmp_path / "take.wav"),
        Clip.from_array(audio.T if channels_first else audio, 8000),
    )
    np.testing.assert_array_equal(array.samples(), file.samples())
    assert array.digest == file.digest


def test_python_integers_are_16_bit_samples():
    assert to_mono([16384, -32768]).tolist() == [0.5, -1.0]


@pytest.mark.parametrize(
    ("audio", "cause"),
    [
        ([], "no samples"),
        ([0.0, np.nan], "NaN"),
        ([10**6], "unknown full scale"),
        (["a"], "real numbers"),
        (np.zeros((100, 100)), "up to 64 channels"),
    ],
)
def test_a_bad_array_is_named(audio, cause):
    with pytest.raises(EDSError, match=f"clip 3: .*{cause}"):
        Clip.from_array(audio, 8000, "clip 3")


@pytest.mark.parametrize("rate", [2000, 8000, 44100, 48000, 192000])
def test_resampling_equals_scipys(rate):
    audio = np.random.default_rng(0).uniform(-1, 1, 70001).astype(np.float32)
    np.testing.assert_allclose(resample(audio, rate, 22050), resample_poly(audio, 22050, rate), atol=1e-5)


@pytest.mark.parametrize("rate", [2000, 44100, 192000])
@pytest.mark.parametrize(
    "audio", [np.zeros(999), np.ones(999), np.ones(1)], ids=["silent", "constant", "one"]
)
def test_silent_constant_and_tiny_clips_give_finite_values(audio, rate):
    samples = Clip.from_array(audio, rate).samples(22050)
    assert np.isfinite(parse("Mean(Centroid(FFT(Split(x, 46ms))))")(samples, 22050))


def test_changing_the_samples_does_not_change_the_clip():
    audio = tone()
    clip = Clip.from_array(audio, 8000)
    audio[:] = clip.samples()[:] = 0
    np.testing.assert_array_equal(clip.samples(), tone())


@pytest.mark.parametrize("container", ["WAV", "FLAC", "OGG", "MP3", "M4A"])
def test_a_segment_read_again_is_exactly_that_part_of_the_file(tmp_path, container):
    noise, path = np.random.default_rng(0).uniform(-0.5, 0.5, 48000).astype(np.float32), tmp_path / "long"
    encode(path, noise, 16000, "ipod", "aac") if container == "M4A" else record(
        path, noise, 16000, format=container
    )
    expected = Clip.from_file(path).samples()[20000:32000]
    segment = Clip.from_file(path, 1.25, 2.0)
    np.testing.assert_array_equal(segment.samples(), expected)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(segment)).samples(), expected)


def test_a_file_that_changes_is_not_served_under_its_old_digest(takes):
    clip = Clip.from_file(takes / "a.wav")
    before = clip.digest
    record(takes / "a.wav", tone(900, 1.0))
    assert Clip.from_file(takes / "a.wav").digest != before
    with pytest.raises(EDSError, match="a.wav' has changed"):
        clip.samples()
