"""Simulated wow of several shapes, on music that the wow set does not contain."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile
from scipy.interpolate import CubicSpline
from scipy.signal import resample_poly

from eds.algebra import Array

from .cases import Case

SHAPES = ("periodic", "burst", "dip", "irregular")
# The classical clips of Emotify, less those that the wow set was made from.
TUNING_CLIPS = [number for number in range(1, 101) if number % 5 != 2]


def wow_cents(shape: str, times: Array, rng: np.random.Generator) -> Array:
    """A random curve of one shape, 15 to 80 cents at its peak and 0.5 to 6 Hz where it swings."""
    peak, hz = np.exp(rng.uniform(np.log([15, 0.5]), np.log([80, 6])))
    swing = np.sin(2 * np.pi * hz * times + rng.uniform(0, 2 * np.pi))
    distance = (times - rng.uniform(0.3, 0.7) * times[-1]) / rng.uniform(0.5, 1.4)
    envelope = np.cos(np.pi / 2 * distance.clip(-1, 1)) ** 2
    rates, phases = rng.uniform(0.4, 4, (6, 1)), rng.uniform(0, 2 * np.pi, (6, 1))
    cents = {
        "periodic": swing,
        "burst": swing * envelope,
        "dip": -(envelope**3),
        "irregular": np.sum(np.sin(2 * np.pi * rates * times + phases) / np.sqrt(rates), axis=0),
    }[shape]
    return peak * cents / np.abs(cents).max()


def play_at(audio: Array, cents: Array) -> Array:
    """Play `audio` at a speed given for each output sample. Shares no code with the repair."""
    position = np.concatenate([[0], np.cumsum(2 ** (cents[:-1] / 1200))])
    return CubicSpline(np.arange(4 * len(audio)) / 4, resample_poly(audio, 4, 1))(position)


def simulated_cases(energy: Path) -> Iterator[Case]:
    """Four seconds of each tuning clip of the energy set, with the shapes of wow in turn."""
    for turn, number in enumerate(TUNING_CLIPS):
        audio, rate = soundfile.read(energy / "audio" / f"{number:03}.ogg")
        audio = audio[rate:][: round(4.4 * rate)]
        shape, times = SHAPES[turn % len(SHAPES)], np.arange(4 * rate) / rate
        cents = wow_cents(shape, times, np.random.default_rng(number))
        yield Case(shape, audio[: len(times)], play_at(audio, cents), rate, times[::220], cents[::220])
