import numpy as np
import pytest

from tests.operators.signals import sine, value

LOUDNESS = "Mean(Loudness(Spectrogram(x)))"


def test_loudness_doubles_with_eight_times_the_power():
    assert value(LOUDNESS, np.sqrt(8) * sine(1000)) == pytest.approx(
        2 * value(LOUDNESS, sine(1000)), rel=1e-3
    )


def test_a_low_tone_is_softer_and_a_spread_sound_louder_at_equal_power():
    spread = (sine(700) + sine(2000)) / np.sqrt(2)
    assert 2 * value(LOUDNESS, sine(100)) < value(LOUDNESS, sine(1000)) < value(LOUDNESS, spread) / 1.3


def test_a_tone_lies_in_its_critical_band():
    assert value("Mean(MaxPos(AuditoryBands(Spectrogram(x))))", sine(1000)) == pytest.approx(1000, rel=0.08)
