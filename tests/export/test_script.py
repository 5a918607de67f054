import ast

import numpy as np
import pytest

from eds.algebra import parse
from eds.errors import EDSError
from eds.export import export_run
from eds.export.script import script
from tests.export.standalone import exported, loaded, without_eds
from tests.tiny_runs import LABELS, RATE, tones

PITCHES = (250, 310, 590, 640, 1150, 1300, 1900)


@pytest.mark.parametrize(("name", "rate"), [("class_run", 11025), ("number_run", 16000)])
def test_without_eds_the_file_extracts_and_predicts_as_the_run_does(name, rate, request, tmp_path):
    run, clips = request.getfixturevalue(name), tones(PITCHES, seed=1, rate=rate)
    export_run(run, tmp_path / "model.py", "all")
    found = without_eds(tmp_path / "model.py", clips, rate)
    wanted = run.extract(clips, "all", sample_rate=rate, jobs=1)
    assert found["FEATURES"] == list(map(str, run.formulas("all")))
    assert (np.abs(found["extract"] - wanted) <= 1e-3 * wanted.std(axis=0)).all()
    predicted = run.predict(clips, "all", sample_rate=rate, jobs=1).tolist()
    assert found["predict"] == (predicted if run.task == "classes" else pytest.approx(predicted, rel=1e-4))


def test_every_size_of_model_gives_the_runs_probabilities(class_run, tmp_path):
    clips = tones(PITCHES, seed=2)
    for size in class_run.predictor.models:
        export_run(class_run, tmp_path / "model.py", size)
        file = loaded((tmp_path / "model.py").read_text(encoding="utf-8"))
        wanted = class_run.predict_proba(clips, size, sample_rate=RATE, jobs=1)
        assert len(file["FEATURES"]) == size
        np.testing.assert_allclose([file["predict_proba"](clip, RATE) for clip in clips], wanted, atol=1e-4)


def test_labels_stay_text(class_run, tmp_path):
    export_run(class_run, tmp_path / "model.py")
    text = (tmp_path / "model.py").read_text(encoding="utf-8")
    assert loaded(text)["CLASSES"] == sorted(LABELS)
    assert "\x1b" not in text
    assert "__import__" not in {node.id for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)}


def test_each_feature_has_its_own_named_and_documented_function():
    formulas = ["Std(At(Spectrogram(x, 16ms), 500Hz))", "Std(At(Spectrogram(x, 46ms), 500Hz))", "Rms(x)"]
    functions = exported(*formulas)["FUNCTIONS"]
    assert [f.__name__ for f in functions] == [
        "std_spectrogram_at_500hz",
        "std_spectrogram_at_500hz_2",
        "rms_of_x",
    ]
    assert functions[0].__doc__.startswith("How much the amplitude around 500 Hz varies over time.")
    assert all(formula in function.__doc__ for formula, function in zip(formulas, functions, strict=True))


def test_a_shared_step_is_computed_once():
    file = exported(
        *(f"{name}(Centroid(Spectrogram(x, 16ms)))" for name in ("Mean", "Std")),
        "Max(Flux(Spectrogram(x, 16ms)))",
    )
    calls, spectrogram = [], file["Spectrogram"]
    file["Spectrogram"] = lambda *args, **constants: calls.append(1) or spectrogram(*args, **constants)
    assert file["extract"](tones([440])[0], RATE).all()
    assert len(calls) == 1


def test_only_the_operators_in_use_are_copied():
    file = exported("Rms(x)")
    assert [name for name, value in file.items() if isinstance(value, file["Lifted"])] == ["Rms"]
    assert "spectrogram" not in file


def test_integer_and_stereo_audio_is_read_as_a_file_would_be():
    extract, mono = exported("Rms(x)")["extract"], tones([440])[0]
    stereo = np.stack([mono, mono]) * 32768
    for audio in (stereo.astype(np.int16), stereo.T.astype(np.int16)):
        assert extract(audio, RATE) == pytest.approx(extract(mono, RATE), rel=1e-3)


def test_a_feature_without_a_value_gives_zero_and_spares_the_others():
    values = exported("Mean(At(Spectrogram(x), Nowhere))", "Max(x)")["extract"](np.full(100, 0.5), RATE)
    assert values.tolist() == [0, 0.5]


@pytest.mark.parametrize("rows", [1, 3, 12])
def test_picking_a_row_early_keeps_the_value(rows):
    vector = "Std(Delta(Contours(Log(MelBands(Spectrogram(x, 16ms), 12)))))"
    formulas, clip = [parse(f"At({vector}, {200 + 300 * row}Hz)") for row in range(rows)], tones([700])[0]
    assert script(formulas, RATE).count("lag=0.025") == (rows if rows <= 3 else 1)
    assert exported(*formulas)["extract"](clip, RATE) == pytest.approx(
        [f(clip, RATE) for f in formulas], rel=1e-5
    )


def test_a_folder_that_does_not_exist_is_named(class_run, tmp_path):
    with pytest.raises(EDSError, match="cannot write .*missing"):
        export_run(class_run, tmp_path / "missing" / "model.py")
