import numpy as np
import pytest
import soundfile

from eds.errors import EDSError
from eds.operators.pedal import learn_piano, load_piano
from eds.operators.pedal.piano import ARRAYS


def test_a_piano_learns_its_strings_up_to_a_third_of_the_rate(piano, strings):
    np.testing.assert_allclose(piano.f0_hz, strings[:, 1], rtol=2e-3)
    assert np.median(np.abs(piano.inharmonicity / strings[:, 2] - 1)) < 0.1
    assert 16000 / 3 - 400 < piano.partials(60)[-1] < 16000 / 3


def test_a_folder_names_its_keys_by_number_or_pitch(instrument, tmp_path):
    for name, midi in {"060.wav": 60, "grand_F#4.flac": 66, "Bb3.wav": 58}.items():
        soundfile.write(tmp_path / name, instrument.isolated_note(midi, 0.5), 16000)
    (tmp_path / "readme.txt").write_text("three notes")
    assert learn_piano(tmp_path).midi.tolist() == [58, 60, 66]


@pytest.mark.parametrize(
    ("names", "message"),
    [
        ([], "holds no audio"),
        (["take.wav"], "Cannot tell which key"),
        (["60.wav", "C4.wav"], "both MIDI note 60"),
    ],
)
def test_a_bad_folder_is_refused_with_the_reason(tmp_path, names, message):
    for name in names:
        (tmp_path / name).touch()
    with pytest.raises(EDSError, match=message):
        learn_piano(tmp_path)


@pytest.mark.parametrize(
    ("notes", "message"),
    [
        ({}, "from 21 to 108"),
        ({60: np.zeros(8000)}, "silent"),
        ({60: np.sin(np.arange(100))}, "lasts under"),
        ({108: np.sin(np.arange(8000))}, "too high"),
    ],
)
def test_a_useless_note_is_refused_with_the_reason(notes, message):
    with pytest.raises(EDSError, match=message):
        learn_piano(notes, sample_rate=8000)


def test_a_saved_piano_loads_unchanged(piano, tmp_path):
    piano.save(tmp_path / "grand.piano")
    loaded = load_piano(tmp_path / "grand.piano")
    for name in ("sample_rate", *ARRAYS):
        np.testing.assert_array_equal(getattr(loaded, name), getattr(piano, name))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "piano format 2"),
        ({"midi": np.array([60], object)}, "damaged"),
        ({"attack": np.ones((2, 2))}, "damaged"),
    ],
)
def test_a_newer_pickled_or_inconsistent_file_is_refused(piano, tmp_path, change, message):
    path = tmp_path / "grand.npz"
    piano.save(path)
    with np.load(path) as archive:
        fields = dict(archive)
    np.savez(path, **fields | change)
    with pytest.raises(EDSError, match=message):
        load_piano(path)


def test_a_missing_or_foreign_file_is_refused(tmp_path):
    with pytest.raises(EDSError, match="Cannot read"):
        load_piano(tmp_path / "grand.npz")
    (tmp_path / "grand.npz").write_text("not a piano")
    with pytest.raises(EDSError, match="not a saved piano"):
        load_piano(tmp_path / "grand.npz")
