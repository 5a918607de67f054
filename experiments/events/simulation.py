"""Simulated recordings with marked events, at time scales that the real sets lack."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

from eds.algebra import Array

RATE = 8000
Rng = np.random.Generator
Marks = list[tuple[float, float, str]]


class Scene(NamedTuple):
    """A recording's length, the collar for its scores, and a maker of (start, samples, label) for it."""

    seconds: float
    collar_s: float
    sounds: Callable[[Rng, float], list[tuple[float, Array, str]]]


def band(rng: Rng, seconds: float, low_hz: float, high_hz: float) -> Array:
    noise = sosfilt(
        butter(2, (low_hz, high_hz), "bandpass", fs=RATE, output="sos"),
        rng.normal(size=round(seconds * RATE)),
    )
    return _faded(noise / noise.std())


def tone(seconds: float, first_hz: float, last_hz: float, partials: int = 1) -> Array:
    phase = 2 * np.pi * np.cumsum(np.geomspace(first_hz, last_hz, round(seconds * RATE))) / RATE
    return _faded(np.sum([np.sin(n * phase) / n for n in range(1, partials + 1)], axis=0))


def _faded(samples: Array) -> Array:
    index = np.arange(len(samples))
    return samples * np.minimum(np.minimum(index, index[::-1]) / min(0.1 * len(samples), 0.3 * RATE), 1)


def _times(rng: Rng, seconds: float, least_s: float, most_s: float) -> Array:
    times = np.cumsum(rng.uniform(least_s, most_s, int(seconds / least_s)))
    return times[times < seconds - least_s]


def calls(rng: Rng, seconds: float) -> list[tuple[float, Array, str]]:
    """Rising and falling whistles of 0.2 s. Steady ones and hisses are not marked."""
    sounds = []
    for start in _times(rng, seconds, 0.5, 1.2):
        label, length, hz = rng.choice(["rise", "fall", ""]), rng.uniform(0.15, 0.3), rng.uniform(900, 1800)
        whistle = tone(length, hz, hz * {"rise": 1.5, "fall": 0.67, "": 1}[label])
        sounds.append(
            (start, whistle if label or rng.random() < 0.5 else band(rng, length, 700, 2500), str(label))
        )
    return sounds


def clicks(rng: Rng, seconds: float) -> list[tuple[float, Array, str]]:
    """Rare bursts of 10 to 20 ms. Most sounds are unmarked ones, longer or higher."""
    sounds = []
    for start in _times(rng, seconds, 0.2, 1.5):
        kind = rng.choice(3, p=(0.25, 0.4, 0.35))
        length = rng.uniform(0.01, 0.02) * (4 if kind == 1 else 1)
        sounds.append(
            (
                start,
                2 * band(rng, length, *((1400, 3500) if kind == 2 else (300, 1200))),
                "" if kind else "click",
            )
        )
    return sounds


def syllables(rng: Rng, seconds: float) -> list[tuple[float, Array, str]]:
    """Bouts of six syllables of 30 to 90 ms in any order, with gaps from 8 ms."""
    shapes = [
        (0.04, 1000, 1000),
        (0.08, 1000, 1000),
        (0.06, 800, 1200),
        (0.06, 1200, 800),
        (0.035, 700, 600),
        (0.09, 1250, 1150),
    ]
    sounds = []
    for start in _times(rng, seconds, 2.5, 4):
        for index in rng.integers(len(shapes), size=16):
            length, first, last = np.array(shapes[index]) * rng.normal(1, (0.06, 0.02, 0.02))
            sounds.append((start, tone(length, first, last, 3), "abcdef"[index]))
            start += length + rng.uniform(0.008, 0.05)
    return sounds


def heartbeats(rng: Rng, seconds: float) -> list[tuple[float, Array, str]]:
    """Two thuds that differ only in their place in the beat."""
    period, hz, sounds = rng.uniform(0.65, 1.1), rng.uniform(40, 70), []
    for start in _times(rng, seconds, 0.95 * period, 1.05 * period):
        for label, delay in (("S1", 0), ("S2", 0.33 * period**0.5)):
            sounds.append((start + delay, band(rng, rng.uniform(0.08, 0.12), hz, 2.5 * hz), label))
    return sounds


def notes(rng: Rng, seconds: float) -> list[tuple[float, Array, str]]:
    """Plucked notes a semitone apart, with no pause between. A change of speed would change their class."""
    sounds, start = [], 0.2
    while start < seconds - 1:
        step, length = int(rng.integers(5)), rng.uniform(0.25, 0.6)
        note = tone(length, 110 * 2 ** (step / 12), 110 * 2 ** (step / 12), 6)
        sounds.append(
            (start, note * np.exp(-np.arange(len(note)) / RATE * 3), ["A", "Bb", "B", "C", "Db"][step])
        )
        start += length
    return sounds


def weather(rng: Rng, seconds: float) -> list[tuple[float, Array, str]]:
    """Rain and an engine, for 20 s to 2 minutes each, which may overlap."""
    sounds = []
    for label in ("rain", "engine"):
        start = rng.uniform(5, 60)
        while start + (length := rng.uniform(20, 120)) < seconds:
            hz = rng.uniform(50, 110)
            sound = band(rng, length, 1500, 3800) if label == "rain" else tone(length, hz, hz * 1.1, 8)
            sounds.append((start, 0.4 * sound, label))
            start += length + rng.uniform(15, 120)
    return sounds


SCENES = {
    "clicks": Scene(60, 0.01, clicks),
    "syllables": Scene(15, 0.01, syllables),
    "heartbeats": Scene(15, 0.05, heartbeats),
    "calls": Scene(20, 0.05, calls),
    "notes": Scene(20, 0.05, notes),
    "weather": Scene(400, 2.0, weather),
}


def simulate(name: str, seed: int, seconds: float | None = None) -> tuple[Array, Marks]:
    """One recording at `RATE`, with its own gain and noise, and its marks."""
    rng, scene = np.random.default_rng(seed), SCENES[name]
    seconds = seconds or scene.seconds
    samples, marks = rng.normal(0, rng.uniform(0.05, 0.25), round(seconds * RATE)), []
    for start, sound, label in scene.sounds(rng, seconds):
        if (first := round(start * RATE)) + len(sound) <= len(samples):
            samples[first : first + len(sound)] += sound * rng.uniform(0.4, 1)
            marks += [(first / RATE, (first + len(sound)) / RATE, label)] * bool(label)
    return (samples * rng.uniform(0.02, 0.1)).astype(np.float32), sorted(marks)
