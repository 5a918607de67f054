"""From a run to C files that answer as it does."""

import re
import subprocess
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from eds.algebra import parse
from eds.api import OpenRun, load_run
from eds.data import Clip, make_dataset, write_audio
from eds.device.budget import Device
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, extract_columns
from eds.export import export_c
from eds.pipeline.discovery import discover
from tests.anomalies.conftest import QUICK, machine, write_table
from tests.discoveries import eds
from tests.export.c.compiled import answers, build, files_of, needs_compiler
from tests.tiny_runs import RATE, SETTINGS, tones

pytestmark = needs_compiler
# Each would end a string or a comment, or start a trigraph or a format.
LABELS = ('*/ "; int x = 1; /* \\', "née 鳥\x1b7 ??/", "%n%s\nnext")
ON_DEVICE = replace(SETTINGS, device=True, vary="none", seeds=SETTINGS.seeds[1:])
PITCHES = np.tile([300, 600, 1200], 10) + np.arange(30)


def in_16_bits(clips):
    return [np.rint(32768 * clip).astype(np.int16) for clip in clips]


# The last two are foreign: a pitch that no class has, and silence.
NEW = in_16_bits([*tones([310, 620, 1190, 2900], seed=1), np.zeros(900)])


@cache
def run_of(task, folder=None, band=None):
    clips, kinds = tones(PITCHES), np.arange(30) % 3
    labels = {
        "classes": [LABELS[kind] for kind in kinds],
        "numbers": PITCHES + 0.5,
        "tags": [[["low"], ["low", "high"], ["high"]][kind] for kind in kinds],
    }[task]
    if folder:
        for index, samples in enumerate(clips):
            write_audio(folder / f"{index}.wav", samples, RATE)
        clips = [folder / f"{index}.wav" for index in range(30)]
    dataset = make_dataset(clips, labels, sample_rate=RATE, task=task)
    return OpenRun.of(
        discover(dataset, replace(ON_DEVICE, band=band), Resources(jobs=1), test_size=0.2 * bool(folder))
    )


@pytest.fixture
def words(tmp_path_factory):
    (folder := tmp_path_factory.getbasetemp() / "words").mkdir(exist_ok=True)
    return run_of("classes", folder)


def columns_of(clips, model):
    return extract_columns(
        [Clip.from_array(it, RATE) for it in clips], RATE, model.formulas, Resources(jobs=1)
    )


def python_answers(run, clips):
    model = run.predictor.clip_model()
    return model.answer(columns_of(clips, model)), model


@pytest.mark.parametrize("task", ["classes", "numbers", "tags"])
def test_the_c_file_gives_the_runs_own_outputs(task, words, tmp_path):
    run = words if task == "classes" else run_of(task)
    assert not export_c(run, tmp_path / "model.c").left_out
    wanted, model = python_answers(run, NEW)
    got, width = answers(build(tmp_path), [*NEW, []]), wanted.outputs.shape[1]
    assert np.isfinite(got).all() and wanted.unfamiliarity[-1] > 1 > wanted.unfamiliarity.min()
    np.testing.assert_allclose(got[:-1, 1 : 1 + width], wanted.outputs, rtol=1e-3, atol=1e-3)
    assert got[:3, 0].tolist() == wanted.outputs[:3].argmax(axis=1).tolist()
    assert ("model_thresholds" in (tmp_path / "model.h").read_text()) == ("cutoffs" in model.arrays)


def test_nothing_outside_the_band_reaches_the_c_file(tmp_path):
    run = run_of("classes", band="200-2000")
    export_c(run, tmp_path / "model.c")
    whistle = np.rint(9000 * np.sin(2 * np.pi * 3100 / RATE * np.arange(len(NEW[0]))))
    clean, disturbed = answers(build(tmp_path), [*NEW[:3], *(NEW[:3] + whistle)]).reshape(2, 3, -1)[..., 1:4]
    np.testing.assert_allclose(clean, python_answers(run, NEW[:3])[0].outputs, atol=0.01)
    np.testing.assert_allclose(disturbed, clean, atol=0.01)


def test_the_tutorials_program_prints_the_labels_as_they_are(words, tmp_path):
    export_c(words, tmp_path / "model.c")
    page = (Path(__file__).parents[3] / "docs" / "device.md").read_text("utf-8")
    program = build(tmp_path, re.search(r"```c\n(.*?)```", page, re.DOTALL)[1])
    printed = subprocess.run([program], input=np.concatenate(NEW[:3]).tobytes(), capture_output=True).stdout
    assert re.split(r" \d\.\d{3}\n", printed.decode()) == [*LABELS, ""]


def test_two_models_link_into_a_cpp_program_and_have_no_writable_data(words, tmp_path):
    export_c(words, tmp_path / "key-words.c", self_test=True)
    export_c(run_of("numbers"), tmp_path / "pitch.c")
    (tmp_path / "main.cpp").write_text(
        '#include "key-words.h"\n#include "pitch.h"\nstatic key_words_state a; static pitch_state b;\n'
        "int main() { float out[PITCH_OUTPUTS]; pitch_start(&b); "
        "return pitch_finish(&b, out) + key_words_self_test(&a) + (KEY_WORDS_SAMPLE_RATE != 8000); }"
    )

    def status(command):
        return subprocess.run(command, shell=True, cwd=tmp_path).returncode

    linked = "cc -std=c99 -fno-pic -c *.c && c++ -Wall -Wextra -Werror -no-pie main.cpp *.o -lm && ./a.out"
    assert status(linked) == 0
    symbols = subprocess.check_output(["nm", "key-words.o"], cwd=tmp_path, text=True)
    assert not re.findall(r" [bBdDC] |alloc", symbols)
    # A board that reads the samples on another scale must fail the self-test.
    source = tmp_path / "key-words.c"
    source.write_text(source.read_text().replace("1.0f / 32768", "1.0f / 2147483647.0f"))
    assert status(linked) == 1


