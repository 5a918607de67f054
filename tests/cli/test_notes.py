import numpy as np
import pytest

from eds import load_bass_model, transcribe_bass
from eds.data import write_audio
from eds.data.markers import read_marks
from eds.outputs.markers import FORMATS
from experiments.bass.simulation import RATE, play_line, play_note
from tests.discoveries import eds


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sound, played = play_line(["SLD", "SLU", "SLD", "SLU", "SLU", "SLD"], seed=3)
    write_audio("line.wav", sound, RATE)
    return played


def column(outcome, name):
    header, *rows = outcome.rows
    return [row[header.index(name)] for row in rows]


def test_each_note_has_a_row_with_times_pitch_features_and_technique(line, tmp_path):
    done = eds("notes", "line.wav", "--plot", "line.png")
    assert "simulated" in done.err
    assert len(done.rows[0]) == 6 + 12 + 2
    assert column(done, "technique") == [note.technique for note in line]
    assert column(done, "midi") == [str(note.midi) for note in line]
    assert list(map(float, column(done, "start"))) == pytest.approx([n.start_s for n in line], abs=0.05)
    ranges = [note.features["range"] for note in transcribe_bass("line.wav")]
    assert list(map(float, column(done, "range"))) == pytest.approx(ranges, rel=1e-5)
    assert (tmp_path / "line.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("format", ["raven", "audacity", "textgrid"])
def test_marks_are_written_by_format_or_by_extension(line, format, tmp_path):
    name = "line" + FORMATS[format].suffix
    assert eds("notes", "line.wav", "--out", name).code == 0
    assert (tmp_path / name).read_text() == eds("notes", "line.wav", "--format", format).out
    assert [mark.label for mark in sorted(read_marks(name))] == [note.technique for note in line]
    again = ["notes", "line.wav", "--format", format, "--out", "."]
    assert eds(*again).code == 0
    (tmp_path / name).write_text(corrected := (tmp_path / name).read_text().replace("slide up", "glide"))
    assert (eds(*again).code, (tmp_path / name).read_text()) == (2, corrected)


def test_a_model_is_trained_on_class_folders_saved_and_used(line, tmp_path):
    random = np.random.default_rng(0)
    for name, code in (("fall", "SLD"), ("=glide", "SLU")):
        (tmp_path / "own" / name).mkdir(parents=True)
        for number in range(8):
            write_audio(f"own/{name}/{number}.wav", play_note(code, random)[0] / 2, RATE)
    trained = eds("notes", "--train", "own", "--save", "own.json")
    assert (trained.code, trained.out) == (0, "")
    assert "16 notes of 'own': balanced accuracy" in trained.err
    names = column(eds("notes", "line.wav", "--model", "own.json"), "technique")
    assert names == [{"slide down": "fall", "slide up": "'=glide"}[note.technique] for note in line]


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("line.csv", ["--label", "technique"]),
        ("line.txt", []),
        ("line.selections.txt", []),
        ("line.TextGrid", []),
    ],
)
def test_corrected_output_is_training_data(line, name, options, tmp_path):
    eds("notes", "line.wav", "--out", name)
    (tmp_path / name).write_text((tmp_path / name).read_text().replace("slide up", "glide"))
    done = eds("notes", "--train", name, *options, "--save", "own.json")
    assert "may score lower" in done.err
    assert load_bass_model("own.json").techniques == ["glide", "slide down"]


def test_silence_gives_a_header_a_picture_and_a_warning(line, tmp_path):
    write_audio("silence.wav", np.zeros(RATE), RATE)
    done = eds("notes", "silence.wav", "--plot", "silence.svg")
    assert len(done.rows) == 1
    assert "warning: no notes" in done.err
    assert "0 notes" in (tmp_path / "silence.svg").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "name a recording"),
        ("gone.wav", "gone.wav"),
        ("line.wav --format midi", "Choose from csv"),
        ("line.wav --plot line.doc", ".png"),
        ("line.wav --out line.wav", "would be lost"),
        ("line.wav --out a.png --plot a.png", "would be lost"),
        ("line.wav --out gone/a.csv", "folder that exists"),
        ("line.wav --save own.json", "Give --train too"),
        ("line.wav --model line.wav", "no eds-bass-model file"),
        ("line.wav --model gone.json", "cannot read the model"),
        ("line.wav --model a.json --train own", "Give one of them"),
        ("--train a.csv --save a.csv", "would be lost"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(line, arguments, message, tmp_path):
    done = eds("notes", *arguments.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err
    assert [file.name for file in tmp_path.iterdir()] == ["line.wav"]
