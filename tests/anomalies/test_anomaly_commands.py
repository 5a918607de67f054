"""Anomalies from the command line, on simulated machines."""

import io
import json
import re
import runpy
import select
import shutil
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from eds import load_run
from eds.data import write_audio
from tests.anomalies.conftest import QUICK, machine, records, write_table
from tests.discoveries import RATE, eds


def written(folder, **clips):
    for name, samples in clips.items():
        write_audio(folder / f"{name}.wav", samples, RATE)
    return [folder / f"{name}.wav" for name in clips]


def test_anomalies_only_test_and_give_the_auc_beside_the_llds(plant):
    folder, done = plant
    evidence, scores = load_run(folder).evidence, json.loads((folder / "results/scores.json").read_text())
    assert evidence.labels.sum() == evidence.labels[evidence.held_out].sum() == 12
    assert (scores["auc"], scores["partial_auc"], scores["detected"]) == (1, 1, 1)
    assert scores["false_alarms"] <= 0.15
    assert re.search(r"partial AUC.*\n +EDS .*\n +LLDs ", done.out)
    assert "Warning" not in done.out


def test_other_anomalies_give_the_same_model(plant, tmp_path):
    data = shutil.copytree(plant[0].parent / "data", tmp_path / "data")
    written(data, fan21=machine("saw", 99), pump22=machine("pump", 99))
    assert eds("evolve", data, "--context", "unit", "--out", tmp_path / "run", *QUICK).code == 0
    first, second = (load_run(it).predictor.clip_model() for it in (plant[0], tmp_path / "run"))
    assert first.features == second.features
    np.testing.assert_equal(first.arrays, second.arrays)


