"""The kinds of change. Each is synthetic, and draws its strength at random.

The ranges are meant to span ordinary recording set-ups. Only the background's were chosen on data.
"""

from collections.abc import Callable, Collection, Sequence
from typing import Protocol

import numpy as np
from scipy import fft

from eds.algebra import Array
from eds.data.waveform import resample

GAIN_DB = (-30.0, 10.0)
SIGNAL_TO_NOISE_DB = (8.0, 35.0)
# Of synthetic noise: from brown to white, and how far its level wanders.
NOISE_SLOPE_DB_PER_OCTAVE, NOISE_WANDER_DB = (-6.0, 1.0), (0.0, 8.0)
NOISE_TURNS_PER_S = (1.0, 30.0)
REVERBERATION_S, DIRECT_TO_REVERBERANT_DB = (0.2, 2.0), (-15.0, 10.0)
FIRST_REFLECTION_S, WALLS_ABSORB_FROM_HZ = (0.001, 0.02), (500.0, 4000.0)
# How far the response of a microphone or a room is from flat, with a value for each half octave.
RIPPLE_DB = (1.0, 5.0)
# A microphone's band, as shares of the sample rate where that bounds it.
LOW_CUT_HZ, HIGH_CUT_SHARE = (20.0, 500.0), (0.15, 1.0)
LONGEST_PAUSE_S, MOST_CROPPED = 0.5, 0.04
# The level of a pause against the clip's. A quarter of the pauses are digital silence.
PAUSE_DB, SILENT_PAUSES = (-70.0, -35.0), 0.25
# Speeds are whole fiftieths, which keeps the resampling filter short: up to 12% either way.
SPEED_STEPS, SPEED_BASE = (-6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6), 50
# How often the noise is one of the user's recordings, if there are any.
OWN_NOISE_SHARE = 0.7
# Wind, traffic and machines lie mostly under these cut-offs, which stay under an eighth of the sample rate.
BACKGROUND_CUT_HZ, BACKGROUND_DB_PER_OCTAVE = (300.0, 1200.0), (24.0, 96.0)
# A band of this width is steady if its level, over 40 ms, peaks no more than this above its quiet moments.
# Under bird calls the low bands span 4 to 8 dB, and in speech, chords and barks 13 dB and more.
STEADY_BAND_HZ, STEADY_DB, QUIET_SHARE = 200.0, 10.0, 0.15


class Background(Protocol):
    """A recording of noise."""

    def samples(self, rate: int) -> Array: ...


Rng = np.random.Generator


def background(samples: Array, rate: int, rng: Rng) -> Array:
    """Without the steady rumble under the sound, as at a quieter place. A band with any event in it stays."""
    cut_hz = min(_log_uniform(BACKGROUND_CUT_HZ, rng), rate / 8)
    order = rng.uniform(*BACKGROUND_DB_PER_OCTAVE) / 6
    if not (cut_hz := min(cut_hz, _steady_up_to_hz(samples, rate, cut_hz))):
        return samples
    return _filtered(samples, rate, lambda hertz: -10 * np.log10(1 + (cut_hz / hertz) ** (2 * order)))


def speed(samples: Array, rate: int, rng: Rng) -> Array:
    """Played faster or slower, so that pitch and tempo change together."""
    return resample(samples, SPEED_BASE + int(rng.choice(SPEED_STEPS)), SPEED_BASE)


def pause(samples: Array, rate: int, rng: Rng) -> Array:
    """A little cropped at each end, and then given a pause there."""
    first, last = (rng.uniform(0, MOST_CROPPED, 2) * len(samples)).astype(int)
    level = _rms(samples) * _amplitude(rng.uniform(*PAUSE_DB)) * (rng.random() >= SILENT_PAUSES)
    lengths = (np.maximum(rng.uniform(-0.25, 1, 2), 0) * LONGEST_PAUSE_S * rate).astype(int)
    before, after = (_white(length, rng) * np.float32(level) for length in lengths)
    return np.concatenate([before, samples[first : len(samples) - last], after])


def room(samples: Array, rate: int, rng: Rng) -> Array:
    """A direct sound, and a tail of coloured noise whose treble dies sooner. Length and level are kept."""
    decay_s, corner_hz = _log_uniform(REVERBERATION_S, rng), _log_uniform(WALLS_ABSORB_FROM_HZ, rng)
    time = np.arange(round(decay_s * rate) + 2, dtype=np.float32) / rate
    bright = _filtered(
        _white(len(time), rng), rate, lambda hertz: _ripple_db(hertz, rng.uniform(*RIPPLE_DB), rng)
    )
    dark = _filtered(bright, rate, lambda hertz: -10 * np.log10(1 + (hertz / corner_hz) ** 2))
    fading = _amplitude(-60 * time / decay_s)
    tail = (dark + (bright - dark) * fading) * fading * (time > rng.uniform(*FIRST_REFLECTION_S))
    response = tail * np.float32(_amplitude(-rng.uniform(*DIRECT_TO_REVERBERANT_DB)) / np.linalg.norm(tail))
    response[0] = 1
    size = fft.next_fast_len(len(samples) + len(response), real=True)
    heard = fft.irfft(fft.rfft(samples, size) * fft.rfft(response, size), size)
    return _as_loud_as(samples, heard[: len(samples)])


