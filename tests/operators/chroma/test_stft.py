import numpy as np
import pytest

from eds.algebra import Axis, Curve
from eds.operators.chroma.stft import pitch_spectrogram


@pytest.mark.parametrize("rate", [2000, 16000, 44100, 192000])
def test_a_sine_puts_its_mean_square_on_its_pitch(play, rate):
    bands = pitch_spectrogram(play(69, rate=rate, seconds=1.0))
    assert bands.values.shape == (11, 128)
    assert (bands.axis[69], bands.axes[1].names[69]) == (440.0, "A4")
    assert bands.values[5, 69] == pytest.approx(0.2**2 / 2, rel=0.01)


def test_a_click_appears_at_its_time_however_many_blocks_precede_it():
    samples = np.zeros(30 * 8000)
    samples[25 * 8000] = 1.0
    bands = pitch_spectrogram(Curve(samples, Axis(len(samples), 1 / 8000, 100.0)))
    assert bands.axes[0].points[bands.values.sum(axis=1).argmax()] == pytest.approx(125.0, abs=0.047)


def test_it_equals_libfmp_up_to_the_unit_of_energy(cadence, librosa, libfmp):
    squared = np.abs(librosa.stft(cadence.values, n_fft=4096, hop_length=2048)) ** 2
    expected, _ = libfmp.c3.compute_spec_log_freq(squared, 22050, 4096)
    to_mean_square = 2 / (4096 * 4096 * 3 / 8)
    ours = pitch_spectrogram(cadence, frame_s=4096 / 22050).values
    np.testing.assert_allclose(ours, expected.T * to_mean_square, rtol=1e-3, atol=1e-12)
