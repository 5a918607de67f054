import csv
import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eds.detection.scoring import overlap
from eds.results.event_scorecard import EventScorecard
from eds.results.evidence import ClipRecord, numbered
from eds.results.threshold_scorecard import ThresholdScorecard

TENTHS = st.integers(0, 40).map(lambda it: it / 8)
SPANS = st.lists(st.tuples(TENTHS, TENTHS).map(lambda it: (it[0], it[0] + it[1] / 4, 0)), max_size=8)


def card_of(marks, found, threshold=0.5, unannotated=()):
    """Of recordings of half an hour, with a collar of 0.25 s."""
    clips = [ClipRecord(f"{number}.wav", None, None, None, "", 1800) for number in range(len(marks))]
    marks, found = [np.reshape(own, (-1, 3)) for own in marks], [np.reshape(own, (-1, 4)) for own in found]
    spans, units = [np.reshape(unannotated, (-1, 2))] * len(clips), np.arange(len(clips))
    unfound = EventScorecard(["owl", "a;=2+2"], np.full(2, 0.25), clips, units, marks, [], spans)
    keen = unfound.with_predictions(numbered(found))
    return ThresholdScorecard.of(keen, np.full(2, threshold))


@pytest.fixture
def card():
    """A song found in two pieces, a call found only faintly, and a recording with a false alarm alone."""
    found = [[(1, 2, 0, 0.9), (2.5, 3, 0, 0.8), (10, 11, 0, 0.3)], [(5, 6, 1, 0.7)], []]
    return card_of([[(1, 3, 0), (10, 11, 0)], [], []], found)


def test_events_are_scored_by_start_and_by_overlap(card):
    owl, document = card.to_dict()["classes"][0], card.to_dict()
    assert [owl[key] for key in ("precision", "recall", "f1")] == [0.5, 0.5, 0.5]
    assert [owl[f"overlap_{key}"] for key in ("precision", "recall", "f1")] == pytest.approx([1, 0.5, 2 / 3])
    assert document["false_alarms_an_hour"] == pytest.approx(2 / 1.5)
    assert document["false_alarms_an_hour_without_events"] == pytest.approx(1)


def test_the_curve_reaches_below_the_threshold(card):
    np.testing.assert_allclose(card.curves["owl"][:, :3], [[0.9, 1, 0.5], [0.8, 0.5, 0.5], [0.3, 2 / 3, 1]])
    assert card.average_precisions == [pytest.approx(0.5 + 0.5 * 2 / 3), None]
    assert b">owl<" in card.files("svg")["precision-recall.svg"]


def test_each_file_has_its_species_and_labels_stay_text(card):
    text = card.files("svg")["files.csv"].decode()
    assert list(csv.reader(io.StringIO(text)))[1:] == [
        ["0.wav", "owl", "2", "2", "1", "0.9"],
        ["1.wav", "a;=2+2", "0", "1", "0", "0.7"],
        ["2.wav", "", "0", "0", "0", ""],
    ]
    assert '"a;=2+2"' in text


def test_recordings_without_events_have_false_alarms_and_no_f1():
    card = card_of([[], []], [[(1, 2, 0, 0.9), (4, 5, 1, 0.6), (7, 8, 0, 0.1)], []])
    assert str(card).startswith("In 2 recordings without events (60.0 minutes): 2 false alarms, or 2.0")
    assert card.to_dict()["score"] is None and "precision-recall.csv" in card.files("svg")


def test_time_that_was_not_annotated_has_no_false_alarms_and_does_not_count():
    found = [(10, 11, 0, 0.9), (20, 21, 0, 0.9), (1000, 1001, 0, 0.9)]
    pooled = card_of([[(10, 11, 0)]], [found], unannotated=[(0, 600), (300, 900)]).scored.pooled
    assert (pooled.recall.value, pooled.precision.value, pooled.false_alarms_an_hour.value) == (1, 0.5, 4)


@given(SPANS, SPANS)
def test_overlap_is_what_each_pair_says(marks, found):
    def touch(a, b):
        return (a[0] < b[1] and b[0] < a[1]) or abs(a[0] - b[0]) <= 0.25

    recalled, correct = overlap(np.reshape(marks, (-1, 3)), np.reshape(found, (-1, 3)), np.array([0.25]))
    assert recalled.tolist() == [any(touch(it, other) for other in found) for it in marks]
    assert correct.tolist() == [any(touch(it, other) for other in marks) for it in found]


def test_each_point_of_a_curve_is_the_score_at_its_threshold():
    rng = np.random.default_rng(0)
    marks = [(time, time, 0) for time in rng.uniform(0, 5, 12)]
    found = [(time, time, 0, rng.integers(1000) / 1000) for time in rng.uniform(0, 6, 20)]
    for threshold, *point in card_of([marks], [found]).curves["owl"]:
        own = card_of([marks], [found], threshold).scored.by_class[0]
        assert point == pytest.approx([it.value for it in own[1:4]])
