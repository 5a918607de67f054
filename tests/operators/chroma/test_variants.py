import numpy as np
import pytest
from scipy.fft import dct, idct

from eds.algebra import Curve
from eds.operators.chroma.constant_q import cqt
from eds.operators.chroma.stft import pitch_spectrogram
from eds.operators.chroma.variants import cens, chroma, clp, cp, crp


def cosines(ours, theirs):
    return np.vecdot(ours, theirs) / np.linalg.norm(ours, axis=1) / np.linalg.norm(theirs, axis=1)


@pytest.fixture(scope="module")
def pitches(cadence):
    return pitch_spectrogram(cadence, frame_s=4096 / 22050)


@pytest.mark.parametrize("variant", [cp, clp, cens, crp])
@pytest.mark.parametrize("transform", [pitch_spectrogram, cqt])
def test_the_notes_of_a_chord_are_the_strongest_pitch_classes(play, variant, transform):
    chromagram = variant(transform(play(57, 73, 64, partials=2)))
    names = chromagram.axes[1].names
    assert names == ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
    assert {names[i] for i in np.argsort(chromagram.values.mean(axis=0))[-3:]} == {"A", "C#", "E"}
    np.testing.assert_allclose(np.linalg.norm(chromagram.values, axis=1), 1.0)


@pytest.mark.parametrize("gain", [1e-6, 1e6])
def test_chroma_does_not_depend_on_the_level(cadence, gain):
    scaled = Curve(gain * cadence.values, *cadence.axes)
    np.testing.assert_allclose(chroma(scaled).values, chroma(cadence).values, atol=1e-5)


def test_cp_equals_libfmp(cadence, pitches, libfmp):
    expected = libfmp.c3.normalize_feature_sequence(libfmp.c3.compute_chromagram(pitches.values.T))
    np.testing.assert_allclose(chroma(cadence, frame_s=4096 / 22050).values, expected.T, atol=1e-12)


def test_chroma_is_close_to_librosa_which_spreads_each_bin_over_neighbouring_classes(cadence, librosa):
    expected = librosa.feature.chroma_stft(
        y=cadence.values, n_fft=4096, hop_length=2048, tuning=0.0, octwidth=None
    )
    similarity = cosines(chroma(cadence, frame_s=4096 / 22050).values, expected.T)
    assert similarity.mean() > 0.95


def test_cp_of_the_cqt_equals_librosas_fold(cadence, librosa):
    bands = cqt(cadence, bins_per_octave=12)
    expected = librosa.feature.chroma_cqt(C=bands.values.T, bins_per_octave=12, norm=2)
    np.testing.assert_allclose(cp(bands).values, expected.T, atol=1e-6)


@pytest.mark.parametrize("eta", [1.0, 1e4])
def test_clp_equals_libfmp(pitches, libfmp, eta):
    folded = libfmp.c3.compute_chromagram(libfmp.c3.log_compression(pitches.values.T, gamma=eta))
    np.testing.assert_allclose(clp(pitches, eta=eta).values, libfmp.c3.normalize_feature_sequence(folded).T)


@pytest.mark.parametrize("frames", [1, 9, 41])
def test_cens_equals_librosa(cadence, librosa, frames):
    bands = cqt(cadence, bins_per_octave=12)
    expected = librosa.feature.chroma_cens(C=bands.values.T, bins_per_octave=12, win_len_smooth=frames)
    np.testing.assert_allclose(
        cens(bands, window_s=frames * bands.axes[0].step).values, expected.T, atol=1e-6
    )


def test_cens_is_close_to_libfmp_whose_window_is_half_a_frame_off_centre(pitches, libfmp):
    hop_s = pitches.axes[0].step
    expected, rate = libfmp.c7.compute_cens_from_chromagram(cp(pitches).values.T, 1 / hop_s, ell=21, d=5)
    ours = cens(cp(pitches), window_s=21 * hop_s, downsampling=5)
    assert ours.axes[0].step == pytest.approx(1 / rate)
    assert cosines(ours.values, expected.T).min() > 0.995


@pytest.mark.parametrize("first_kept", [1, 55, 100])
def test_crp_equals_the_papers_steps_taken_one_by_one(pitches, first_kept):
    coefficients = dct(np.log(1000 * pitches.values[:, 1:121] + 1), norm="ortho")
    coefficients[:, : first_kept - 1] = 0
    folded = np.roll(idct(coefficients, norm="ortho").reshape(-1, 10, 12).sum(axis=1), 1, axis=1)
    expected = folded / np.linalg.norm(folded, axis=1, keepdims=True)
    np.testing.assert_allclose(crp(pitches, first_kept=first_kept, eta=1000).values, expected, atol=1e-9)


def test_crp_changes_less_with_the_timbre_than_cp(pitches):
    brighter = Curve(pitches.values * (pitches.axis / 440) ** 2, *pitches.axes)
    change = {v: 1 - cosines(v(pitches).values, v(brighter).values).mean() for v in (cp, crp)}
    assert change[crp] < change[cp] / 4