def test_a_clip_is_judged_against_its_own_machine_and_the_reason_is_given(plant, tmp_path):
    hiss = np.random.default_rng(0).normal(0, 1e-4, RATE // 2)
    clips = {
        "fine": machine("fan", 50),
        "whistle": machine("fan", 50, whistle=0.04),
        "pump": machine("pump", 50),
    }
    files = written(tmp_path, **clips, silent=0 * hiss, dead=hiss)
    rows = records(eds("predict", plant[0], *files, "--context", "fan"))
    assert [row["prediction"] for row in rows] == ["normal"] + ["anomalous"] * 4
    assert [float(row["score"]) > 1 for row in rows] == [False] + [True] * 4
    assert not rows[0]["reasons"]
    assert re.search(
        r"the overall level around (3|2\.9\d*) kHz is 1?\d(\.\d)? dB above normal", rows[1]["reasons"]
    )
    assert all("nearly silent" in row["reasons"] for row in rows[3:])
    (tmp_path / "new.csv").write_text("file,unit\npump.wav,pump\nfine.wav,pump\n")
    assert [it["prediction"] for it in records(eds("predict", plant[0], tmp_path / "new.csv"))] == [
        "normal",
        "anomalous",
    ]


@pytest.mark.parametrize("command", ["predict", "listen"])
@pytest.mark.parametrize(
    ("given", "said"), [([], "Name one with --context"), (["--context", "x"], "eds refit")]
)
def test_a_machine_that_is_missing_or_unknown_is_refused(plant, command, given, said):
    done = eds(command, plant[0], plant[0].parent / "data/fan0.wav", *given)
    assert (done.code, done.out) == (2, "")
    assert said in done.err and "'fan'" in done.err


def test_refit_adds_a_machine_and_leaves_the_others_as_they_were(plant, tmp_path):
    old = plant[0].parent / "data/labels.csv"
    new = write_table(tmp_path / "new", ["lathe"], normal=8)
    done = eds("refit", plant[0], new, "--out", tmp_path / "run", "--test-size", 0)
    assert done.code == 0, done.err
    assert eds("predict", tmp_path / "run", old).out == eds("predict", plant[0], old).out
    later = write_table(tmp_path / "later", ["lathe"], normal=10, faulty=3, seed=100)
    scores = json.loads(eds("score", tmp_path / "run", later, "--json").out)
    assert (scores["auc"], scores["detected"]) == (1, 1)
    assert scores["false_alarms"] <= 0.2
    more = write_table(tmp_path / "more", ["fan"], normal=8, seed=200).parent
    assert (
        eds("refit", tmp_path / "run", more / "fan0.wav", "--context", "mill", "--out", tmp_path / "few").code
        == 2
    )
    assert eds("refit", tmp_path / "run", more, "--context", "mill", "--out", tmp_path / "third").code == 0
    assert "trained on all" in eds("score", tmp_path / "third", new).err


def test_one_long_recording_is_enough_and_detection_is_called_untested(tmp_path):
    (tmp_path / "healthy").mkdir()
    written(tmp_path / "healthy", day=machine("fan", 0, seconds=120))
    command = ["evolve", tmp_path / "healthy", "--out", tmp_path / "run", *QUICK]
    done = eds(*command, "--false-alarms", "1%")
    assert done.code == 0, done.err
    for said in ("Detection is untested", "too few clips to promise 1% false alarms", "split by time"):
        assert said in " ".join(done.out.split())
    assert "Detection is untested" in (tmp_path / "run/report.html").read_text()
    run = load_run(tmp_path / "run")
    assert {it.seconds for it in run.evidence.clips} == {5} and run.metric == "false-alarm rate"
    same = machine("fan", 0, seconds=150)[120 * RATE :]
    files = written(tmp_path, fine=same, whistle=same + 0.02 * np.sin(np.arange(len(same))))
    assert [it["prediction"] for it in records(eds("predict", tmp_path / "run", *files))] == [
        "normal",
        "anomalous",
    ]
    assert eds(*command, "--resume", "--generations", 2, "--false-alarms", 0.25).code == 0
    resumed = load_run(tmp_path / "run")
    assert len(resumed.history) == 2 and not any("too few clips" in it for it in resumed.warnings)


@pytest.mark.parametrize(
    ("given", "said"),
    [
        (["--normal", "healthy"], "no clip is labelled 'healthy'"),
        (["--false-alarms", 5], "0.05 or 5%"),
        (["--normal", "whistle", "--context", "unit"], "'drill' has 3"),
        (["--task", "classes", "--context", "unit"], "--task anomalies"),
    ],
)
def test_bad_options_are_refused_before_the_search(plant, tmp_path, given, said):
    done = eds("evolve", plant[0].parent / "data", "--out", tmp_path / "run", *QUICK, *given)
    assert done.code == 2 and said in done.err and "generation" not in done.err


def test_the_report_shows_each_alarms_reasons_with_sound(plant):
    page = (plant[0] / "report.html").read_text()
    assert len(re.findall(r"evel around [\d.]+ kHz is [\d.]+ dB above normal", page)) >= 8
    assert page.count("<audio") == 16


def test_listen_alarms_once_windows_agree_and_so_does_the_export(plant, tmp_path):
    faulty = [0, 1, 0, 0, 0, 0, 1, 1, 1, 1, 0]
    sound = np.concatenate([machine("saw", 60 + at, whistle=0.04 * it) for at, it in enumerate(faulty)])
    rows = records(eds("listen", plant[0], *written(tmp_path, live=sound), "--context", "saw"))
    assert [float(row["end"]) for row in rows] == [0.5 * (1 + at) for at in range(len(faulty))]
    assert [row["prediction"] == "anomalous" for row in rows] == faulty
    assert [int(row["alarm"]) for row in rows] == [0] * 8 + [1, 1, 0]
    assert eds("export", plant[0], "--out", tmp_path / "model.py").code == 0
    model = runpy.run_path(tmp_path / "model.py")
    exported = list(model["listen"](np.array_split(sound, 37), RATE, context="saw"))
    assert [it["alarm"] for it in exported] == [row["alarm"] == "1" for row in rows]
    assert [it["score"] for it in exported] == pytest.approx([float(row["score"]) for row in rows], rel=0.01)
    assert "above normal" in exported[1]["reasons"][0]
    whole = load_run(plant[0]).anomaly_scores([sound], contexts="saw", sample_rate=RATE)
    assert model["score"](sound, RATE, "saw") == pytest.approx(whole[0], rel=1e-3)
    with pytest.raises(ValueError, match="context must be one of"):
        model["predict"](sound, RATE)


def test_compare_tests_every_clip_once(plant):
    done = eds("compare", plant[0].parent / "data", "--context", "unit", "--json", *QUICK)
    own = json.loads(done.out)["eds_combination"]
    assert (own["clips"], own["auc"]) == (92, 1)


def test_listen_answers_on_stdin_before_the_stream_has_ended(plant):
    sound, sent = io.BytesIO(), 10 * RATE
    soundfile.write(sound, machine("fan", 70, seconds=8), RATE, format="WAV")
    command = [sys.executable, "-m", "eds", "listen", plant[0], "--context", "fan"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        process.stdin.write(sound.getvalue()[:sent])
        assert select.select([process.stdout], [], [], 60)[0]
        rows = process.communicate(sound.getvalue()[sent:])[0].decode().splitlines()
    assert rows[0] == "file,start,end,prediction,alarm,score,reasons"
    assert len(rows) == 17 and rows[-1].startswith("-,7.5,8.0,normal,0,")