def test_each_feature_has_its_formula_and_shared_steps_stand_once():
    bands = "Db(MelBands(Spectrogram(x, 46ms), 12), 50)"
    formulas = [parse(f"{name}(At({bands}, 500Hz))") for name in ("Mean", "Median")]
    source = files_of(formulas, RATE, RATE).source
    steps = re.sub(r"/\*.*?\*/", "", source[source.index("---- The features") - 3 :], flags=re.DOTALL)
    assert [steps.count(f"{name}(") for name in ("Spectrogram", "Db", "At", "Mean_running")] == [1, 1, 1, 1]
    assert all(it.text in source for it in formulas) and "median level around" in source
    assert "Cepstrum" not in source


def test_another_run_gets_a_compact_model_and_its_own_score(class_run, tmp_path):
    exported = export_c(class_run, tmp_path / "model.c")
    assert parse("MaxPos(FFT(x))") in set(class_run.features) - set(exported.features)
    assert "FFT of a whole clip" in str(exported) and exported.run_held_out.result.score > 0.8
    tested = class_run.evidence.clips_where(class_run.evidence.held_out)
    got = answers(build(tmp_path), in_16_bits(it.find().samples(RATE) for it in tested))
    assert got[:, 0].tolist() == exported.held_out.result.predictions.tolist()


def test_budgets_hold_or_are_refused(words, tmp_path):
    whole = export_c(words, tmp_path / "model.c", "all")
    less = export_c(words, tmp_path / "model.c", flash=whole.cost.flash - 500)
    assert less.cost.flash <= whole.cost.flash - 500 and len(less.features) < len(whole.features)
    with pytest.raises(EDSError, match="Raise --flash or --ram"):
        export_c(words, tmp_path / "other.c", ram="2KB")
    assert not (tmp_path / "other.h").exists()
    with pytest.warns(EDSWarning, match="past its budget"):
        export_c(replace(words, settings=words.settings | {"ram": 2000}), tmp_path / "model.c")


def test_too_little_left_is_refused(class_run, tmp_path):
    training = class_run.predictor.training
    noise = np.random.default_rng(0).random(training.columns.shape, np.float32)
    idle = replace(class_run.predictor, training=replace(training, columns=noise))
    with pytest.raises(EDSError, match="too little is left.*--device"):
        export_c(replace(class_run, predictor=idle), tmp_path / "model.c")


def test_a_header_of_the_users_stays_and_so_nothing_is_written(words, tmp_path):
    (tmp_path / "model.h").write_text("mine")
    with pytest.raises(EDSError, match="model.h.*would be lost"):
        export_c(words, tmp_path / "model.c")
    assert (tmp_path / "model.h").read_text() == "mine" and not (tmp_path / "model.c").exists()
    assert export_c(words, tmp_path / "model.c", overwrite=True).header.read_text() != "mine"


@pytest.mark.parametrize("name", ["2nd.c", 'a"b.c', "math.c", "été.c"])
def test_a_name_that_c_cannot_take_is_refused(words, tmp_path, name):
    with pytest.raises(EDSError, match="such as model.c"):
        export_c(words, tmp_path / name)


def test_a_machines_scores_are_those_of_predict(plant, tmp_path):
    folder, out = plant[0], tmp_path / "model.c"
    assert "--context" in eds("export", folder, "--out", out).err
    done = eds("export", folder, "--out", out, "--context", "saw")
    assert done.code == 0 and "KB of RAM" in done.out and "for the run" in done.out
    clips = in_16_bits([machine("saw", 99), machine("saw", 98, whistle=0.04), machine("fan", 97)])
    got, run = answers(build(tmp_path), [*clips, []]), load_run(folder)
    model = run.predictor.on_device(Device(RATE, 0.5)).clip_model()
    wanted = model.answer(columns_of(clips, model), ["saw"] * 3).outputs[:, 0]
    assert got[:, 0].tolist() == [0, 1, 1, 1]
    np.testing.assert_allclose(got[:3, 1], wanted, rtol=5e-3)


def test_the_command_finds_and_exports_a_model_of_normal_sound_within_its_budget(tmp_path):
    table, run = write_table(tmp_path / "data", ["fan"], normal=12), tmp_path / "run"
    assert eds("evolve", table, "--out", run, "--flash", "40KB", *QUICK).code == 0
    done = eds("export", run, "--out", tmp_path / "model.c", "--self-test")
    assert done.code == 0 and not done.err and "its own" not in done.out
    assert 30 < int(re.search(r"(\d+) KB of flash", done.out)[1]) <= 40
    main = '#include "model.h"\nstatic model_state s;\nint main(void) { return model_self_test(&s); }\n'
    assert subprocess.run([build(tmp_path, main)]).returncode == 0
