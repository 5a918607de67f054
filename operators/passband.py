"""The filter behind `--band`, which lets nothing from outside the band through."""

from functools import lru_cache

import numpy as np
from scipy.fft import next_fast_len, rfft

from eds.algebra import Array, Axis, Curve, Hertz, operator
from eds.algebra.twins import Argument, Twin

from .spectra import fft_tables

# A logarithm shows any trace of a hum, and the search would find it. This lies under float32's rounding.
STOP_DB = 180.0
# Kaiser's estimate of a filter's length in seconds, times the width of its slopes in hertz.
LENGTH_BY_SLOPE = (STOP_DB - 7.95) / 14.36
# A slope of 240 Hz takes a filter of 50 ms, about one frame. It is wider for ultrasound, whose calls are
# short, and narrower where it would take more than this share of the band.
SLOPE_HZ, SLOPE_SHARE_OF_EDGE, SLOPE_SHARE_OF_BAND = 240.0, 1 / 20, 1 / 6


def tap_count(low_hz: float, high_hz: float, rate: float, samples: int) -> int:
    """An odd number, which leaves at least half of a short clip."""
    slope_hz = min(max(SLOPE_HZ, SLOPE_SHARE_OF_EDGE * low_hz), SLOPE_SHARE_OF_BAND * (high_hz - low_hz))
    return min(round(LENGTH_BY_SLOPE * rate / slope_hz) if slope_hz > 0 else 1, samples // 2) | 1


@lru_cache(maxsize=8)
def band_taps(low_hz: float, high_hz: float, rate: float, count: int) -> Array:
    """A Kaiser-windowed difference of two sincs. The slopes lie inside the band; if they meet, it is zero."""
    inset = LENGTH_BY_SLOPE / count / 2
    low = low_hz / rate + inset if low_hz else 0.0
    high = max(high_hz / rate - inset if high_hz < rate / 2 else 0.5, 0)
    low, places = min(low, high), np.arange(count) - count // 2
    ideal = 2 * high * np.sinc(2 * high * places) - 2 * low * np.sinc(2 * low * places)
    return ideal * np.kaiser(count, 0.1102 * (STOP_DB - 8.7))


def whole_outputs(time: Axis, low_hz: float, high_hz: float) -> Axis:
    """The samples around which the whole filter fits into the clip."""
    lost = tap_count(low_hz, high_hz, 1 / time.step, time.size) - 1
    return Axis(time.size - lost, time.step, time.start + lost // 2 * time.step)


def block_points(time: Axis, low_hz: float, high_hz: float) -> tuple[int, int]:
    """For the twin: the samples in a block, about twice the filter's, and how many each block gives."""
    count = tap_count(low_hz, high_hz, 1 / time.step, time.size)
    size = 2 * next_fast_len(count, real=True)
    return size, size - count + 1


def response_tables(time: Axis, low_hz: float, high_hz: float) -> tuple[Argument, ...]:
    size, given = block_points(time, low_hz, high_hz)
    taps, reach = band_taps(low_hz, high_hz, round(1 / time.step, 6), size - given + 1), (size - given) // 2
    # Each of the twin's two transforms doubles the values.
    gains = rfft(np.roll(np.pad(taps, (0, given - 1)), -reach)).real / (4 * size)
    return gains, reach, *fft_tables(size)


@operator(
    "t:a -> t:a",
    takes="audio",
    says="{0} from {low_hz} to {high_hz} only",
    unit="{0}",
    axes=whole_outputs,
    traits=["limits_band", "signed"],
    cost=22,
    overhead=200,
    low_hz=Hertz(500, 500),
    high_hz=Hertz(10_000, 10_000),
    twin=Twin(
        175,
        response_tables,
        lambda time, low_hz, high_hz: block_points(time, low_hz, high_hz)[0],
        form="convolving",
        frames=block_points,
    ),
)
def within(signal: Curve, *, low_hz: float = 500.0, high_hz: float = 10_000.0) -> Curve:
    """The audio with all that lies outside the band 180 dB down. `--band` starts every formula with it.

    The filter has linear phase, and its slopes of 240 Hz lie inside the band. The cut at a clip's end turns
    a hum into a click in every band, so half the filter's length, 25 ms, is left off each end. A band
    under 1440 Hz wide has steeper slopes and a longer filter. The unit is the input's.

    Example: `Rms(Within(x, 500Hz, 2kHz))` is 0.707 for a 1 kHz sine.
    """
    from scipy.signal import oaconvolve

    time = whole_outputs(signal.axes[-1], low_hz, high_hz)
    taps = band_taps(low_hz, high_hz, signal.rate, len(signal.values) - time.size + 1)
    return Curve(oaconvolve(signal.values, taps, "valid"), time)