def microphone(samples: Array, rate: int, rng: Rng) -> Array:
    """A smooth random equaliser, with the bass and the treble rolled off. The level is kept."""

    def response_db(hertz: Array) -> Array:
        low, high = _log_uniform(LOW_CUT_HZ, rng), _log_uniform(HIGH_CUT_SHARE, rng) * rate
        cuts = -10 * np.log10((1 + (low / hertz) ** 4) * (1 + (hertz / high) ** 6))
        return cuts + _ripple_db(hertz, rng.uniform(*RIPPLE_DB), rng)

    return _as_loud_as(samples, _filtered(samples, rate, response_db))


def noise(samples: Array, rate: int, rng: Rng, backgrounds: Sequence[Background] = ()) -> Array:
    """A stretch of one of `backgrounds`, or coloured noise whose level wanders."""
    if backgrounds and rng.random() < OWN_NOISE_SHARE:
        recording = backgrounds[int(rng.integers(len(backgrounds)))].samples(rate)
        added = np.take(recording, rng.integers(len(recording)) + np.arange(len(samples)), mode="wrap")
    else:
        slope = rng.uniform(*NOISE_SLOPE_DB_PER_OCTAVE)
        added = _filtered(
            _white(len(samples), rng),
            rate,
            lambda hertz: slope * np.log2(np.maximum(hertz / 100, 1)) + _ripple_db(hertz, RIPPLE_DB[1], rng),
        )
        turns = 2 + round(len(samples) / rate * _log_uniform(NOISE_TURNS_PER_S, rng))
        levels = _amplitude(rng.normal(0, rng.uniform(*NOISE_WANDER_DB), turns))
        added *= np.interp(np.linspace(0, turns - 1, len(samples)), np.arange(turns), levels)
    return samples + _as_loud_as(samples, added) * np.float32(_amplitude(-rng.uniform(*SIGNAL_TO_NOISE_DB)))


def gain(samples: Array, rate: int, rng: Rng) -> Array:
    return samples * np.float32(_amplitude(rng.uniform(*GAIN_DB)))


# In the order in which they befall a sound.
_CHANGES = {change.__name__: change for change in (background, speed, pause, room, noise, microphone, gain)}
KINDS = ("gain", "noise", "room", "microphone", "pause", "speed", "background")


def vary(
    samples: Array, rate: int, kinds: Collection[str], rng: Rng, backgrounds: Sequence[Background] = ()
) -> Array:
    """Mono float32 samples after a change of each kind. Only `speed` and `pause` move anything in time."""
    for kind, change in _CHANGES.items():
        if kind in kinds:
            samples = (
                noise(samples, rate, rng, backgrounds) if change is noise else change(samples, rate, rng)
            )
    return samples.astype(np.float32, copy=False)


def _steady_up_to_hz(samples: Array, rate: int, highest_hz: float) -> float:
    """Where the lowest band starts that is not steady, of those up to `highest_hz`."""
    size, bands = round(4 * rate / STEADY_BAND_HZ), int(np.ceil(highest_hz / STEADY_BAND_HZ))
    if len(samples) < 3 * size:
        return 0.0
    frames = np.lib.stride_tricks.sliding_window_view(samples, size)[:: size // 2]
    bins = fft.rfft(frames * np.hanning(size).astype(np.float32))[:, : 4 * bands]
    power = np.square(np.abs(bins)).reshape(len(frames), bands, 4).sum(axis=2)
    quiet, peak = np.quantile(power[2:] + power[1:-1] + power[:-2], (QUIET_SHARE, 1), axis=0)
    return STEADY_BAND_HZ * int(np.argmax(np.r_[peak > quiet * 10 ** (STEADY_DB / 10), True]))


def _filtered(samples: Array, rate: int, response_db: Callable[[Array], Array]) -> Array:
    """Without a change of phase. The response is asked for on a coarse grid of frequencies, in hertz."""
    size = fft.next_fast_len(len(samples) + rate // 20, real=True)
    grid = np.geomspace(10, rate / 2, 200)
    response = np.interp(fft.rfftfreq(size, 1 / rate), grid, _amplitude(response_db(grid)))
    return fft.irfft(fft.rfft(samples, size) * response.astype(np.float32), size)[: len(samples)]


def _ripple_db(hertz: Array, deviation_db: float, rng: Rng) -> Array:
    half_octaves = 2 * np.log2(hertz / hertz[0]) + rng.random()
    knots = np.arange(int(half_octaves[-1]) + 2)
    return np.interp(half_octaves, knots, rng.normal(0, deviation_db, len(knots)))


def _as_loud_as(model: Array, samples: Array) -> Array:
    return samples * np.float32(_rms(model) / max(_rms(samples), 1e-20))


def _rms(samples: Array) -> float:
    return float(np.sqrt(np.square(samples).mean(dtype=np.float64)))


def _white(length: int, rng: Rng) -> Array:
    return rng.standard_normal(length, np.float32)


def _amplitude(decibels: Array | float) -> Array:
    return np.exp(decibels * 0.11512925)


def _log_uniform(bounds: tuple[float, float], rng: Rng) -> float:
    return float(np.exp(rng.uniform(*np.log(bounds))))
