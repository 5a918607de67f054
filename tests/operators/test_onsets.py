import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import NOISE, RATE, curve, run, sine, value

ONSETS = "OnsetStrength(Db(MelBands(Spectrogram(x))))"


def drum(period_s):
    time = np.arange(8 * RATE) / RATE
    return np.resize(NOISE, len(time)) * np.exp(-30 * ((time + period_s / 2) % period_s))


def test_onset_strength_counts_rises_only():
    assert_allclose(run("OnsetStrength", [[0, 4], [2, 0], [3, 5]]), [0, 1, 3])


def test_the_peaks_of_the_onset_strength_are_the_strokes():
    assert_allclose(value(f"Peaks({ONSETS}, 100ms, 1)", drum(0.5)), np.arange(0.25, 8, 0.5), atol=0.03)


@pytest.mark.parametrize("period_s", [0.4, 0.5, 0.7])
def test_a_steady_drum_has_its_tempo_and_a_clear_pulse(period_s):
    assert value(f"Tempo({ONSETS})", drum(period_s)) == pytest.approx(1 / period_s, rel=0.02)
    assert value(f"PulseClarity({ONSETS})", drum(period_s)) > 0.7


def test_noise_has_no_clear_pulse_and_silence_no_tempo():
    assert run("PulseClarity", curve(NOISE[:1000], 0.01)).values < 0.15
    assert value(f"Tempo({ONSETS})", np.zeros(RATE)) == 0


def test_a_tone_crosses_zero_twice_a_cycle():
    assert value("Zcr(x)", sine(440)) == pytest.approx(880, abs=2)


def test_attack_and_decay_of_a_triangle():
    envelope = curve(np.r_[np.linspace(0, 1, 101), np.linspace(1, 0, 401)[1:]], 0.01)
    assert run("AttackTime", envelope).values == pytest.approx(0.7, abs=0.011)
    assert run("DecayTime", envelope, level=0.25).values == pytest.approx(3, abs=0.011)
