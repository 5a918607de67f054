import numpy as np
import pytest

from eds.operators.wow.median import relative_tracks
from eds.operators.wow.peaks import TonalPeaks, tonal_peaks
from eds.operators.wow.tracks import link_tracks
from tests.operators.wow.music import RATE, seconds

HOP_S = 0.01


def glide(cents, missing=()):
    """The peaks of one partial, with coherent phases."""
    hz = 440 * 2 ** (np.asarray(cents, float) / 1200)
    phase = 2 * np.pi * HOP_S * (np.cumsum(hz) - hz / 2)
    frame = np.delete(np.arange(len(hz)), list(missing))
    return TonalPeaks(frame, hz[frame], phase[frame], np.zeros(len(frame)), np.ones(len(frame)))


def test_a_peak_has_the_frequency_and_phase_of_its_tone_between_bins():
    peaks = tonal_peaks(np.cos(2 * np.pi * 1003.7 * seconds(0.5) + 1), RATE, 0.06, 128)
    main = peaks.level > peaks.level.max() - 1
    assert peaks.hz[main] == pytest.approx(1003.7, abs=0.1)
    expected = 2 * np.pi * 1003.7 * peaks.frame[main] * 128 / RATE + 1
    assert np.abs(np.angle(np.exp(1j * (peaks.phase[main] - expected)))).max() < 0.02


def test_a_jump_of_phase_ends_a_track():
    peaks = glide(np.zeros(20))
    assert link_tracks(peaks, HOP_S).tolist() == [0] * 20
    peaks.phase[10:] += np.pi
    assert link_tracks(peaks, HOP_S).tolist() == [0] * 10 + [1] * 10


@pytest.mark.parametrize(("predictor", "tracks"), [("none", 2), ("hold", 1), ("linear", 1), ("mlp", 1)])
def test_prediction_carries_a_steady_track_over_a_gap(predictor, tracks):
    assert len(set(link_tracks(glide(np.zeros(40), missing=[20, 21]), HOP_S, predictor))) == tracks


@pytest.mark.parametrize(("predictor", "tracks"), [("hold", 2), ("linear", 1), ("mlp", 1)])
def test_only_a_forecast_follows_a_glide_through_a_gap(predictor, tracks):
    assert len(set(link_tracks(glide(12 * np.arange(40), missing=[20]), HOP_S, predictor))) == tracks


@pytest.mark.parametrize(("predictor", "tracks"), [("none", 2), ("linear", 1), ("mlp", 1)])
def test_a_forecast_follows_a_step_too_steep_for_linking(predictor, tracks):
    cents = np.cumsum([44] * 20 + [50] + [44] * 10)
    assert len(set(link_tracks(glide(cents), HOP_S, predictor))) == tracks


def test_an_unknown_predictor_is_named():
    with pytest.raises(ValueError, match="'oracle'"):
        link_tracks(glide(np.zeros(20)), HOP_S, "oracle")


def test_a_late_track_starts_from_the_curve_at_its_birth():
    frame, track = np.array([0, 1, 1, 2]), np.array([0, 0, 1, 1])
    peaks = TonalPeaks(frame, np.array([100, 110, 330, 360.0]), *np.zeros((3, 4)))
    relative, curve = relative_tracks(peaks, track, frames=4)
    assert relative == pytest.approx([1, 1.1, 1.1, 1.2])
    assert curve == pytest.approx([1, 1.1, 1.2, 1.2])
