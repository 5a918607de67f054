"""Simulated notes that differ in everything, and whose label is one of their properties."""

import numpy as np
from scipy.signal import fftconvolve

from eds.data import make_dataset

RATE, LENGTH = 8000, 4000


def note(rng, kind, high):
    """The property that `kind` changes is set by `high`, from 0 to 1. "shape" sets the waveform."""
    time = np.arange(LENGTH) / RATE
    pitch = 220 * 2 ** (high / 12 + rng.normal(0, 0.005) if kind == "speed" else rng.uniform(0, 1))
    partials = np.arange(1, 8)
    levels = partials ** (-1.0 - 0.3 * high * (kind == "microphone"))
    if kind == "shape":
        levels = levels * np.where(partials % 2, 1, 1 - high)
    length = 0.15 if kind != "pause" else 0.3
    start = 0.02 + (0.1 * high if kind == "pause" else rng.uniform(0, 0.1))
    sound = levels @ np.sin(2 * np.pi * (pitch * partials[:, None] * time + rng.random((7, 1))))
    sound *= np.clip(np.minimum(time - start, start + length - time) / 0.01, 0, 1)
    if kind == "room":
        tail = rng.normal(size=LENGTH) * 10 ** (-3 * time / (0.2 + 0.2 * high))
        sound = fftconvolve(sound, np.r_[5, tail])[:LENGTH]
    sound /= sound.std()
    sound += rng.normal(0, 10 ** (-(35 - 8 * high if kind == "noise" else rng.uniform(35, 50)) / 20), LENGTH)
    return (
        sound * 0.05 * 10 ** ((6 * high + rng.normal(0, 0.5) if kind == "gain" else rng.uniform(-6, 6)) / 20)
    )


def notes(kind, count, seed, task="classes"):
    rng = np.random.default_rng(seed)
    labels = np.arange(count) % 2 if task == "classes" else rng.random(count)
    return make_dataset([note(rng, kind, high) for high in labels], labels, sample_rate=RATE, task=task)


def outdoors(calls, hums, seed):
    """A faint call that is low or high, over a loud steady hum that is low or high."""
    rng, time = np.random.default_rng(seed), np.arange(LENGTH) / RATE

    def clip(call, hum):
        whistle = np.sin(2 * np.pi * rng.normal(2200 + 500 * call, 80) * time) * (np.abs(time - 0.25) < 0.08)
        motor = np.sin(2 * np.pi * rng.normal(90 + 50 * hum, 2) * time + rng.uniform(0, 6))
        return 0.2 * motor + 0.02 * whistle + rng.normal(0, 0.002, LENGTH)

    return list(map(clip, calls, hums))
