"""A contour cut into rising and falling stretches."""

import numpy as np
from scipy.ndimage import correlate1d

from eds.algebra import Array, Axis, Curve, Number, operator

SWING = Number(0.05, 0.6, grid=(0.15, 0.3, 0.5), limits=(0, 1))


def steadied(contour: Curve) -> tuple[Array, Array]:
    """Values from the first one, under a 70 ms Hann window, and their times.

    That removes jitter and keeps a vibrato of 10 Hz. A dense contour is first averaged in blocks of 5 ms.
    """
    values, times = contour.values - contour.values[0], contour.axis
    block = int(np.clip(0.005 / contour.step, 1, len(values)))
    if block > 1:
        end = len(values) // block * block
        values, times = values[:end].reshape(-1, block).mean(axis=1), times[block // 2 : end : block]
    reach = min(round(0.035 / (block * contour.step)), len(values))
    if reach < 2:
        return values, times
    window = np.hanning(2 * reach + 1)
    return correlate1d(values, window / window.sum(), mode="nearest"), times


def turning_points(values: Array, swing: float) -> Array:
    """Indices of alternating lows and highs, each more than `swing` of the whole range from the last."""
    least = swing * np.ptp(values)
    bends = np.flatnonzero(np.diff(np.sign(np.diff(values)))) + 1
    places = [0, *bends.tolist(), len(values) - 1]
    heights = values[places].tolist()
    turns: list[int] = []
    low = high = direction = 0
    for index, height in enumerate(heights):
        if height < heights[low]:
            low = index
        if height > heights[high]:
            high = index
        if direction <= 0 and height - heights[low] > least:
            turns.append(low)
            direction, high = 1, index
        elif direction >= 0 and heights[high] - height > least:
            turns.append(high)
            direction, low = -1, index
    if direction:
        turns.append(high if direction > 0 else low)
    return np.array([places[turn] for turn in turns], dtype=np.intp)


def segment_measures(values: Array, times: Array, swing: float) -> tuple[Array, Array]:
    """The range of each segment, and its modulation frequency: a segment is half a cycle."""
    turns = turning_points(values, swing)
    return np.abs(np.diff(values[turns])), 0.5 / np.diff(times[turns])


@operator(
    "t:y -> a",
    cost=90,
    overhead=60,
    says="the number of rises and falls in {0}",
    unit="count",
    traits=["never_negative", "reads_contour", "compares_points"],
    swing=SWING,
)
def segment_count(contour: Curve, *, swing: float = 0.3) -> float:
    """Number of rising and falling stretches that each cover more than `swing` of the contour's range.

    A slide has one, a bend two, a vibrato two a cycle, and a constant none.

    Source: Abeßer, Dittmar and Schuller.

    Example: `SegmentCount(Pitch(x))` is 1 for a glide.
    """
    return float(max(len(turning_points(steadied(contour)[0], swing)) - 1, 0))


def some_segments(time: Axis) -> Axis:
    """Their number depends on the values. Noise turns at about every fourth point."""
    return Axis(time.size // 4 + 1)


@operator(
    "t:y -> Vy",
    lifts=False,
    cost=90,
    overhead=60,
    says="the sizes of the rises and falls in {0}",
    unit="{difference}",
    axes=some_segments,
    traits=["never_negative", "reads_contour"],
    swing=SWING,
)
def segment_ranges(contour: Curve, *, swing: float = 0.3) -> Curve:
    """Highest less lowest value of each rising or falling stretch, in the contour's unit. A constant gives
    one 0.

    Source: Abeßer, Dittmar and Schuller.

    Example: `Median(SegmentRanges(Envelope(x)))` is about 0.7 for a tremolo.
    """
    ranges, _ = segment_measures(*steadied(contour), swing)
    return Curve(ranges if len(ranges) else np.zeros(1), Axis(max(len(ranges), 1)))


@operator(
    "t:y -> Vf",
    lifts=False,
    cost=90,
    overhead=60,
    says="the rates of the rises and falls in {0}",
    axes=some_segments,
    traits=["never_negative", "reads_contour"],
    swing=SWING,
)
def segment_rates(contour: Curve, *, swing: float = 0.3) -> Curve:
    """1 / (2 * duration) of each rising or falling stretch, in Hz. A constant gives one 0.

    Source: Abeßer, Dittmar and Schuller.

    Example: `Median(SegmentRates(ArF0(x)))` is about 5 Hz for a vibrato.
    """
    _, rates = segment_measures(*steadied(contour), swing)
    return Curve(rates if len(rates) else np.zeros(1), Axis(max(len(rates), 1)))
