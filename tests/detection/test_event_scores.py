import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eds.detection.scoring import match, scores_of, tally

TIMES = st.lists(st.integers(0, 120).map(lambda n: n / 100), max_size=25)


def score(*scored):
    return scores_of(tally(*scored))


def events(times, label=0):
    return np.reshape([(time, time, label) for time in times], (-1, 3))


@given(TIMES, TIMES, st.sampled_from([0.01, 0.05, 0.2]))
def test_as_many_events_match_as_in_mir_eval(marks, found, collar):
    util = pytest.importorskip("mir_eval.util")
    recalled, correct = match(events(marks), events(found), np.array([collar]))
    assert recalled.sum() == correct.sum() == len(util.match_events(np.array(marks), np.array(found), collar))


def test_the_scores_are_those_of_mir_eval():
    onset = pytest.importorskip("mir_eval.onset")
    rng = np.random.default_rng(0)
    marks = np.sort(rng.uniform(0, 60, 200))
    found = np.sort(np.abs(np.r_[marks[:150] + rng.normal(0, 0.04, 150), rng.uniform(0, 60, 30)]))
    pooled = score([events(marks)], [events(found)], [60], [0], np.array([0.05])).pooled
    assert [it.value for it in pooled[:3]] == pytest.approx(onset.f_measure(marks, found, 0.05))
    assert all(it.low < it.value < it.high for it in pooled[:4])


def test_an_event_of_another_class_or_recording_is_a_false_alarm():
    marks, found = [events([1, 2]), events([])], [np.r_[events([1]), events([2], 1)], events([2])]
    pooled, (first, second) = score(marks, found, [900, 900], [0, 1], np.array([0.05, 0.05]))
    assert (pooled.f1.value, pooled.false_alarms_an_hour.value) == pytest.approx((0.4, 4))
    assert (first.precision.value, first.recall.value, second.marks, second.found) == (0.5, 0.5, 0, 1)


def test_a_perfect_score_on_few_events_is_not_certain():
    pooled = score([events([1, 2, 3])], [events([1, 2, 3])], [3600], [0], np.array([0.05])).pooled
    assert pooled.f1.value == 1 and pooled.f1.low < 0.5
    assert pooled.false_alarms_an_hour == pytest.approx((0, 0, 3.69), abs=0.01)


def test_recordings_that_fail_as_a_whole_widen_the_interval():
    marks = [events(range(100))] * 6
    f1 = score(marks, marks[:3] + [events([])] * 3, [100] * 6, range(6), np.array([0.05])).pooled.f1
    assert f1.high - f1.low > 0.5
