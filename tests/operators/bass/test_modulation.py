import numpy as np
import pytest
from scipy.stats import kurtosis, skew

from eds.algebra import Axis, Curve
from eds.operators.bass.modulation import modulation, modulation_rate, progression
from eds.operators.bass.segments import segment_count, segment_ranges, segment_rates

pytestmark = pytest.mark.filterwarnings("error")

TIMES = np.arange(201) / 100
VIBRATO = 20 * np.cos(2 * np.pi * 4 * TIMES)
BEND = 100 * np.sin(np.pi * TIMES / 2) ** 2
SLIDE = -300 * np.clip(TIMES - 0.5, 0, 1)


def contour(values, step=0.01):
    return Curve(np.asarray(values, float), Axis(len(values), step))


def named(curve):
    return dict(zip(curve.axes[0].names, curve.values, strict=True))


@pytest.mark.parametrize(("values", "count"), [(VIBRATO, 16), (BEND, 2), (SLIDE, 1)])
def test_jitter_adds_no_segments(values, count):
    jitter = np.random.default_rng(0).normal(scale=2, size=len(values))
    assert segment_count(contour(values + jitter)) == count


def test_a_smaller_swing_counts_smaller_moves():
    assert segment_count(contour(BEND + VIBRATO), swing=0.5) == 2
    assert segment_count(contour(BEND + VIBRATO), swing=0.05) == 16


@pytest.mark.parametrize("step", [0.01, 1 / 8000])
def test_a_vibrato_gives_its_depth_and_rate_at_any_density(step):
    vibrato = contour(20 * np.cos(2 * np.pi * 4 * np.arange(0, 2, step)), step)
    assert segment_ranges(vibrato).values == pytest.approx(40, rel=0.1)
    assert segment_rates(vibrato).values == pytest.approx(4, rel=0.1)
    assert modulation_rate(vibrato) == pytest.approx(4, rel=0.01)


def test_a_slide_has_a_signed_progression_and_no_rate():
    assert progression(contour(SLIDE)) == pytest.approx(-300)
    assert modulation_rate(contour(SLIDE)) == 0


def test_the_twelve_features_are_the_pieces_and_their_moments():
    wander = contour(np.random.default_rng(0).normal(size=300))
    found = named(modulation(wander))
    assert len(found) == 12
    assert found["segments"] == segment_count(wander)
    assert found["rate"] == modulation_rate(wander)
    assert found["progression"] == progression(wander)
    for name, pieces in [("range", segment_ranges(wander).values), ("rate", segment_rates(wander).values)]:
        moments = [found[f"{name}_{moment}"] for moment in ("mean", "variance", "skewness", "kurtosis")]
        assert moments == pytest.approx([pieces.mean(), pieces.var(), skew(pieces), kurtosis(pieces)])


def test_the_unit_of_a_contour_changes_neither_count_nor_rate():
    cents, level = named(modulation(contour(VIBRATO))), named(modulation(contour(0.5 + VIBRATO / 1000)))
    assert (level["segments"], level["rate"]) == pytest.approx((cents["segments"], cents["rate"]))
    assert level["range"] == pytest.approx(cents["range"] / 1000)


@pytest.mark.parametrize("values", [[3.0], [0.0, 0.0], np.full(100, 0.1)])
def test_a_constant_has_no_modulation(values):
    assert not modulation(contour(values)).values.any()
    assert segment_ranges(contour(values)).values.tolist() == [0]
    assert segment_rates(contour(values)).values.tolist() == [0]
