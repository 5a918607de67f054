"""Files as recorders, phones and `cat` leave them."""

import struct
import warnings
from contextlib import nullcontext
from fractions import Fraction

import av
import numpy as np
import pytest
import scipy.io
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from eds import EDSError, EDSWarning, load_dataset
from eds.data import Clip, read_audio, to_mono, windows, write_audio
from eds.data.decoders.pipe import Pipe
from tests.data.recordings import encode, record, strongest_hz, tone

RATE = 48000
ID3V2, ID3V1 = b"ID3\3\0\0\0\0\0\x20" + bytes(32), b"TAG" + bytes(125)


def by_sndfile(container, **options):
    return lambda path, audio: record(path, audio, RATE, format=container, **options)


def by_ffmpeg(container, codec, **options):
    return lambda path, audio: encode(path, audio, RATE, container, codec, options)


def tagged_mp3(path, audio):
    path.write_bytes(ID3V2 + by_sndfile("MP3")(path, audio).read_bytes() + ID3V1)
    return path


PLAIN = {name: by_sndfile(name) for name in ("WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "AU", "NIST")}
JOINABLE = {
    **{name: by_sndfile(name) for name in ("WAV", "AIFF", "FLAC", "MP3", "OGG")},
    "opus": by_sndfile("OGG", subtype="OPUS"),
    "tagged mp3": tagged_mp3,
    "bare mp3": by_ffmpeg("mp3", "libmp3lame", write_xing="0", id3v2_version="0"),
    "m4a": by_ffmpeg("ipod", "aac"),
    "aac": by_ffmpeg("adts", "aac"),
    "wma": lambda path, audio: encode(path, audio, RATE, "asf", "wmav2", bit_rate=64000),
    "webm": by_ffmpeg("webm", "libopus"),
}


def noise(frames=RATE):
    return np.random.default_rng(0).uniform(-0.5, 0.5, frames).astype(np.float32)


def film(path, container, codec, sound_from_s=0):
    with av.open(str(path), "w", format=container) as output:
        video = output.add_stream("mpeg2video" if container.startswith("mpeg") else "mpeg4", rate=25)
        video.codec_context.width = video.codec_context.height = 16
        sound = output.add_stream(codec, rate=RATE, layout="mono")
        for number in range(25):
            picture = av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), np.uint8), format="rgb24")
            picture.pts = number
            output.mux(video.encode(picture))
        frame = av.AudioFrame.from_ndarray(tone(440, 1, RATE)[None], format="fltp", layout="mono")
        frame.sample_rate, frame.pts, frame.time_base = RATE, round(sound_from_s * RATE), Fraction(1, RATE)
        output.mux([*sound.encode(frame), *sound.encode(None), *video.encode(None)])
    return path


@pytest.mark.parametrize("kind", JOINABLE)
def test_files_joined_end_to_end_are_read_whole(tmp_path, kind):
    pitches = (300, 500, 700)
    parts = [JOINABLE[kind](tmp_path / "part", tone(hz, 1, RATE)).read_bytes() for hz in pitches]
    (tmp_path / "joined").write_bytes(b"".join(parts))
    (samples,), _ = read_audio(tmp_path / "joined")
    assert len(samples) / RATE == pytest.approx(3, abs=0.15)
    assert [strongest_hz(third, RATE) for third in np.array_split(samples, 3)] == pytest.approx(
        pitches, abs=2
    )
    segment = Clip.from_file(tmp_path / "joined", 2.3, 2.8)
    np.testing.assert_array_equal(segment.samples(), segment.samples())


@pytest.mark.parametrize("kinds", [("bare mp3", "tagged mp3"), ("tagged mp3", "bare mp3"), ("OGG", "opus")])
def test_joined_files_need_not_come_from_one_encoder(tmp_path, kinds):
    parts = [JOINABLE[kind](tmp_path / "part", noise()).read_bytes() for kind in kinds]
    (tmp_path / "joined").write_bytes(b"".join(parts))
    assert read_audio(tmp_path / "joined")[0].size / RATE == pytest.approx(2, abs=0.1)


def test_joined_files_of_different_rates_are_refused(tmp_path):
    parts = [record(tmp_path / "part", rate=rate, format="OGG").read_bytes() for rate in (8000, 16000)]
    (tmp_path / "joined").write_bytes(b"".join(parts))
    with pytest.raises(EDSError, match="joined' joins recordings of different sample rates"):
        read_audio(tmp_path / "joined")


