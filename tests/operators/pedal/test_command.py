"""`eds pedal` and training. They stand here to share the simulated piano."""

import shutil

import numpy as np
import pytest

from eds import EDSError, EDSWarning, detect_pedal, load_pedal_model, train_pedal_model
from eds.data import write_audio
from eds.data.markers import read_marks
from eds.detection.inference import Event
from eds.outputs.markers import FORMATS, AudioFile
from experiments.pedal.performances import improvise
from experiments.pedal.simulation import Performance
from tests.discoveries import eds

PLAYED = improvise(12, 8)
PRESSES = PLAYED.pedal_onsets


@pytest.fixture(scope="module")
def recorded(instrument, piano, tmp_path_factory):
    folder = tmp_path_factory.mktemp("piano")
    write_audio(folder / "take.wav", instrument.play(PLAYED), instrument.sample_rate)
    piano.save(folder / "grand.npz")
    return folder


@pytest.fixture(autouse=True)
def here(recorded, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(recorded, tmp_path, dirs_exist_ok=True))


def pedal(*arguments):
    return eds("pedal", "--piano", "grand.npz", *arguments)


def test_each_segment_has_a_row_with_its_features_and_verdict(tmp_path):
    done = pedal("take.wav", "--plot", "take.png")
    header, *rows = done.rows
    assert (
        ",".join(header) == "file,start,end,max_linear,max_db,peak_loc,rise_db,probability,pedal,pedal_time"
    )
    assert len(rows) == 8
    assert [float(row[-1]) for row in rows if row[-2] == "1"] == pytest.approx(PRESSES, abs=0.15)
    assert "simulated piano" in done.err
    assert "Real pedalled audio is untested" in done.err
    assert (tmp_path / "take.png").read_bytes().startswith(b"\x89PNG")


def test_the_piano_is_learnt_from_a_folder_and_the_onset_written_as_a_mark(instrument, tmp_path):
    chord = np.array([[0.1, 1.5, midi, 70] for midi in (48, 55, 64, 72)])
    sound = instrument.play(Performance(chord, np.array([[0.7, 127], [1.5, 0]]), 2.0))
    write_audio("chord.wav", sound, instrument.sample_rate)
    (tmp_path / "keys").mkdir()
    for midi in (48, 55, 64, 72):
        write_audio(f"keys/{midi:03}.wav", instrument.isolated_note(midi, 1.0), instrument.sample_rate)
    assert eds("pedal", "chord.wav", "--piano", "keys", "--format", "textgrid", "--out", ".").code == 0
    (mark,) = read_marks("chord.TextGrid")
    assert (mark.label, mark.start, mark.end) == ("pedal", pytest.approx(0.7, abs=0.1), mark.start)


@pytest.mark.parametrize("format", FORMATS)
def test_a_model_is_trained_on_marks_of_any_format(format, tmp_path):
    marks = [Event(time, time, "up" if value < 64 else "down", None) for time, value in PLAYED.pedal]
    name = "take" + FORMATS[format].suffix
    (tmp_path / name).write_text(FORMATS[format].write(marks, AudioFile("take.wav", PLAYED.seconds, 16000)))
    assert "--press" in pedal("--train", name, "--save", "own.json").err
    done = pedal("--train", name, "--press", "down", "--save", "own.json")
    assert f"8 segments of '{name}', {len(PRESSES)} with a press: F1" in done.err
    assert load_pedal_model("own.json").weights["rise_db"] > 0


@pytest.mark.parametrize(
    ("name", "text"),
    [("take.txt", "{0}\t{0}\t\n"), ("presses.csv", "take.wav,{0}\n")],
    ids=["Audacity", "table"],
)
@pytest.mark.parametrize("by_folder", [False, True])
def test_marks_need_no_labels(piano, name, text, by_folder, tmp_path):
    (tmp_path / name).write_text("file,start\n" * name.endswith(".csv") + "".join(map(text.format, PRESSES)))
    assert train_pedal_model("." if by_folder else name, piano).trained_on.endswith(
        f"{len(PRESSES)} with a press"
    )


def test_corrected_verdicts_are_learnt_even_where_they_oppose_the_default(tmp_path):
    header, *rows = pedal("take.wav").rows
    opposed = [[*row[:-2], str(1 - int(row[-2])), ""] for row in rows]
    (tmp_path / "take.csv").write_text("\n".join(map(",".join, [header, *opposed])))
    assert pedal("--train", "take.csv", "--label", "pedal", "--save", "own.json").code == 0
    done = pedal("take.wav", "--model", "own.json")
    assert [row[-2] for row in done.rows[1:]] == [row[-2] for row in opposed]
    assert "simulated" not in done.err


def test_a_model_keeps_its_partials_and_features(piano):
    with pytest.warns(EDSWarning, match="1 of the marks lie in no segment"):
        model = train_pedal_model(
            [("take.wav", [0, *PRESSES])], piano, partials="released", features=["max_db"]
        )
    model.save("own.json")
    assert load_pedal_model("own.json") == model
    assert list(model.weights) == ["max_db"]
    assert detect_pedal("take.wav", piano, model=model)[0].max_linear == 0
    with pytest.raises(EDSError, match="trained on 'released' partials"):
        detect_pedal("take.wav", piano, model=model, partials="sounding")


@pytest.mark.parametrize(
    ("presses", "message"),
    [([], "none of the 8 segments"), ([1500], "in seconds"), (np.arange(0, 7.9, 0.1), "all 8 segments")],
)
def test_marks_that_cannot_teach_are_refused(piano, presses, message):
    with pytest.raises(EDSError, match=message):
        train_pedal_model([("take.wav", presses)], piano)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("take.wav --partials all", "'released' or 'sounding'"),
        ("take.wav --feature max_db", "Give --train too"),
        ("take.wav --train gone.txt", "no marks"),
        ("take.wav --train take.wav", "no marks"),
        ("take.wav --piano take.wav", "isolated notes"),
        ("take.wav --out grand.npz", "would be lost"),
    ],
)
def test_bad_input_is_refused_with_the_remedy(arguments, message):
    done = pedal(*arguments.split())
    assert (done.code, done.out) == (2, "")
    assert message in done.err


def test_the_default_model_says_that_it_is_simulated_and_keeps_its_weights():
    model = load_pedal_model()
    assert "simulated" in model.trained_on
    assert (model.intercept, model.weights) == (-5.25, {"rise_db": 0.48})
