import csv
import io
import json
import os
import shutil
import subprocess
import sys
import threading

import numpy as np
import pytest
import soundfile

from eds import EDSError, EDSWarning, load_dataset, load_run
from eds.data import resample
from eds.data.markers import read_marks
from eds.outputs.locks import locked
from eds.outputs.markers import FORMATS
from experiments.events.simulation import RATE


def rows(text):
    table = csv.DictReader(io.StringIO(text))
    return [(float(it["start"]), float(it["end"]), it["label"], float(it["confidence"])) for it in table]


def f1(found, marks):
    hits = sum(
        any(
            own == label and abs(first - start) < 0.05 and abs(last - end) < 0.05
            for first, last, own, _ in found
        )
        for start, end, label in marks
    )
    return 2 * hits / (len(found) + len(marks))


def test_marked_recordings_lead_to_the_same_marks_on_a_new_one(eds, evolved, unseen):
    folder, _, printed = evolved
    assert all(word in printed.stdout for word in ("event F1", "LLD", "precision", "false alarms/h", "rise"))
    result = eds("detect", folder, unseen[0])
    assert result.stdout.startswith(f"file,start,end,label,confidence\n{unseen[0]},")
    assert f1(rows(result.stdout), unseen[2]) > 0.85


def test_no_event_depends_on_the_blocks_or_on_what_lies_far_away(evolved, unseen):
    run, (file, samples, _) = load_run(evolved[0]), unseen
    whole = run.detect(samples, RATE)
    assert run.detect(file) == whole == list(run.detect_stream(np.array_split(samples, 23), RATE))
    louder_later = run.detect(np.r_[samples, 30 * samples[:RATE]], RATE)
    assert [it for it in louder_later if it.end < 28] == [it for it in whole if it.end < 28]


def test_a_caller_may_fill_one_buffer_again_and_again(evolved, unseen):
    run, samples, buffer = load_run(evolved[0]), unseen[1][: 5 * RATE], np.empty(RATE // 4, np.float32)

    def refilled():
        for block in samples.reshape(-1, len(buffer)):
            buffer[:] = block
            yield buffer

    assert list(run.detect_stream(refilled(), RATE)) == run.detect(samples, RATE) != []


def test_another_sample_rate_silence_and_a_few_samples(evolved, unseen):
    run = load_run(evolved[0])
    assert f1(run.detect(np.tile(resample(unseen[1], RATE, 44100), (2, 1)), 44100), unseen[2]) > 0.85
    assert run.detect(np.zeros(3 * RATE), RATE) == run.detect(np.zeros(5), RATE) == []


@pytest.mark.parametrize("features", ["3", "all"])
def test_the_exported_file_finds_the_same_events_without_eds(eds, evolved, unseen, tmp_path, features):
    eds("export", evolved[0], "--out", tmp_path / "whistles.py", "--features", features)
    text = (tmp_path / "whistles.py").read_text("utf-8")
    assert "import eds" not in text and "from eds" not in text
    exec(compile(text, "whistles.py", "exec"), exported := {"__name__": "whistles"})
    found = rows(eds("detect", evolved[0], unseen[0], "--features", features).stdout)
    assert found and list(map(tuple, exported["detect"](unseen[1], RATE))) == found


def test_thresholds_override_for_all_classes_or_one(eds, evolved, unseen):
    def found(*thresholds):
        options = [part for it in thresholds for part in ("--threshold", it)]
        return rows(eds("detect", evolved[0], unseen[0], *options).stdout)

    every = found("0")
    assert found("rise=0.2", "0.97") == [it for it in every if it[3] >= (0.2 if it[2] == "rise" else 0.97)]
    for wrong, message in (("2", "from 0 to 1"), ("owl=0.5", "'fall', 'rise'"), ("high", "fall=0.4")):
        assert message in eds("detect", evolved[0], unseen[0], "--threshold", wrong, code=2).stderr


@pytest.mark.parametrize("name", ["raven", "audacity", "textgrid"])
def test_a_folder_gets_marker_files_and_marks_made_by_hand_are_safe(eds, evolved, unseen, tmp_path, name):
    for place in ("a", "b"):
        (tmp_path / "in" / place).mkdir(parents=True)
        soundfile.write(tmp_path / "in" / place / "take.wav", unseen[1][: 5 * RATE], RATE, "FLOAT")
    command = ["detect", evolved[0], tmp_path / "in", "--format", name, "--out", tmp_path / "out"]
    eds(*command)
    file = tmp_path / "out" / "b" / f"take{FORMATS[name].suffix}"
    expected = load_run(evolved[0]).detect(unseen[1][: 5 * RATE], RATE)
    assert sorted(mark[:3] for mark in read_marks(file)) == [event[:3] for event in expected] != []
    file.unlink()
    assert "1 of 2 recordings have these marks already" in eds(*command).stderr and file.exists()
    file.write_text("1\t2\tmine\n")
    assert "--overwrite" in eds(*command, code=2).stderr and "mine" in file.read_text()


@pytest.mark.parametrize("out", ["found", "found.csv"])
def test_the_marks_of_a_namesake_are_not_replaced(eds, evolved, unseen, tmp_path, out):
    for place in "AB":
        (tmp_path / place).mkdir()
        soundfile.write(tmp_path / place / "rec.wav", unseen[1][:RATE], RATE)
    first, second = (
        ["detect", evolved[0], tmp_path / it / "rec.wav", "--out", tmp_path / out] for it in "AB"
    )
    eds(*first)
    eds(*first, "--threshold", 0.1)
    assert "another input" in eds(*second, code=2).stderr
    eds(*second, "--overwrite")


def test_a_folder_of_raven_tables_loads_though_one_is_empty(eds, evolved, marked, tmp_path):
    eds("detect", evolved[0], marked / "0.wav", "--format", "raven", "--out", tmp_path)
    eds("detect", evolved[0], marked / "quiet.wav", "--format", "raven", "--out", tmp_path, "--threshold", 1)
    with pytest.warns(EDSWarning, match="left out 1 of the files"):
        dataset = load_dataset(tmp_path, task="events")
    assert dataset.counts.sum() == len(load_run(evolved[0]).detect(marked / "0.wav")) > 0


def test_two_jobs_cannot_share_a_folder(eds, evolved, unseen, tmp_path):
    with locked(tmp_path):
        assert "another job" in eds("detect", evolved[0], unseen[0], "--out", tmp_path, code=2).stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_failed_write_to_stdout_is_not_blamed_on_the_recording(evolved, unseen):
    reader, closed = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "eds", "detect", evolved[0], unseen[0], "--skip-unreadable"]
    for stdout, code, words in (
        (closed, 141, ""),
        (os.open("/dev/full", os.O_WRONLY), 2, "'stdout': No space"),
    ):
        done = subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True)
        os.close(stdout)
        assert done.returncode == code and words in done.stderr and "new.wav" not in done.stderr


