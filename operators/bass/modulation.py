"""The twelve modulation features of Abeßer, Dittmar and Schuller, for any contour."""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from eds.algebra import Array, Axis, Curve, Number, operator

from .segments import SWING, segment_measures, steadied

MODULATION_UNITS = {
    "segments": "count",
    "range": "{difference}",
    "rate": "Hz",
    "range_mean": "{difference}",
    "range_variance": "{0}^2",
    "range_skewness": "",
    "range_kurtosis": "",
    "rate_mean": "Hz",
    "rate_variance": "Hz^2",
    "rate_skewness": "",
    "rate_kurtosis": "",
    "progression": "{difference}",
}
MODULATION_NAMES = tuple(MODULATION_UNITS)
MODULATION_AXIS = Axis(len(MODULATION_NAMES), names=MODULATION_NAMES)


@operator(
    "t:y -> f",
    cost=40,
    overhead=80,
    says="the rate at which {0} swings",
    traits=["never_negative", "reads_contour", "compares_points"],
)
def modulation_rate(contour: Curve) -> float:
    """Mean modulation frequency in Hz: 1 / lag of the first positive peak of the autocorrelation.

    A contour that never comes back, such as a slide, gives 0.

    Source: Abeßer, Dittmar and Schuller.

    Example: `ModulationRate(ArF0(x))` is 5.0 Hz for a vibrato.
    """
    return repetition_rate(*steadied(contour))


@operator(
    "t:y -> y",
    vectorised=True,
    cost=1,
    says="the change in {0} from start to end",
    traits=["signed", "ignores_shift", "reads_contour"],
    share=Number(0.02, 0.5, grid=(0.05, 0.15, 0.3), limits=(0, 1)),
)
def progression(contour: Curve, *, share: float = 0.05) -> Array:
    """Mean of the last `share` of the contour less the mean of the first, in the contour's unit.

    Source: Abeßer, Dittmar and Schuller.

    Example: `Progression(x, 0.25)` is 8 for the samples 1, 2, 4, 9.
    """
    count = max(1, round(share * contour.values.shape[-1]))
    return contour.values[..., -count:].mean(axis=-1) - contour.values[..., :count].mean(axis=-1)


@operator(
    "t:y -> Va",
    cost=190,
    overhead=240,
    says="the modulation of {0}",
    unit=MODULATION_UNITS,
    axes=lambda _: MODULATION_AXIS,
    traits=["reads_contour"],
    swing=SWING,
)
def modulation(contour: Curve, *, swing: float = 0.3) -> Curve:
    """Twelve named numbers that describe how a contour moves, in its own unit and in Hz.

    `SegmentCount`; the range; `ModulationRate`; mean, variance, skewness and excess kurtosis of
    `SegmentRanges`, and of `SegmentRates`; `Progression`. On `Cents(ArF0(x))` they are the features of
    Abeßer, Dittmar and Schuller's Table 2.

    Example: `At(Modulation(Cents(ArF0(x))), rate)` is 5.0 Hz for a vibrato.
    """
    values, times = steadied(contour)
    ranges, rates = segment_measures(values, times, swing)
    overall = [len(ranges), np.ptp(values), repetition_rate(values, times)]
    features = np.array([*overall, *four_moments(ranges), *four_moments(rates), progression(contour)])
    # The variance of a contour of large values can be too large for single precision.
    return Curve(np.clip(features, -1e38, 1e38), MODULATION_AXIS)


def repetition_rate(values: Array, times: Array) -> float:
    """1 / lag of the first positive autocorrelation peak, placed between lags by a parabola; else 0."""
    size = next_fast_len(2 * len(values), real=True)
    correlation = irfft(np.abs(rfft(values - values.mean(), size)) ** 2, size)[: len(values)]
    left, middle, right = correlation[:-2], correlation[1:-1], correlation[2:]
    peaks = np.flatnonzero((middle > left) & (middle >= right) & (middle > 1e-6 * correlation[0]))
    if not len(peaks):
        return 0.0
    at = peaks[0]
    lag = at + 1 + 0.5 * (right[at] - left[at]) / ((middle[at] - left[at]) + (middle[at] - right[at]))
    return float((len(times) - 1) / (lag * (times[-1] - times[0])))


def four_moments(values: Array) -> tuple[float, float, float, float]:
    """Mean, variance, skewness and excess kurtosis. What too few or equal values leave undefined is 0."""
    if not len(values):
        return 0.0, 0.0, 0.0, 0.0
    mean, deviation = values.mean(), values.std()
    if len(values) < 3 or deviation <= 1e-6 * mean:
        return mean, deviation**2, 0.0, 0.0
    scores = (values - mean) / deviation
    return mean, deviation**2, np.mean(scores**3), np.mean(scores**4) - 3
