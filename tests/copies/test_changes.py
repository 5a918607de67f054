import pickle

import numpy as np
import pytest

from eds.copies import KINDS, Variation, vary
from eds.copies.backgrounds import load_backgrounds
from eds.data import Clip, write_audio
from eds.errors import EDSError
from eds.search import Settings

RATE = 8000
TONE = (0.1 * np.sin(2 * np.pi * 400 * np.arange(RATE) / RATE)).astype(np.float32)
BURST = np.r_[np.random.default_rng(0).normal(0, 0.1, 800), np.zeros(7200)].astype(np.float32)


def many(samples, kind, **more):
    return [vary(samples, RATE, [kind], np.random.default_rng(seed), **more) for seed in range(30)]


def decibels(samples, against):
    return 20 * np.log10(samples.std() / against.std())


def peak_hz(samples):
    return np.abs(np.fft.rfft(samples, 8 * RATE)).argmax() / 8


def test_gain_changes_the_level_and_nothing_else():
    levels = [decibels(it, TONE) for it in many(TONE, "gain")]
    assert min(levels) < -20 and max(levels) > 3
    assert all(np.corrcoef(it, TONE)[0, 1] > 0.99999 for it in many(TONE, "gain"))


def test_noise_lies_8_to_35_db_below_the_clip():
    assert all(-35.5 < decibels(it - TONE, TONE) < -7.5 for it in many(TONE, "noise"))


def test_a_room_rings_on_after_the_sound():
    assert all(decibels(it[900:1300], it[:800]) > -25 for it in many(BURST, "room"))


def test_a_microphone_colours_the_sound_and_keeps_its_level():
    copies = many(BURST, "microphone")
    assert all(abs(decibels(it, BURST)) < 0.01 for it in copies)
    assert np.ptp([decibels(np.diff(it), it) for it in copies]) > 3


def test_the_background_goes_as_far_up_as_it_is_steady():
    time = np.arange(RATE, dtype=np.float32) / RATE
    hum, gate = 0.1 * np.sin(2 * np.pi * 100 * time), np.sin(np.pi * time) ** 8
    call = 0.1 * np.sin(2 * np.pi * 3000 * time) * gate
    heard = hum + call + np.random.default_rng(0).normal(0, 1e-3, RATE).astype(np.float32)
    assert all(decibels((it - call)[400:-400], hum) < -25 for it in many(heard, "background"))
    assert all(np.array_equal(it, hum * gate) for it in many(hum * gate, "background"))


def test_pauses_lengthen_a_clip_and_speed_moves_its_pitch():
    assert max(map(len, many(TONE, "pause"))) > 1.4 * RATE > 0.9 * RATE < min(map(len, many(TONE, "pause")))
    assert all(
        peak_hz(it) * len(it) / RATE == pytest.approx(400, 0.002) != peak_hz(it) for it in many(TONE, "speed")
    )


@pytest.mark.parametrize("rate", [1000, 8000, 250_000])
@pytest.mark.parametrize("samples", [np.zeros(500), np.ones(1), np.full(3, 1e-30)])
def test_silent_and_tiny_clips_give_finite_copies(samples, rate):
    for kinds in (KINDS, *([kind] for kind in KINDS)):
        copy = vary(samples.astype(np.float32), rate, kinds, np.random.default_rng(0))
        assert copy.dtype == np.float32 and len(copy) and np.isfinite(copy).all()


def test_a_copy_is_the_same_whenever_and_wherever_it_is_made():
    first, second = Variation(3).mixed([Clip.from_array(TONE, RATE)] * 2, KINDS)
    np.testing.assert_array_equal(first.samples(RATE), pickle.loads(pickle.dumps(first)).samples(RATE))
    assert not np.array_equal(first.samples(RATE), second.samples(RATE))


def test_the_users_own_noise_is_mixed_in(tmp_path):
    write_audio(tmp_path / "hum.wav", 0.5 * np.sin(2 * np.pi * 1000 * np.arange(4000) / 16000), 16000)
    copies = many(TONE, "noise", backgrounds=load_backgrounds(tmp_path, RATE))
    assert 12 < sum(peak_hz(it - TONE) == 1000 for it in copies) < 30


def test_slips_in_the_options_are_named(tmp_path):
    write_audio(tmp_path / "nothing.wav", np.zeros(100), RATE)
    with pytest.raises(EDSError, match="all silent"):
        load_backgrounds(tmp_path, RATE)
    with pytest.raises(EDSError, match="gain, noise, room.*not 'reverb'"):
        Settings(vary="gain,reverb")
    with pytest.raises(EDSError, match="Add 'noise'"):
        Settings(vary="gain", noise="noises")