def test_stdin_gives_events_before_it_ends(eds, evolved, unseen):
    expected = rows(eds("detect", evolved[0], unseen[0]).stdout)
    content, command = unseen[0].read_bytes(), [sys.executable, "-m", "eds", "detect", evolved[0], "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
        (watchdog := threading.Timer(300, process.kill)).start()
        process.stdin.write(content[: (sent := round(4 * RATE * (expected[0][1] + 2.5)))])
        early = process.stdout.readline() + process.stdout.readline()
        watchdog.cancel()
        later = process.communicate(content[sent:])[0]
    assert early.split(b"\n")[1].startswith(b"-,") and rows((early + later).decode()) == expected


def test_an_unreadable_recording_stops_the_job_or_is_skipped(eds, evolved, unseen, tmp_path):
    (bad := tmp_path / "bad.wav").write_text("no sound")
    assert "--skip-unreadable" in eds("detect", evolved[0], bad, unseen[0], code=2).stderr
    result = eds("detect", evolved[0], bad, unseen[0], "--skip-unreadable", "--out", tmp_path / "all.csv")
    assert "bad.wav" in result.stderr and rows((tmp_path / "all.csv").read_text())


def test_other_commands_score_it_or_point_to_detect(eds, evolved, marked, unseen):
    assert "eds detect" in eds("predict", evolved[0], unseen[0], code=2).stderr
    scores = json.loads(eds("score", evolved[0], marked, "--json").stdout)
    assert scores["low"] < scores["score"] and scores["classes"][1]["recall"] > 0.8


def test_the_report_shows_a_held_out_stretch(evolved):
    page = (evolved[0] / "report.html").read_text("utf-8")
    parts = ("A held-out stretch", 'class="found"', "data:image/png", "data:audio/", "False alarms", "Misses")
    assert [part for part in parts if part not in page] == []


def test_a_search_is_resumed(eds, evolved, tmp_path):
    folder, command, _ = evolved
    copy = shutil.copytree(folder, tmp_path / "run")
    eds(*[copy if part == folder else part for part in command], "--generations", 3, "--resume")
    assert load_run(copy).history[:2] == load_run(folder).history and len(load_run(copy).history) == 3


def test_an_edited_run_is_refused(evolved, tmp_path):
    file = shutil.copytree(evolved[0], tmp_path / "run") / "run.json"
    document = json.loads(file.read_text())
    file.write_text(json.dumps(document | {"classes": document["classes"][::-1]}))
    with pytest.raises(EDSError, match="damaged"):
        load_run(file.parent)
