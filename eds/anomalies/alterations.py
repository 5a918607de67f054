"""Simulated faults, which give a search something to tell from one machine's normal sound.

Each strikes a random part of the spectrum, at about the strength that the sound has there. They only pick
features: no distance or threshold is fitted to them.
"""

from collections.abc import Callable

import numpy as np

from eds.algebra import Array
from eds.copies.changes import Rng, _amplitude, _filtered, _log_uniform, _rms, _white

# Where a fault may lie, as shares of the sample rate.
_CENTRES = (0.005, 0.45)
# Against the sound's own level in that band.
_KNOCK_DB, _TONE_DB, _HISS_DB = (6.0, 18.0), (-3.0, 9.0), (-6.0, 6.0)
_KNOCK_DECAY_S, _SHORTEST_PERIOD_S = (0.003, 0.03), 0.08
_WOBBLE_HZ, _WOBBLE_DEPTH = (1.0, 40.0), (0.3, 0.9)
_TILT_DB_PER_OCTAVE = (0.7, 2.0)


def knock(samples: Array, rate: int, rng: Rng) -> Array:
    """Bursts of noise that die away, at a steady pace."""
    period_s = _log_uniform((_SHORTEST_PERIOD_S, max(len(samples) / rate / 2, 2 * _SHORTEST_PERIOD_S)), rng)
    since_s = (_seconds(samples, rate) + rng.random() * period_s) % period_s
    bursts = np.exp(-since_s / _log_uniform(_KNOCK_DECAY_S, rng)) * _amplitude(rng.uniform(*_KNOCK_DB))
    return samples + _noise_in_a_band(samples, rate, rng) * bursts


def tone(samples: Array, rate: int, rng: Rng) -> Array:
    hertz = rate * _log_uniform(_CENTRES, rng)
    level = _rms(_filtered(samples, rate, _around(hertz, 0.5))) * _amplitude(rng.uniform(*_TONE_DB))
    return samples + level * np.sin(2 * np.pi * hertz * _seconds(samples, rate))


def hiss(samples: Array, rate: int, rng: Rng) -> Array:
    return samples + _noise_in_a_band(samples, rate, rng) * _amplitude(rng.uniform(*_HISS_DB))


def wobble(samples: Array, rate: int, rng: Rng) -> Array:
    """The level of a wide band rises and falls."""
    band = _filtered(samples, rate, _around(rate * _log_uniform(_CENTRES, rng), 3))
    turns = _log_uniform(_WOBBLE_HZ, rng) * _seconds(samples, rate) + rng.random()
    return samples + band * rng.uniform(*_WOBBLE_DEPTH) * np.sin(2 * np.pi * turns)


def tilt(samples: Array, rate: int, rng: Rng) -> Array:
    """Brighter or duller, at the same level."""
    slope = rng.uniform(*_TILT_DB_PER_OCTAVE) * rng.choice([-1, 1])
    tilted = _filtered(samples, rate, lambda hertz: slope * np.log2(np.maximum(hertz / rate, _CENTRES[0])))
    return tilted * (_rms(samples) / max(_rms(tilted), 1e-20))


ALTERATIONS = (knock, tone, hiss, wobble, tilt)


def _noise_in_a_band(samples: Array, rate: int, rng: Rng) -> Array:
    """As loud as the samples are there."""
    band = _around(rate * _log_uniform(_CENTRES, rng), 1.5)
    noise = _filtered(_white(len(samples), rng), rate, band)
    return noise * (_rms(_filtered(samples, rate, band)) / max(_rms(noise), 1e-20))


def _around(centre_hz: float, octaves: float) -> Callable[[Array], Array]:
    """A response in dB that is 12 dB down so many octaves away."""
    return lambda hertz: -12 * np.square(np.log2(hertz / centre_hz) / octaves)


def _seconds(samples: Array, rate: int) -> Array:
    return np.arange(len(samples)) / rate
