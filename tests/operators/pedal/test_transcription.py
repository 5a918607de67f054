import numpy as np
import pytest
import soundfile

from eds.data.waveform import resample
from eds.operators.pedal import learn_piano, transcribe
from eds.operators.pedal.strings import key_hz
from experiments.pedal.simulation import Performance
from experiments.pedal.stages import onset_scores

pytestmark = pytest.mark.filterwarnings("error")

KEYS = np.array([[0.2, 0.8, 48, 70], [0.5, 1.3, 64, 70], [1.5, 1.9, 71, 60]])


def test_notes_are_found_in_a_stereo_file_at_another_rate(instrument, piano, tmp_path):
    sound = resample(instrument.play(Performance(KEYS, np.zeros((0, 2)), 2.5)), 16000, 44100)
    soundfile.write(tmp_path / "take.wav", np.column_stack([sound, sound]), 44100)
    found = np.array(transcribe(tmp_path / "take.wav", piano))
    # A note's even partials may also pass for its octave.
    assert np.isin(found[:, 2], [KEYS[:, 2], KEYS[:, 2] + 12]).all()
    onsets, offsets, keys = found[np.isin(found[:, 2], KEYS[:, 2])].T
    assert keys.tolist() == [48, 64, 71]
    assert onsets == pytest.approx(KEYS[:, 0], abs=0.03)
    assert offsets == pytest.approx(KEYS[:, 1], abs=0.15)


def test_a_pedalled_note_ends_when_the_pedal_comes_up(instrument, piano):
    sound = instrument.play(Performance(KEYS[:1], np.array([[0.5, 127], [1.5, 0]]), 2.2))
    (note,) = transcribe(sound, piano, sample_rate=16000)
    assert note.offset_s == pytest.approx(1.5, abs=0.15)


def test_white_noise_does_not_pass_for_the_top_keys():
    times = np.arange(8000) / 16000
    tones = {midi: np.sin(2 * np.pi * key_hz(midi) * times) * np.exp(-8 * times) for midi in range(96, 109)}
    noise = np.random.default_rng(0).standard_normal(5 * 16000)
    assert transcribe(noise, learn_piano(tones, sample_rate=16000), sample_rate=16000) == []


def test_note_onset_f_reaches_the_target_on_the_sampled_piano(shared_data):
    folder = shared_data / "piano"
    notes = transcribe(folder / "chopin.flac", learn_piano(folder / "notes"))
    assert onset_scores(np.loadtxt(folder / "notes.csv", delimiter=",", skiprows=1), notes)[2] >= 0.85
