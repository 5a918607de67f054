import numpy as np
import pytest

from eds.detection.annotations import Annotation
from eds.detection.decoding import TrackRule, decode
from eds.detection.targets import frame_targets
from eds.detection.timing import Timing
from eds.detection.tuning import tune

PLAIN = TrackRule(level=0.5, gap=0, shortest=3, split=1)


def decoded(outputs, rule=PLAIN, thresholds=(0.3, 0.3), block=10_000):
    model = {"tracks": np.zeros(len(thresholds), int), "rules": np.array([rule], float)}
    blocks = np.split(outputs, range(block, len(outputs), block))
    return np.concatenate(list(decode(blocks, model | {"thresholds": np.array(thresholds)})))


def frames(*spans, length=200):
    """Two classes on one track. Each span is (first, last, class, probability)."""
    outputs = np.full((length, 4), 1e-6, np.float32)
    for first, last, label, probability in spans:
        outputs[first:last, [label, 2]] = probability
        outputs[max(first - 1, 0) : first + 2, 3] = (0.6, 0.9, 0.6)[first == 0 :]
    return outputs


def test_spans_get_their_times_class_and_confidence_also_at_the_ends():
    found = decoded(frames((0, 30, 1, 0.9), (80, 90, 0, 0.5), (170, 200, 0, 0.8)))
    assert found.tolist() == [[0, 30, 1, 0.9], [80, 90, 0, 0.5], [170, 200, 0, 0.8]]


def test_short_pauses_are_bridged_and_short_events_dropped():
    outputs = frames((10, 30, 0, 0.9), (34, 60, 0, 0.9), (100, 105, 0, 0.9))
    assert decoded(outputs)[:, :2].tolist() == [[10, 30], [34, 60], [100, 105]]
    assert decoded(outputs, PLAIN._replace(gap=4, shortest=8))[:, :2].tolist() == [[10, 60]]


def test_a_beginning_splits_events_that_touch():
    outputs = frames((10, 40, 0, 0.9), (40, 60, 1, 0.9))
    assert decoded(outputs, PLAIN._replace(split=0.5))[:, :3].tolist() == [[10, 40, 0], [40, 60, 1]]


def test_a_span_is_less_sure_without_a_beginning_and_surer_in_a_bout():
    outputs = frames((10, 40, 0, 0.9), (60, 80, 0, 0.4))
    outputs[:20, 3] *= 0.1
    assert decoded(outputs, PLAIN._replace(onset=0.5), (0, 0))[:, 3].tolist() == [0.251, 0.529]
    assert decoded(outputs, PLAIN._replace(bout=50))[:, 3].tolist() == [0.9, 0.6]


def test_a_lower_threshold_only_adds_events():
    outputs = frames((10, 40, 0, 0.9), (100, 120, 0, 0.1), (160, 180, 1, 0.1))
    assert decoded(outputs, thresholds=(0.3, 0.05))[:, :3].tolist() == [[10, 40, 0], [160, 180, 1]]


@pytest.mark.parametrize("block", [1, 7, 64])
@pytest.mark.parametrize(
    "rule", [TrackRule(0.5, 6, 4, 0.6), TrackRule(0.5, 0, 2, 1, 0.3, 40), TrackRule(0, 5, 0, 1)]
)
def test_events_do_not_depend_on_the_blocks(rule, block):
    steps = np.random.default_rng(0).normal(0, 0.6, (500, 4))
    outputs = (1 / (1 + np.exp(-3 * np.sin(steps.cumsum(axis=0))))).astype(np.float32)
    whole = decoded(outputs, rule)
    assert len(whole) > 5 and np.array_equal(decoded(outputs, rule, block=block), whole)


def test_tuning_bridges_dropouts_and_sets_the_threshold_above_the_false_alarms():
    marks = np.array([(start, start + 0.6, 0) for start in np.arange(1, 120, 2.0)])
    timing = Timing.of([marks], 1, 1000)
    outputs = frame_targets(Annotation(marks), 6100, timing) * 0.95 + 1e-6
    outputs[63::100] = outputs[64::100] = outputs[65::100] = 1e-6
    outputs[(np.arange(6100) % 100 < 25) & (np.arange(6100) % 200 < 100), :2] = 0.55
    outputs[::200, 2] = outputs[1::200, 2] = outputs[2::200, 2] = 0.55
    arrays, f1 = tune(outputs, np.ones((6100, 1)), marks / [timing.hop_s, timing.hop_s, 1], timing)
    assert f1 == 1 and TrackRule(*arrays["rules"][0]).gap >= 3 and 0.55 < arrays["thresholds"][0] < 0.85


@pytest.mark.parametrize("length_s, hop_s", [(0, 0.01), (0.01, 0.002), (0.6, 0.02), (120, 0.7)])
def test_the_time_resolution_follows_from_the_marks(length_s, hop_s):
    starts = np.arange(20) * (1 + 2 * length_s)
    assert Timing.of([np.c_[starts, starts + length_s, np.zeros(20)]], 1, 8000).hop_s == hop_s


def test_only_classes_of_like_length_that_take_turns_share_a_track():
    shapes = [(0, 1), (2, 3), (2.5, 3.5), (5, 5.01), (6, 6), (7, 7)]
    marks = np.array(
        [(a + 10 * n, b + 10 * n, label) for n in range(9) for label, (a, b) in enumerate(shapes)]
    )
    assert Timing.of([marks], 6, 8000).tracks.tolist() == [0, 0, 1, 2, 3, 4]


def test_false_alarms_count_for_the_background_that_was_left_out():
    marks = np.array([(start, start, 0) for start in np.arange(1, 41.0)])
    timing = Timing.of([marks], 1, 1000)
    outputs = frame_targets(Annotation(marks), 5000, timing)
    outputs[3000:] *= 0.5
    outputs[4499:4502] = 0.6
    in_frames, later = marks / [timing.hop_s, timing.hop_s, 1], np.arange(5000)[:, None] > 4200
    plain, weighted = (tune(outputs, 1 + n * later, in_frames, timing)[0]["thresholds"][0] for n in (0, 99))
    assert plain < 0.45 and weighted > 0.6
