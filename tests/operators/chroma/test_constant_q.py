import numpy as np
import pytest

from eds.algebra import Axis, Curve
from eds.operators.chroma.constant_q import cqt


@pytest.mark.parametrize("bins", [12, 24, 36])
@pytest.mark.parametrize(("pitch", "name", "rate"), [(24, "C1", 2000), (69, "A4", 44100), (107, "B7", 16000)])
def test_a_sine_puts_its_mean_square_in_its_bin(play, bins, pitch, name, rate):
    bands = cqt(play(pitch, rate=rate), bins_per_octave=bins)
    middle = bands.values[len(bands.values) // 2]
    assert bands.axes[1].names[middle.argmax()] == name
    assert middle.max() == pytest.approx(0.2**2 / 2, rel=0.01)


def test_it_equals_the_defining_sum_at_the_full_rate_even_at_the_ends(cadence):
    bands = cqt(cadence, bins_per_octave=12)
    times = cadence.axis
    for frame in (0, 22, len(bands.values) - 1):
        for k in (0, 24, 40, 43, 76):
            length_s = 1 / (2 ** (1 / 12) - 1) / bands.axis[k]
            window = np.cos(np.pi * np.clip((times - bands.axes[0].points[frame]) / length_s, -0.5, 0.5)) ** 2
            total = (cadence.values * window) @ np.exp(-2j * np.pi * bands.axis[k] * times)
            amplitude = 2 * abs(total) / (length_s * cadence.rate / 2)
            assert np.sqrt(2 * bands.values[frame, k]) == pytest.approx(amplitude, abs=2e-4)


def test_the_end_of_a_clip_does_not_leak_into_its_start(play):
    samples = np.concatenate([np.zeros(22050), play(24).values])
    energy = cqt(Curve(samples, Axis(len(samples), 1 / 22050))).values
    assert energy[0].max() < 1e-6 * energy.max()


@pytest.mark.parametrize(("bins", "tolerance"), [(12, 0.03), (36, 0.015)])
def test_it_is_close_to_librosa_whose_windows_are_slightly_longer(cadence, librosa, bins, tolerance):
    ours = cqt(cadence, bins_per_octave=bins)
    expected = librosa.cqt(
        cadence.values, hop_length=1024, fmin=ours.axis[0], n_bins=7 * bins, bins_per_octave=bins, scale=False
    )
    lengths, _ = librosa.filters.wavelet_lengths(freqs=ours.axis, sr=22050)
    rms = np.sqrt(2) * np.abs(expected.T) / lengths
    assert np.linalg.norm(np.sqrt(ours.values) - rms) < tolerance * np.linalg.norm(rms)
