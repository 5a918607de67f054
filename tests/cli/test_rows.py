import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from eds import load_run
from eds.cli import rows
from eds.data import resample, write_audio
from eds.evaluation import extraction
from eds.runs.folder import save_run
from tests.discoveries import RATE, eds, hums, write_hums


@pytest.fixture
def long_recording(tmp_path):
    write_audio(tmp_path / "long.wav", np.concatenate(hums(6, seed=1)[0]) / 32768, RATE)
    return tmp_path / "long.wav"


def test_predict_gives_unseen_files_their_labels_in_input_order(folder, tmp_path):
    files = write_hums(tmp_path / "new", 6, seed=1)[::-1]
    header, *found = eds("predict", folder, *files).rows
    assert header == ["file", "prediction", "p(high)", "p(low)", "p(middle)"]
    assert [row[:2] for row in found] == [[str(file), file.parent.name] for file in files]
    np.testing.assert_allclose(np.array(found)[:, 2:].astype(float).sum(axis=1), 1, atol=1e-5)


@pytest.mark.parametrize("size", [1, "all"])
def test_extract_gives_every_digit_of_each_formula(folder, data, size):
    run = load_run(folder)
    header, *found = eds("extract", folder, data, "--features", size).rows
    assert header == ["file", *map(str, run.formulas(size))]
    expected = run.extract([data / row[0] for row in found], size)
    np.testing.assert_array_equal(np.array(found)[:, 1:].astype(np.float32), expected)


def test_a_window_slides_over_a_long_recording(folder, long_recording):
    header, *found = eds("predict", folder, long_recording, "--window", 0.25).rows
    assert header[:4] == ["file", "prediction", "start", "end"]
    assert [row[1] for row in found] == hums(6)[1].tolist()
    assert [(float(row[2]), float(row[3])) for row in found] == [(n / 4, n / 4 + 0.25) for n in range(6)]


def test_windows_are_computed_a_few_at_a_time_to_the_same_values(folder, long_recording, monkeypatch):
    command = ("extract", folder, long_recording, "--window", 0.25, "--hop", 0.125)
    whole, sizes, measure = eds(*command).rows, [], extraction.Extractor.__call__
    monkeypatch.setattr(extraction, "BLOCK_SAMPLES", 3 * (RATE // 4 + extraction.CLIP_SAMPLES))
    monkeypatch.setattr(
        extraction.Extractor, "__call__", lambda self, clips: sizes.append(len(clips)) or measure(self, clips)
    )
    # An FFT may round the last rows of a block otherwise.
    few, many = (
        np.array([row[1:] for row in it[1:]], float) for it in (eds(*command, "--jobs", 1).rows, whole)
    )
    np.testing.assert_allclose(few, many, rtol=1e-4)
    assert whole[0][:3] == ["file", "start", "end"] and sizes == [3, 3, 3, 2]


@pytest.mark.parametrize("window", [[], ["--window", 1.5]])
def test_an_unreadable_file_is_refused_or_skipped(folder, long_recording, tmp_path, window):
    (tmp_path / "empty.wav").write_bytes(b"")
    command = ("predict", folder, tmp_path / "empty.wav", long_recording, *window)
    refused, skipped = eds(*command), eds(*command, "--skip-unreadable")
    assert refused.code == 2 and "empty.wav" in refused.err
    assert [row[0] for row in skipped.rows[1:]] == [str(long_recording)] and "empty.wav" in skipped.err


def test_narrower_audio_gets_a_warning(folder, tmp_path):
    write_audio(tmp_path / "narrow.wav", resample(hums(1)[0][0] / 32768, RATE, 4000), 4000)
    outcome = eds("predict", folder, tmp_path / "narrow.wav")
    assert len(outcome.rows) == 2 and "warning: less bandwidth" in outcome.err


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        (["--hop", 1], "Give --window too"),
        (["--window", 0], "the window must be"),
        (["--features", "many"], "a whole number from 1"),
        (["--jobs", 0], "jobs must be"),
    ],
)
def test_a_bad_option_exits_with_2_and_no_rows(folder, data, option, cause):
    outcome = eds("predict", folder, data, *option)
    assert (outcome.code, outcome.out) == (2, "") and cause in outcome.err


def test_names_that_a_spreadsheet_would_run_are_inert_and_numbers_are_left_alone(folder, tmp_path):
    run, classes = load_run(folder), np.array(["=1+1", "-3", '007;"@A1'])
    renamed = {part: replace(getattr(run, part), classes=classes) for part in ("predictor", "evidence")}
    save_run(replace(run, **renamed), folder, overwrite=True)
    (tmp_path / "odd").mkdir()
    for file, name in zip(write_hums(tmp_path / "new", 3), ("+a.wav", "=b,c.wav", "d.wav"), strict=True):
        shutil.copy(file, tmp_path / "odd" / name)
    outcome = eds("predict", folder, tmp_path / "odd")
    expected = [["'+a.wav", "'=1+1"], ["'=b,c.wav", "-3"], ["d.wav", '007;"@A1']]
    assert [row[:2] for row in outcome.rows[1:]] == expected
    assert '"007;""@A1"' in outcome.out


def test_control_characters_reach_no_terminal(folder, tmp_path, monkeypatch):
    assert "\x1b" not in eds("predict", folder, tmp_path / "\x1b[2J.wav").err
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert rows.cell("\x1b[2J") == r"\x1b[2J"


def test_predicting_imports_neither_scikit_learn_nor_matplotlib(folder, data):
    script = (
        "import sys; from eds.cli.app import app\n"
        "for command in ('predict', 'extract'): app([command, *sys.argv[1:]], standalone_mode=False)\n"
        "print(*sys.modules, file=sys.stderr)"
    )
    child = subprocess.run(
        [sys.executable, "-c", script, folder, data], capture_output=True, text=True, check=True
    )
    assert len(child.stdout.splitlines()) == 2 * 37
    assert {"sklearn", "matplotlib"}.isdisjoint(child.stderr.split())
