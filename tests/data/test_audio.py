import warnings

import numpy as np
import pytest

from eds import EDSError, EDSWarning
from eds.data import Clip, read_audio, write_audio
from tests.data.recordings import encode, record, strongest_hz, tone

LOSSY = {
    "vorbis": lambda path, audio: record(path, audio, 48000, format="OGG", subtype="VORBIS"),
    "opus": lambda path, audio: record(path, audio, 48000, format="OGG", subtype="OPUS"),
    "mp3": lambda path, audio: record(path, audio, 48000, format="MP3"),
    "bare mp3": lambda path, audio: encode(path, audio, 48000, "mp3", "libmp3lame", {"write_xing": "0"}),
    "m4a": lambda path, audio: encode(path, audio, 48000, "ipod", "aac"),
    "3gp": lambda path, audio: encode(path, audio, 48000, "3gp", "aac"),
    "aac": lambda path, audio: encode(path, audio, 48000, "adts", "aac"),
    "webm": lambda path, audio: encode(path, audio, 48000, "webm", "libopus"),
    "browser webm": lambda path, audio: encode(path, audio, 48000, "webm", "libopus", {"live": "1"}),
    "browser mp4": lambda path, audio: encode(path, audio, 48000, "mp4", "aac", {"movflags": "empty_moov"}),
}
WRITERS = {
    **LOSSY,
    **{
        name.lower(): lambda path, audio, name=name: record(path, audio, 48000, format=name)
        for name in ("WAV", "AIFF", "FLAC")
    },
}


@pytest.mark.parametrize(
    ("container", "subtype", "error"),
    [
        ("WAV", "PCM_U8", 2**-7),
        ("WAV", "PCM_16", 2**-15),
        ("WAV", "PCM_24", 2**-23),
        ("WAV", "PCM_32", 2**-23),
        ("WAV", "FLOAT", 0),
        ("WAV", "DOUBLE", 0),
        ("WAV", "ULAW", 0.02),
        ("WAVEX", "PCM_24", 2**-23),
        ("RF64", "PCM_16", 2**-15),
        ("FLAC", "PCM_24", 2**-23),
        ("AIFF", "PCM_16", 2**-15),
    ],
)
def test_every_sample_format_is_on_one_scale(tmp_path, container, subtype, error):
    samples, rate = read_audio(record(tmp_path / "take", format=container, subtype=subtype))
    assert (samples.dtype, rate) == (np.float32, 8000)
    np.testing.assert_allclose(samples, [tone()], rtol=0, atol=error)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("name", ["take.WAV", "wrong.mp3", "wrong.raw"])
def test_the_content_decides_the_format_and_not_the_extension(tmp_path, kind, name):
    (samples,), rate = read_audio(WRITERS[kind](tmp_path / name, tone(rate=48000)))
    assert len(samples) / rate == pytest.approx(0.5, abs=0.06)
    assert strongest_hz(samples, rate) == pytest.approx(440, abs=2)
    assert samples[5000:20000].std() == pytest.approx(0.5 / np.sqrt(2), rel=0.1)


def test_a_tag_that_is_not_utf8_does_not_matter(tmp_path):
    path = LOSSY["webm"](tmp_path / "take.webm", tone(rate=48000))
    path.write_bytes(path.read_bytes().replace(b"Lavf", b"Lav\xe9"))
    assert strongest_hz(read_audio(path)[0][0], 48000) == pytest.approx(440, abs=2)


def test_a_phones_amr_is_read(tmp_path):
    try:
        path = encode(tmp_path / "call.3gp", tone(), 8000, "3gp", "libopencore_amrnb", bit_rate=12200)
    except ValueError:
        pytest.skip("this FFmpeg cannot write AMR")
    (samples,), rate = read_audio(path)
    assert strongest_hz(samples, rate) == pytest.approx(440, abs=3)


@pytest.mark.parametrize("channels", [1, 2, 6])
def test_a_file_keeps_its_channels_and_a_clip_is_their_mean(tmp_path, channels):
    audio = np.array([tone(200 + 100 * channel) for channel in range(channels)])
    path = record(tmp_path / "take.wav", audio.T, subtype="FLOAT")
    np.testing.assert_array_equal(read_audio(path)[0], audio)
    np.testing.assert_allclose(Clip.from_file(path).samples(), audio.mean(axis=0), atol=1e-6)