@pytest.mark.parametrize("kind", ["RF64", "W64", "CAF", "AU", "NIST"])
def test_joined_files_that_cannot_be_parted_are_refused(tmp_path, kind):
    (tmp_path / "joined").write_bytes(2 * PLAIN[kind](tmp_path / "part", noise()).read_bytes())
    with pytest.raises(EDSError, match="joined' is several files joined"):
        read_audio(tmp_path / "joined")


CUTTABLE = {
    **PLAIN,
    "RIFX": by_sndfile("WAV", endian="BIG"),
    "ADPCM": by_sndfile("WAV", subtype="IMA_ADPCM"),
    "wavpack": by_ffmpeg("wv", "wavpack"),
    "streamable m4a": by_ffmpeg("ipod", "aac", movflags="faststart"),
    "mkv": lambda path, audio: film(path, "matroska", "aac"),
    "avi": lambda path, audio: film(path, "avi", "pcm_s16le"),
}


@pytest.mark.parametrize("kind", CUTTABLE)
@pytest.mark.parametrize("share", [0.5, 0.95])
def test_a_cut_shows_in_every_format_that_states_a_size(tmp_path, kind, share):
    path = CUTTABLE[kind](tmp_path / "cut", noise(2 * RATE))
    assert read_audio(path)[0].size >= RATE
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(EDSError, match="cut' .*truncated"):
        read_audio(path)


def test_an_ogg_cut_between_two_pages_is_pointed_out(tmp_path):
    raw = record(tmp_path / "cut", noise(), format="OGG").read_bytes()
    (tmp_path / "cut").write_bytes(raw[: raw.rfind(b"OggS")])
    with pytest.warns(EDSWarning, match="cut': .*may be cut short"):
        read_audio(tmp_path / "cut")


