import csv

import numpy as np
import pytest
import soundfile

from eds import EDSDetector, EDSError, EDSWarning, load_dataset, load_run
from eds.algebra.passband import EVERYTHING
from eds.data.marking import make_recordings
from eds.detection import checking
from eds.detection.annotations import Annotation, inside
from eds.detection.scoring import match
from eds.detection.supplements import holds_template
from eds.detection.survey import survey
from eds.detection.targets import UNLABELLED, frame_targets, interest
from eds.detection.timing import Timing
from experiments.events.simulation import RATE, simulate

AUDIO, MARKS = zip(*(simulate("calls", seed, 30) for seed in range(3)), strict=True)
RISES = [[mark for mark in own if mark[2] == "rise"] for own in MARKS]


def surveyed(marks, checked="auto", **known):
    recordings = make_recordings(AUDIO, marks, sample_rate=RATE)
    vars(recordings).update(known)
    return survey(recordings, checked, EVERYTHING, 0)


def spans(marks):
    return np.reshape([(start, end, 0) for start, end, *_ in marks], (-1, 3))


@pytest.mark.parametrize(
    ("marks", "extent"),
    [
        (MARKS, checking.ALL),
        (RISES, checking.ALL),
        ([*MARKS[:2], []], checking.MARKED_RECORDINGS),
        ([own[: len(own) // 3] for own in MARKS], checking.BETWEEN_MARKS),
        ([own[::3] for own in MARKS], checking.MARKS),
    ],
)
def test_auto_finds_how_much_was_checked(marks, extent):
    seen = surveyed(marks)
    assert seen.extent is extent and seen.note.startswith(extent.said)


def test_confirmed_finds_do_not_make_a_recording_look_checked():
    finds = [np.array([(a, b, label == "rise") for a, b, label in own[1::2]]) for own in MARKS]
    assert surveyed(MARKS, confirmed=finds).extent is checking.MARKS


def test_checked_overrules_the_data_but_not_unannotated_time():
    gaps = [np.array([[20.0, 30.0]]), np.empty((0, 2)), np.empty((0, 2))]
    seen = surveyed([own[::3] for own in MARKS], "all", unannotated=gaps)
    assert [it.unlabelled.tolist() for it in seen.annotations] == [[[20, 30]], [], []]
    assert all(inside(it.marks, it.unlabelled).all() for it in surveyed(MARKS, "marks").annotations)


def test_five_marks_find_their_like_in_unmarked_recordings():
    seen = surveyed([RISES[0][:5], None, None])
    guessed = [
        match(spans(own), it.guessed, [0.05])[1] for own, it in zip(RISES, seen.annotations, strict=True)
    ]
    assert seen.few and len(seen.templates) == 5 and len(np.concatenate(guessed)) >= 3
    assert np.concatenate(guessed).mean() > 0.75


def test_a_class_has_the_band_of_its_marks_or_else_of_its_sound():
    given = [np.c_[spans(own), np.tile([700, 3100], (len(own), 1))] for own in RISES]
    assert surveyed(RISES, bands=given).bands_hz.tolist() == [[700, 3100]]
    ((low, high),) = surveyed(RISES).bands_hz
    assert 800 < low < 1700 < high < 2900


def test_unlabelled_time_rules_out_only_what_was_judged():
    marks = np.array([(1, 1.6, 0), (3, 3.6, 1), (5, 5, 2)])
    timing, known = (
        Timing.of([marks], 3, 1000),
        Annotation(marks, np.array([(7, 7.6, 1)]), np.array([(0.5, 9)])),
    )
    targets, at = frame_targets(known, 1000, timing), lambda seconds: round(seconds / timing.hop_s)
    assert targets[at(1.3), :3].tolist() == [1, 0, UNLABELLED]
    assert targets[at(7.3), :3].tolist() == [UNLABELLED, 0, UNLABELLED]
    assert (targets[at(6)] == UNLABELLED).all() and not targets[at(9.5)].any()
    weights = interest(known, 1000, timing, np.ones(3), few=False)
    assert weights[at(6)] == UNLABELLED and weights[at(9.5)] == 0 and weights[at(7)] > 0


def test_five_marks_and_a_round_of_verdicts_make_a_detector(eds, tmp_path):
    (marsh := tmp_path / "marsh").mkdir()
    for number, samples in enumerate(AUDIO[:2]):
        soundfile.write(marsh / f"{number}.wav", samples, RATE)
    (marsh / "0.txt").write_text("".join(f"{start}\t{end}\trise\n" for start, end, _ in RISES[0][:5]))
    first, second, queue = tmp_path / "first", tmp_path / "second", tmp_path / "round" / "queue.csv"
    options = ["--generations", 1, "--population", 20, "--jobs", 1, "--vary", "speed"]
    said = eds("evolve", marsh, "--task", "events", "--out", first, *options)
    assert "no held-out score" in said.stderr and "unlabelled" in said.stdout
    assert not load_run(first).evidence.results

    eds("review", first, marsh, "--out", queue.parent, "--count", 12, "--jobs", 1)
    rows = list(csv.DictReader(queue.read_text().splitlines()))
    for row in rows:
        starts = spans(RISES[int(row["file"][-5])])[:, 0]
        row["verdict"] = "yes" if np.abs(starts - float(row["start"])).min() < 0.1 else "no"
    queue.write_text("\n".join(map(",".join, [rows[0], *(row.values() for row in rows)])))
    eds("refit", first, marsh, queue, "--out", second, "--jobs", 1)

    before, after = load_run(first), load_run(second)
    assert len(after.evidence.rejected) == sum(row["verdict"] == "no" for row in rows) > 0
    assert set(filter(holds_template, after.features)) - set(before.features)
    for find in after.review(marsh, jobs=1):
        near = [it for it in rows if it["file"][-5] == find.file[-5]]
        assert all(find.start > float(it["end"]) or find.end < float(it["start"]) for it in near)
    for run, least in ((before, 0.7), (after, 0.85)):
        found = spans(run.detect(AUDIO[2], RATE))
        assert 2 * match(spans(RISES[2]), found, [0.1])[0].sum() / (len(found) + len(RISES[2])) > least

    eds("detect", second, marsh / "1.wav", "--format", "raven", "--out", tmp_path / "found")
    (table,) = (tmp_path / "found").glob("*.txt")
    event = next(csv.DictReader(table.read_text().splitlines(), delimiter="\t"))
    assert 800 < float(event["Low Freq (Hz)"]) < float(event["High Freq (Hz)"]) < 2900


def test_partly_marked_recordings_are_not_compared(eds, tmp_path):
    for number, (samples, marks) in enumerate(zip(AUDIO, MARKS, strict=True)):
        soundfile.write(tmp_path / f"{number}.wav", samples, RATE)
        (tmp_path / f"{number}.txt").write_text("".join(f"{a}\t{b}\t{label}\n" for a, b, label in marks[::2]))
    assert "every event is marked" in eds("compare", tmp_path, "--task", "events", code=2).stderr
    with pytest.warns(EDSWarning, match="no held-out score: not every event is marked"):
        run = EDSDetector(generations=1, patterns="Log(Rms(Split(x)))", vary="none", n_jobs=1, test_size=0.3)
        assert not run.fit(load_dataset(tmp_path, task="events")).run_.evidence.held_out.any()


@pytest.mark.parametrize("length_s", [0, 0.002])
def test_recordings_of_a_few_samples_are_refused(length_s):
    audio = list(np.random.default_rng(0).normal(size=(12, 50)))
    with pytest.raises(EDSError, match="Give longer recordings"):
        EDSDetector(sample_rate=RATE, test_size=0.2).fit(audio, [[(0.001, 0.001 + length_s, "tick")]] * 12)


def test_checked_is_only_for_events(eds, marked, tmp_path):
    assert "--task events" in eds("evolve", marked, "--checked", "all", "--out", tmp_path, code=2).stderr
    assert "'marks'" in eds("evolve", marked, "--checked", "some", "--out", tmp_path, code=2).stderr