@pytest.mark.parametrize("kind", ["wav", "aiff", "flac", "vorbis", "opus", "mp3", "m4a", "webm"])
@pytest.mark.parametrize("share", [0.3, 0.7])
def test_a_truncated_file_is_named(tmp_path, kind, share):
    noise = np.random.default_rng(0).uniform(-0.5, 0.5, 96000).astype(np.float32)
    path = WRITERS[kind](tmp_path / "cut", noise)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(EDSError, match="cut' .*truncated"):
        read_audio(path)


@pytest.mark.parametrize("size", [0, 0x7FFFFFFF, 0xFFFFFFFF])
def test_a_wav_whose_recorder_never_stated_its_size_is_read_whole(tmp_path, size):
    raw = bytearray(record(tmp_path / "piped.wav").read_bytes())
    raw[4:8] = raw[40:44] = size.to_bytes(4, "little")
    (tmp_path / "piped.wav").write_bytes(raw)
    np.testing.assert_allclose(read_audio(tmp_path / "piped.wav")[0], [tone()], atol=1e-4)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "does not exist"),
        (lambda path: path.mkdir(), "is not a file"),
        (lambda path: path.touch(), "is empty"),
        (lambda path: path.write_text("<html>Not found</html>"), "is not audio"),
        (lambda path: record(path, np.zeros(0)), "holds no samples"),
        (lambda path: record(path, np.array([0, np.nan]), subtype="FLOAT"), "holds NaN"),
        (lambda path: record(path, np.array([0, np.inf]), subtype="FLOAT"), "holds NaN or infinite"),
        (lambda path: record(path, np.zeros(9), rate=5), "has a rate of 5 Hz"),
        (lambda path: record(path, np.zeros((9, 65))), "has 65 channels"),
    ],
)
@pytest.mark.parametrize("read", [read_audio, lambda path: Clip.from_file(path).samples()])
def test_a_bad_file_is_named_with_the_cause(tmp_path, make, cause, read):
    make(tmp_path / "bad.wav")
    with pytest.raises(EDSError, match=f"bad.wav' {cause}"):
        read(tmp_path / "bad.wav")


def test_a_playlist_cannot_lead_to_another_file(takes):
    (takes / "list.wav").write_text("ffconcat version 1.0\nfile a.wav\n")
    with pytest.raises(EDSError, match="is not audio"):
        read_audio(takes / "list.wav")


@pytest.mark.parametrize("kind", WRITERS)
def test_damaged_bytes_give_finite_samples_or_a_message(tmp_path, kind):
    path = WRITERS[kind](tmp_path / "damaged", tone(seconds=0.1, rate=48000))
    whole, rng = np.frombuffer(path.read_bytes(), np.uint8), np.random.default_rng(0)
    for reach in [60, 600, len(whole)] * 12:
        raw = whole.copy()
        raw[rng.integers(min(reach, len(raw)), size=3)] = rng.integers(256, size=3)
        path.write_bytes(raw.tobytes())
        try:
            with warnings.catch_warnings(action="ignore", category=EDSWarning):
                assert np.isfinite(read_audio(path)[0]).all()
        except EDSError as error:
            assert "damaged'" in str(error)


def test_a_written_wav_loses_nothing_even_above_full_scale(tmp_path):
    audio = np.array([4 * tone(), tone(300)])
    write_audio(tmp_path / "out.WAV", audio, 8000)
    np.testing.assert_array_equal(read_audio(tmp_path / "out.WAV")[0], audio)


def test_clipping_on_writing_is_announced(tmp_path):
    with pytest.warns(EDSWarning, match="clipped"):
        write_audio(tmp_path / "out.flac", 4 * tone(), 8000)


@pytest.mark.parametrize("name", ["out.xyz", "absent/out.wav", "out.opus"])
def test_a_failed_write_leaves_nothing_behind(tmp_path, name):
    with pytest.raises(EDSError, match="cannot write"):
        write_audio(tmp_path / name, tone(), 11025)
    assert not list(tmp_path.iterdir())
