"""`eds apply`, `eds explain` and `eds operators`."""

import csv
import json

import numpy as np
import pytest
from matplotlib.image import imread
from typer.testing import CliRunner

from eds.algebra import parse
from eds.algebra.operators import all_operators
from eds.cli.app import app
from eds.data import read_audio, write_audio
from tests.plugins import plugin as plugin

RATE = 8000
TIME = np.arange(RATE) / RATE
TONE = (0.5 * np.sin(2 * np.pi * 110 * TIME) + 0.2 * np.sin(2 * np.pi * 220 * TIME)).astype(np.float32)


def run(*arguments, code=0):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result.output


@pytest.fixture
def tone(tmp_path):
    write_audio(tmp_path / "$a_$ 鳥.wav", TONE, RATE)
    return tmp_path / "$a_$ 鳥.wav"


def test_apply_prints_a_table_of_time_and_value(tone):
    header, *lines = run("apply", "ArF0(x)", tone).splitlines()
    times, pitches = np.array([line.split() for line in lines], float).T
    assert header.split() == ["time", "(s)", "value", "(Hz)"]
    assert (np.diff(times) > 0).all() and times[-1] == pytest.approx(1, abs=0.05)
    assert np.median(pitches) == pytest.approx(110, abs=1)


def test_apply_prints_one_number_with_its_unit(tone):
    assert run("apply", "MaxPos(FFT(x))", tone) == "110 Hz\n"
    found = json.loads(run("apply", "MaxPos(FFT(x))", tone, "--json"))
    assert (found["type"], found["axes"], found["values"]) == ("f", [], 110)


def test_a_chromagram_is_frames_by_twelve_in_json_and_csv(tone, tmp_path):
    found = json.loads(run("apply", "Chroma(x)", tone, "--json"))
    assert found["type"] == "Vf:a" and np.shape(found["values"]) == (len(found["axes"][0]), 12)
    assert found["names"][1][np.argmax(np.mean(found["values"], axis=0))] == "A"
    run("apply", "Chroma(x)", tone, "--out", tmp_path / "chroma.csv")
    header, *rows = csv.reader((tmp_path / "chroma.csv").read_text().splitlines())
    assert header[:3] == ["time (s)", "C", "C#"]
    np.testing.assert_allclose(np.array(rows, float), np.c_[found["axes"][0], found["values"]], atol=1e-6)


@pytest.mark.parametrize(
    "formula",
    [
        "Rms(x)",
        "x",
        "Chroma(x)",
        "Triads(Chroma(x))",
        "Partials(x)",
        "MelBands(Spectrogram(x))",
        "FFT(Split(Split(x, 186ms), 16ms))",
    ],
)
def test_a_value_of_any_shape_is_tabled_and_drawn(formula, tone, tmp_path):
    shape = np.shape(parse(formula)(TONE, RATE))
    rows = np.prod(shape[:-1] if len(shape) > 1 else shape)
    assert len(run("apply", formula, tone).splitlines()) == rows + bool(shape)
    assert "warning" not in run("apply", formula, tone, "--out", tmp_path / "value.png")
    assert imread(tmp_path / "value.png").std() > 0.01


@pytest.mark.parametrize("samples", [np.zeros(2000), np.full(1, 0.1)], ids=["silence", "one sample"])
@pytest.mark.parametrize("formula", ["ArF0(x)", "Chroma(x)", "Peaks(x)"])
def test_silence_and_one_sample_give_a_result_without_warnings(formula, samples, tmp_path):
    write_audio(tmp_path / "odd.wav", samples, RATE)
    assert np.isfinite(json.loads(run("apply", formula, tmp_path / "odd.wav", "--json"))["values"]).all()
    assert "warning" not in run("apply", formula, tmp_path / "odd.wav", "--out", tmp_path / "odd.png")


def test_dewow_keeps_the_rate_and_repairs_all_channels_along_one_curve(tmp_path):
    time = np.arange(3 * 11025) / 11025
    warped = time + 0.01 * np.sin(2 * np.pi * 1.5 * time) / (2 * np.pi * 1.5)
    left = sum(0.1 * np.sin(2 * np.pi * hz * warped) for hz in (440, 660, 990, 1480))
    noise = np.random.default_rng(0).normal(0, 0.003, len(time))
    write_audio(tmp_path / "old.wav", np.stack([left, noise, left + noise]), 11025)
    run("apply", "Dewow(x)", tmp_path / "old.wav", "--out", tmp_path / "restored.wav")
    restored, rate = read_audio(tmp_path / "restored.wav")
    assert (rate, restored.shape) == (11025, (3, len(time)))
    depth = parse("WowDepth(Pvc(x))")
    assert depth(restored[0], rate) < depth(left, rate) / 4
    np.testing.assert_allclose(restored[0] + restored[1], restored[2], atol=1e-5)