@pytest.mark.parametrize("kind", PLAIN)
def test_audio_past_the_size_that_the_header_states_is_read(tmp_path, kind):
    audio = np.stack([noise(), tone(440, 1, RATE)], axis=1)
    whole = PLAIN[kind](tmp_path / "whole", audio)
    stale = PLAIN[kind](tmp_path / "stale.wav", audio[: RATE // 4])
    stale.write_bytes(stale.read_bytes() + whole.read_bytes()[stale.stat().st_size :])
    with pytest.warns(EDSWarning, match="stale.wav': more audio than the header says"):
        (clip,) = load_dataset(stale, need_labels=False).clips
    assert clip.digest == Clip.from_file(whole).digest


@pytest.mark.parametrize(
    "trailer",
    [b"LIST" + struct.pack("<I", 4000) + b"x" * 4000, ID3V2 + b"x" * 4000, bytes(4000), b"by a recorder"],
    ids=["chunk", "tag", "padding", "short"],
)
def test_what_else_may_follow_the_audio_is_not_taken_for_it(tmp_path, trailer):
    path = record(tmp_path / "take.wav")
    path.write_bytes(path.read_bytes() + trailer)
    assert read_audio(path)[0].size == len(tone())


@pytest.mark.parametrize(
    ("name", "container", "codec"),
    [
        ("a.MOV", "mov", "aac"),
        ("a.mkv", "matroska", "flac"),
        ("a.avi", "avi", "pcm_s16le"),
        ("a.mpg", "mpeg", "mp2"),
        ("a.ts", "mpegts", "aac"),
    ],
)
def test_a_video_in_a_folder_gives_its_sound(tmp_path, name, container, codec):
    film(tmp_path / name, container, codec)
    (clip,) = load_dataset(tmp_path, need_labels=False).clips
    assert clip.duration == pytest.approx(1, abs=0.08)
    assert strongest_hz(clip.samples(), RATE) == pytest.approx(440, abs=2)


def test_times_in_a_video_count_from_its_first_picture(tmp_path):
    (samples,), _ = read_audio(film(tmp_path / "late.mkv", "matroska", "flac", sound_from_s=0.5))
    assert np.flatnonzero(samples)[0] / RATE == pytest.approx(0.5, abs=0.002)


@pytest.mark.parametrize("options", [{}, {"live": "1"}])
def test_a_gap_in_the_time_stamps_is_silence_so_that_later_times_hold(tmp_path, options):
    audio = np.concatenate([tone(hz, 1, RATE) for hz in (300, 500, 700)])
    whole = encode(tmp_path / "whole.webm", audio, RATE, "webm", "libopus")
    with av.open(str(whole)) as source, av.open(str(tmp_path / "gap.webm"), "w", options=options) as output:
        stream = output.add_stream("libopus", rate=RATE, layout="mono")
        for packet in source.demux():
            if packet.pts is not None and not 1 <= packet.pts * packet.time_base < 2:
                packet.stream = stream
                output.mux(packet)
    assert Clip.from_file(tmp_path / "gap.webm").duration == pytest.approx(3, abs=0.03)
    assert not Clip.from_file(tmp_path / "gap.webm", 1.1, 1.9).samples().any()
    assert strongest_hz(Clip.from_file(tmp_path / "gap.webm", 2.2, 2.7).samples(), RATE) == 700


@pytest.mark.parametrize(
    ("container", "codec", "error"),
    [("wav", "pcm_s64le", 1e-6), ("w64", "pcm_s64le", 1e-6), ("ipod", "alac", 1e-4), ("tta", "tta", 2**-7)],
)
def test_rarer_lossless_forms_are_on_the_same_scale(tmp_path, container, codec, error):
    samples, _ = read_audio(encode(tmp_path / "take", tone(), 8000, container, codec))
    np.testing.assert_allclose(samples, [tone()], atol=error)


@pytest.mark.parametrize("codec", ["libmp3lame", "mp2"])
def test_mpeg_audio_inside_a_wav_is_read(tmp_path, codec):
    (samples,), _ = read_audio(encode(tmp_path / "memo.wav", tone(440, 1, RATE), RATE, "wav", codec))
    assert len(samples) / RATE == pytest.approx(1, abs=0.08)
    assert strongest_hz(samples, RATE) == pytest.approx(440, abs=2)


@pytest.mark.parametrize("layout", ["stereo", "5.1", "7.1"])
def test_ffmpeg_gives_every_channel(tmp_path, layout):
    audio = np.array([tone(200 + 100 * n) for n in range(len(av.AudioLayout(layout).channels))])
    with av.open(str(tmp_path / "take.wv"), "w") as output:
        stream = output.add_stream("wavpack", rate=8000, layout=layout)
        frame = av.AudioFrame.from_ndarray(audio.T.reshape(1, -1), format="flt", layout=layout)
        frame.sample_rate, frame.pts = 8000, 0
        output.mux([*stream.encode(frame), *stream.encode(None)])
    np.testing.assert_allclose(read_audio(tmp_path / "take.wv")[0], audio, atol=1 / 64)


def shortened(samples):
    """Version 2 of shorten, in blocks of 256 samples that are coded without prediction."""

    def rice(value, bits):
        return "0" * (value >> bits) + "1" + (f"{value % 2**bits:0{bits}b}" if bits else "")

    def number(value):
        return rice(value.bit_length(), 2) + rice(value, value.bit_length())

    little_endian_16, channels, block, predictor, means, skipped = 5, 1, 256, 0, 0, 0
    code = "".join(map(number, (little_endian_16, channels, block, predictor, means, skipped)))
    for part in samples.reshape(-1, block).tolist():
        code += rice(0, 2) + rice(13, 3) + "".join(rice(2 * x if x >= 0 else -2 * x - 1, 14) for x in part)
    code += rice(4, 2)
    code += "0" * (-len(code) % 32)
    return b"ajkg\2" + int(code, 2).to_bytes(len(code) // 8)


def test_a_sphere_file_compressed_by_shorten_is_read(tmp_path):
    samples = np.round(tone(seconds=2.048) * 32768).astype(np.int16)
    header = (
        f"NIST_1A\n   1024\nchannel_count -i 1\nsample_count -i {len(samples)}\nsample_rate -i 8000\n"
        "sample_n_bytes -i 2\nsample_byte_format -s2 01\nsample_coding -s26 pcm,embedded-shorten-v2.00\n"
        "end_head\n"
    )
    (tmp_path / "old.sph").write_bytes(header.encode().ljust(1024) + shortened(samples))
    np.testing.assert_array_equal(read_audio(tmp_path / "old.sph")[0], [samples / 32768])


@pytest.mark.parametrize("gains", [(1, -1), (-1, 0.8), (1, -1, -1, 1)])
@pytest.mark.parametrize("seconds", [0.5, 70])
def test_channels_in_opposite_phase_do_not_cancel(tmp_path, gains, seconds):
    audio = tone(seconds=seconds)[:, None] * np.float32(gains)
    path = record(tmp_path / "opposed.wav", audio, subtype="FLOAT")
    with pytest.warns(EDSWarning, match="opposed.wav': channels in opposite phase"):
        (clip,) = load_dataset(path, need_labels=False, keep_bytes=0).clips
    assert clip.samples().std() == pytest.approx(tone().std() * np.abs(gains).mean(), rel=1e-3)
    np.testing.assert_array_equal(clip.samples(), to_mono(audio))
    np.testing.assert_array_equal(next(windows(path, 0.25)).samples(), to_mono(audio)[:2000])


def test_channels_that_cancel_only_later_are_pointed_out(tmp_path):
    audio = np.stack([tone(seconds=140)] * 2, axis=1)
    audio[len(audio) // 2 :, 1] *= -1
    with pytest.warns(EDSWarning, match="cancel in places"):
        load_dataset(record(tmp_path / "take.wav", audio), need_labels=False)


def test_a_clip_knows_the_facts_of_its_file(tmp_path):
    stereo = np.stack([tone(), tone()], axis=1)
    (clip,) = load_dataset(record(tmp_path / "a.flac", stereo, format="FLAC"), need_labels=False).clips
    (tmp_path / "a.flac").unlink()
    assert clip.facts == (8000, "FLAC PCM_16", 2, 0.5, -9.03)
    assert Clip.from_array(stereo, 8000).facts == (8000, "", 2, 0.5, -9.03)
    assert Clip.from_array(np.zeros(9), 8000).facts.level_db == -120


@pytest.mark.parametrize(
    ("source", "gain", "name", "written"),
    [
        ("PCM_16", 1, "out.wav", "PCM_16"),
        ("PCM_16", 1, "out.flac", "PCM_16"),
        ("PCM_24", 1, "out.wav", "PCM_24"),
        ("PCM_U8", 1, "out.aiff", "PCM_S8"),
        ("FLOAT", 1, "out.wav", "FLOAT"),
        ("FLOAT", 1, "out.flac", "PCM_24"),
        ("IMA_ADPCM", 1, "out.wav", "FLOAT"),
        ("PCM_16", 4, "out.wav", "FLOAT"),
        ("PCM_16", 1e-4, "out.wav", "FLOAT"),
    ],
)
def test_a_result_keeps_its_sources_form_where_that_can_hold_it(tmp_path, source, gain, name, written):
    path = record(tmp_path / "in.wav", subtype=source)
    result = gain * read_audio(path)[0]
    with nullcontext() if gain == 1 else pytest.warns(EDSWarning, match="is written as float, because"):
        write_audio(tmp_path / name, result, 8000, like=path)
    assert soundfile.info(tmp_path / name).subtype == written
    np.testing.assert_allclose(read_audio(tmp_path / name)[0], result, rtol=0, atol=2**-23)


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    path = tmp_path_factory.mktemp("containers") / "take"
    return path, {
        kind: write(path, noise(4000)).read_bytes() for kind, write in {**PLAIN, **JOINABLE}.items()
    }


@settings(max_examples=300, derandomize=True, deadline=None)
@given(
    kind=st.sampled_from(sorted({*PLAIN, *JOINABLE})),
    edits=st.dictionaries(st.integers(0, 120), st.sampled_from([0, 1, 0x7F, 0x80, 0xFF]), max_size=4),
    kept=st.integers(1, 100) | st.integers(1, 20000),
    copies=st.integers(1, 2),
)
def test_any_header_gives_finite_samples_or_a_message(originals, kind, edits, kept, copies):
    path, files = originals
    raw = bytearray(files[kind])
    for place, byte in edits.items():
        raw[place] = byte
    path.write_bytes((raw * copies)[:kept])
    try:
        with warnings.catch_warnings(action="ignore", category=EDSWarning):
            assert np.isfinite(read_audio(path)[0]).all()
    except EDSError as error:
        assert "take'" in str(error)


def test_a_wav_with_a_latin_1_tag_is_read_from_a_pipe(tmp_path):
    plain = record(tmp_path / "a.wav").read_bytes()
    tag = b"LIST\x12\0\0\0INFOINAM\x06\0\0\0Caf\xe9\0\0"
    size = (len(plain) + len(tag) - 8).to_bytes(4, "little")
    (tmp_path / "a.wav").write_bytes(b"RIFF" + size + plain[8:36] + tag + plain[36:])
    with (tmp_path / "a.wav").open("rb") as file:
        assert sum(block.shape[1] for block in Pipe(file.fileno()).blocks()) == 4000


def test_a_matlab_file_that_states_no_rate_is_refused(tmp_path):
    scipy.io.savemat(tmp_path / "a.mat", {"val": (tone() * 1000).astype(np.int16)})
    with pytest.raises(EDSError, match="states no sample rate"):
        read_audio(tmp_path / "a.mat")
    assert read_audio(record(tmp_path / "b.mat", rate=44100, format="MAT5"))[1] == 44100
