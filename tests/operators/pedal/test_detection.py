import numpy as np
import pytest
from sklearn.metrics import f1_score

from eds.errors import EDSError
from eds.operators.pedal import Segment, detect_pedal, fit_pedal_classifier, pedal_aic
from eds.operators.pedal.detection import PAPER_FEATURES
from eds.operators.pedal.frames import hann_window, short_time_spectra
from eds.operators.pedal.resonance import subtract_partials
from eds.operators.pedal.segments import estimate_sixteenth, fuse_onsets
from experiments.pedal.chain import Take
from experiments.pedal.performances import improvise
from experiments.pedal.simulation import Performance, SimulatedPiano

pytestmark = pytest.mark.filterwarnings("error")

RATE = 16000
NOISE = np.random.default_rng(0).standard_normal(2 * RATE)
CHORD = np.array([[0.1, 1.5, midi, 70] for midi in (48, 55, 64, 72)])
PRESS = np.array([[0.7, 127], [1.5, 0]])


def judged(instrument, piano, performance, **options):
    sound = instrument.play(performance)
    segments = detect_pedal(sound, piano, sample_rate=RATE, **options)
    return segments, Take(performance, sound, piano, []).labels(segments)


def planted(count=200):
    """Segments in which Max_dB alone tells the label."""
    random = np.random.default_rng(0)
    labels = random.random(count) < 0.3
    levels = -100 + 12 * labels + random.normal(0, 3, count)
    return [
        Segment(0, 1, 10 ** (db / 20), db, random.integers(30), random.random(), 0.5) for db in levels
    ], labels


@pytest.mark.parametrize("notes", [None, CHORD], ids=["transcribed", "given"])
def test_a_press_is_found_at_its_time(instrument, piano, notes):
    (segment,), _ = judged(instrument, piano, Performance(CHORD, PRESS, 2.0), notes=notes)
    assert segment.pedal_onset_s == pytest.approx(0.7, abs=0.1)


@pytest.mark.parametrize("notes", [None, CHORD], ids=["transcribed", "given"])
def test_falling_dampers_are_not_a_press(instrument, piano, notes):
    (segment,), _ = judged(instrument, piano, Performance(CHORD, PRESS[:0], 2.0), notes=notes)
    assert segment.pedal_onset_s is None


def test_a_press_goes_unheard_without_coupling(strings, piano):
    uncoupled = SimulatedPiano(strings, RATE, coupled=False)
    (segment,), _ = judged(uncoupled, piano, Performance(CHORD, PRESS, 2.0))
    assert segment.pedal_onset_s is None


def test_the_features_of_the_paper_reach_the_target_on_unseen_simulated_chords(instrument, piano):
    classifier = fit_pedal_classifier(*judged(instrument, piano, improvise(11, 30)), features=PAPER_FEATURES)
    segments, truth = judged(instrument, piano, improvise(12, 30), classifier=classifier)
    assert f1_score(truth, [segment.pedal_onset_s is not None for segment in segments]) >= 0.7


def test_released_partials_are_those_of_notes_that_have_ended(instrument, piano):
    notes = np.array([[0.1, 0.6, 60, 70], [0.8, 2.0, 48, 70]])
    performance = Performance(notes, np.array([[1.4, 127]]), 2.0)
    (first, second), _ = judged(instrument, piano, performance, notes=notes, partials="released")
    assert first.max_linear == 0
    assert second.max_linear > 0
    assert second.rise_s == pytest.approx(1.4, abs=0.1)


def test_the_gain_of_a_recording_changes_no_feature(instrument, piano):
    sound = instrument.play(Performance(CHORD, PRESS, 2.0))
    loud, quiet = (detect_pedal(gain * sound, piano, sample_rate=RATE) for gain in (8, 2**-10))
    np.testing.assert_allclose(loud, quiet, rtol=1e-3)


def test_subtraction_removes_close_decaying_partials_and_keeps_a_faint_one():
    index = np.arange(4096)
    waves = [np.cos(2 * np.pi * position * index / 2048) for position in (100.3, 101.9, 140)]
    sound = (waves[0] + waves[1]) * np.exp(-index / 20000) + 0.003 * waves[2]
    spectra = short_time_spectra(sound, hann_window(2048) / 512) * (-1) ** np.arange(1025)
    left = np.abs(subtract_partials(spectra, np.array([100.3, 101.9])))
    assert left[:, 90:112].max() < 0.001
    assert left[:, 140] == pytest.approx(0.003, rel=0.02)


def test_onsets_within_a_sixteenth_are_fused():
    onsets = np.array([0, 0.02, 0.5, 0.55, 1.0])
    assert fuse_onsets(onsets, 2.0, 0.125) == [(0.02, 0.5), (0.55, 1.0), (1.0, 2.0)]
    assert estimate_sixteenth(np.repeat(np.arange(8) / 2, 3)) == 0.125


@pytest.mark.parametrize(
    "clip", [0 * NOISE, NOISE, NOISE[:1], NOISE[:300]], ids=["silence", "noise", "1", "300"]
)
@pytest.mark.parametrize("notes", [None, [(0.0, 2.0, 60)]], ids=["transcribed", "given"])
def test_silence_noise_and_short_clips_have_no_pedal_onset(piano, clip, notes):
    segments = detect_pedal(clip, piano, sample_rate=RATE, notes=notes)
    assert np.isfinite(segments).all()
    assert [segment for segment in segments if segment.pedal_onset_s is not None] == []


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sample_rate": None}, "Pass sample_rate"),
        ({"recording": np.array([np.nan])}, "NaN"),
        ({"partials": "all"}, "'released' or 'sounding'"),
        ({"sixteenth_s": 0}, "must be positive"),
        ({"notes": [(0, 1)]}, r"notes\[0\] must be"),
        ({"notes": [(1, 0, 60)]}, "onset_s < offset_s"),
        ({"notes": [(0, 1, 21)]}, "the piano lacks"),
    ],
)
def test_bad_arguments_are_refused_with_the_reason(piano, options, message):
    with pytest.raises(EDSError, match=message):
        detect_pedal(**{"recording": NOISE, "piano": piano, "sample_rate": RATE} | options)


def test_the_classifier_and_the_aic_find_the_planted_feature():
    segments, labels = planted()
    classifier = fit_pedal_classifier(segments, labels, features=["max_db"])
    assert -classifier.intercept / classifier.weights["max_db"] == pytest.approx(-94, abs=1.5)
    assert (
        pedal_aic(segments, labels, features=["max_db"])
        < pedal_aic(segments, labels, features=["peak_loc"]) / 3
    )


def test_bad_labels_and_features_are_refused():
    segments, labels = planted(20)
    with pytest.raises(EDSError, match="one label for each"):
        fit_pedal_classifier(segments, labels[1:])
    with pytest.raises(EDSError, match="hold both"):
        fit_pedal_classifier(segments, [True] * 20)
    with pytest.raises(EDSError, match="different names"):
        fit_pedal_classifier(segments, labels, features=["loudness"])