def test_a_filter_treats_each_channel_alone(tmp_path):
    channels, formula = np.stack([TONE, TONE[::-1] ** 2]), "LpFilter(x, Centroid(FFT(x)))"
    write_audio(tmp_path / "in.wav", channels, RATE)
    run("apply", formula, tmp_path / "in.wav", "--out", tmp_path / "out.wav")
    np.testing.assert_array_equal(
        read_audio(tmp_path / "out.wav")[0], [parse(formula)(c, RATE).values for c in channels]
    )


@pytest.mark.parametrize(
    ("formula", "out", "message"),
    [
        ("Chroma(x)", "out.wav", "is not audio"),
        ("Rms(Split(x))", "out.wav", "is a contour and not audio"),
        ("x", "out.xyz", ".csv, .json or .png"),
        ("Rms(x)", "missing/out.csv", "a folder that exists"),
        ("Rms(x)", "missing/out.png", "a folder that exists"),
        ("Chrome(x)", "out.csv", "Did you mean Chroma?"),
        ("At(Chroma(x), H)", "out.csv", "nothing named 'H'"),
    ],
)
def test_apply_refuses_with_the_cause(formula, out, message, tone, tmp_path):
    assert message in run("apply", formula, tone, "--out", tmp_path / out, code=2)
    assert not (tmp_path / out).exists()


def test_apply_never_overwrites_the_recording(tone):
    assert "among the inputs" in run("apply", "Abs(x)", tone, "--out", tone, "--overwrite", code=2)
    np.testing.assert_array_equal(read_audio(tone)[0][0], TONE)


@pytest.mark.parametrize("name", ["out.wav", "out.csv", "out.json"])
def test_apply_replaces_only_its_own_output(name, tone, tmp_path):
    command = ["apply", "Abs(x)", tone, "--out", file := tmp_path / name]
    file.write_text("mine")
    assert "--overwrite" in run(*command, code=2) and file.read_text() == "mine"
    run(*command, "--overwrite")
    run(*command)


def test_a_missing_file_is_named_without_its_control_characters(tmp_path):
    assert "a\\x1b[2J.wav" in run("apply", "Rms(x)", tmp_path / "a\x1b[2J.wav", code=2)


def test_explain_gives_the_sentence_types_rewrites_and_reasons():
    formula = "Max(Correlation(HpFilter(HpFilter(x, 100Hz), 300Hz), HpFilter(HpFilter(x, 100Hz), 300Hz)))"
    found, text = json.loads(run("explain", formula, "--json")), " ".join(run("explain", formula).split())
    assert [step["type"] for step in found["steps"]] == ["t:a"] * 4 + [found["type"]] == ["t:a"] * 4 + ["a"]
    assert found["normal_form"] == "Max(Autocorrelation(HpFilter(HpFilter(x, 100Hz), 300Hz)))"
    assert found["search_form"] == "Max(Autocorrelation(HpFilter(x, 300Hz)))"
    assert found["score"] == min(verdict["score"] for verdict in found["heuristics"]) <= 1
    reasons = [entry["why"] for key in ("rewrites", "search_rewrites", "heuristics") for entry in found[key]]
    assert "a second high-pass adds nothing" in reasons
    assert all(part in text for part in (found["sentence"], found["normal_form"], *reasons))


def test_explain_takes_the_bare_signal_and_names_a_type_error():
    assert json.loads(run("explain", "Signal", "--json"))["normal_form"] == "x"
    assert "FFT takes x:y, but got a" in run("explain", "FFT(Rms(x))", code=2)


def test_operators_lists_them_all_or_some_in_full():
    listed = {line.split()[0] for line in run("operators").splitlines() if line.startswith("  ")}
    assert listed == {op.name for op in all_operators()}
    details = run("operators", "lpfilter", "wow")
    assert "LpFilter(_, 1000Hz)" in details and "Dewow(_, length)" in details and "Chroma" not in details
    assert "Did you mean Split?" in run("operators", "Splitt", code=2)


def test_each_command_takes_a_plugin(plugin, tone):
    file = plugin("")
    file.write_text(
        file.read_text() + '@operator("t:a -> a")\ndef length(curve):\n    return curve.values.size'
    )
    assert run("apply", "Length(x)", tone, "--plugin", file) == f"{RATE}\n"
    assert "the length of the sound" in run("explain", "Length(x)", "--plugin", file)
    assert "Length" in run("operators", "--plugin", file)
