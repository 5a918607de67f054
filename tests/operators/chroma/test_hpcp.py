import numpy as np
import pytest

from eds.operators.chroma.hpcp import hpcp, tuning


@pytest.mark.parametrize("cents", [-45, -30, 0, 30])
@pytest.mark.parametrize(("pitch", "partials", "rate"), [(45, 1, 8000), (69, 1, 22050), (52, 12, 44100)])
def test_a_detuned_tone_has_its_tuning_found_within_5_cents(play, cents, pitch, partials, rate):
    tone = play(pitch + cents / 100, partials=partials, rate=rate, seconds=1.0, noise=0.02)
    assert tuning(tone) == pytest.approx(cents, abs=5)


def test_tuning_agrees_with_libfmp(play, libfmp):
    chord = play(60.3, 64.3, 67.3, partials=3)
    distribution, *_ = libfmp.c3.compute_freq_distribution(chord.values, 22050)
    expected = libfmp.c3.tuning_similarity(distribution)[3]
    assert tuning(chord) == pytest.approx(expected, abs=3)


@pytest.mark.parametrize("transform", ["stft", "cqt"])
def test_a_sine_also_counts_for_the_notes_whose_harmonic_it_is(play, transform):
    profile = hpcp(play(69), transform=transform)
    middle = dict(zip(profile.axes[1].names, profile.values[10], strict=True))
    octaves = 1 + 0.6 + 0.6**3 + 0.6**7
    assert middle["A"] == 1.0
    assert middle["D"] == pytest.approx((0.6**2 + 0.6**5) / octaves, abs=0.005)
    assert middle["F"] == pytest.approx(0.6**4 * np.cos(np.pi * 13.7 / 133.3) ** 2 / octaves, abs=0.005)
    assert middle["C"] < 1e-3


def test_36_bins_show_the_cosine_window(play):
    profile = hpcp(play(72), bins=36, harmonics=1)
    assert profile.axes[1].names[:4] == ("C", "C+33", "C#-33", "C#")
    np.testing.assert_allclose(profile.values[10, [-2, -1, 0, 1, 2]], [0, 0.5, 1, 0.5, 0], atol=0.03)


@pytest.mark.parametrize("transform", ["stft", "cqt"])
def test_the_profile_follows_the_tuning(play, transform):
    in_tune, sharp = (hpcp(play(60 + d, 64 + d, 67 + d), bins=36, transform=transform) for d in (0, 0.3))
    np.testing.assert_allclose(sharp.values.mean(axis=0), in_tune.values.mean(axis=0), atol=0.06)


def test_peaks_outside_100_to_5000_hz_are_ignored(play):
    profile = hpcp(play(38, 69, 112), harmonics=1)
    np.testing.assert_allclose(profile.values[10], np.eye(12)[9], atol=0.01)


def test_peaks_keep_their_frames_through_a_long_clip(play):
    tone = play(69, seconds=8.0)
    tone.values[6 * 22050 :] = play(72).values
    profile = hpcp(tone)
    times, strongest = profile.axes[0].points, profile.values.argmax(axis=1)
    assert (set(strongest[times < 5.9]), set(strongest[times > 6.1])) == ({9}, {0})
