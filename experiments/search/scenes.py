"""Simulated scenes. Each has many independent quantities: a task's label is one, and the rest are decoys."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eds.algebra import Array

RATE = 8000
TIMES = np.arange(2 * RATE) / RATE

Scene = Callable[[np.random.Generator], tuple[Array, dict[str, float]]]


def bands(rng: np.random.Generator) -> tuple[Array, dict[str, float]]:
    """Four bands of noise, each with its own level, width, tremolo and crescendo."""
    centres = np.array([300, 800, 1600, 3000]) * rng.uniform(0.93, 1.07, 4)
    widths, levels = rng.uniform(0.15, 0.5, 4) * centres, rng.uniform(-18, 0, 4)
    rates, depths, rises = _ratio(rng, 2, 10, 4), rng.uniform(3, 10, 4), rng.uniform(-8, 8, 4)
    audio = sum(
        _noise(rng, centre, width) * _gain(level + depth * _sine(rng, rate) + rise * (TIMES - 1))
        for centre, width, level, rate, depth, rise in zip(
            centres, widths, levels, rates, depths, rises, strict=True
        )
    )
    return np.asarray(audio), {
        "tremolo rate of band 2": rates[1],
        "crescendo of band 3": rises[2],
        "tremolo depth of band 3": depths[2],
        "level of band 2 over band 4": levels[1] - levels[3],
        "width of band 4": widths[3],
    }


def notes(rng: np.random.Generator) -> tuple[Array, dict[str, float]]:
    """Three notes in turn, each with its own onset, pitch, level, attack, decay and brightness."""
    onsets = np.array([0.05, 0.7, 1.35]) + rng.uniform(0, 0.12, 3)
    pitches, levels = _ratio(rng, 200, 600, 3), rng.uniform(-12, 0, 3)
    attacks, decays, tilts = _ratio(rng, 0.005, 0.1, 3), _ratio(rng, 15, 70, 3), rng.uniform(0.5, 2.5, 3)
    audio = np.zeros(len(TIMES))
    for onset, pitch, level, attack, decay, tilt in zip(
        onsets, pitches, levels, attacks, decays, tilts, strict=True
    ):
        age = TIMES - onset
        shape = np.clip(age / attack, 0, 1) * np.clip((0.52 - age) / 0.02, 0, 1)
        tone = sum(np.sin(2 * np.pi * k * pitch * age) / k**tilt for k in range(1, 7))
        audio += tone * shape * _gain(level - decay * np.maximum(age - attack, 0))
    return audio, {
        "decay of note 2": decays[1],
        "pitch of note 3": pitches[2],
        "onset of note 2": onsets[1],
        "attack of note 3": attacks[2],
        "interval from note 1 to note 2": np.log2(pitches[1] / pitches[0]),
    }


def whistles(rng: np.random.Generator) -> tuple[Array, dict[str, float]]:
    """Three whistles at once, each with its own pitch, level, glide, vibrato and tremolo."""
    pitches, levels = np.array([450, 1150, 2800]) * _ratio(rng, 0.85, 1.18, 3), rng.uniform(-20, 0, 3)
    glides, depths, rates = rng.uniform(-120, 120, 3), rng.uniform(15, 90, 3), rng.uniform(3, 9, 3)
    audio = np.zeros(len(TIMES))
    for pitch, level, glide, depth, rate in zip(pitches, levels, glides, depths, rates, strict=True):
        hertz = pitch * 2 ** ((glide * (TIMES - 1) + depth * _sine(rng, rate)) / 1200)
        tremolo = rng.uniform(0, 4) * _sine(rng, rng.uniform(3, 9))
        audio += np.sin(2 * np.pi * np.cumsum(hertz) / RATE) * _gain(level + tremolo)
    return audio, {
        "pitch of whistle 2": pitches[1],
        "vibrato depth of whistle 3": depths[2],
        "vibrato rate of whistle 2": rates[1],
        "glide of whistle 1": glides[0],
    }


def pulses(rng: np.random.Generator) -> tuple[Array, dict[str, float]]:
    """Three trains of noise bursts, each with its own level, rate, irregularity and length of burst."""
    levels, rates = rng.uniform(-15, 0, 3), _ratio(rng, 4, 10, 3)
    jitters, lengths = rng.uniform(0, 0.35, 3), _ratio(rng, 0.015, 0.06, 3)
    audio, spreads = np.zeros(len(TIMES)), []
    for centre, level, rate, jitter, length in zip(
        (400, 1300, 3000), levels, rates, jitters, lengths, strict=True
    ):
        starts = np.cumsum(1 + jitter * rng.uniform(-1, 1, 40)) / rate - 1 / rate - rng.uniform(0, 1 / rate)
        gaps = np.diff(starts[(starts > 0) & (starts < TIMES[-1])])
        spreads.append(gaps.std() / gaps.mean())
        ages = TIMES - starts[:, None]
        gate = np.clip(np.minimum(ages, length - ages) / 0.003, 0, 1).max(axis=0)
        audio += _noise(rng, centre, centre / 2) * gate * _gain(level)
    return audio, {
        "beat rate of train 2": rates[1],
        "irregularity of train 3": spreads[2],
        "burst length of train 3": lengths[2],
        "beat rate of train 3 over train 1": np.log2(rates[2] / rates[0]),
    }


SCENES: tuple[Scene, ...] = (bands, notes, whistles, pulses)


class Recordings(NamedTuple):
    clips: list[Array]
    quantities: dict[str, Array]


def simulate(scene: Scene, count: int, seed: int) -> Recordings:
    """Each clip also has its own gain, and its own level of hiss."""
    rng = np.random.default_rng(seed)
    made = [scene(rng) for _ in range(count)]
    clips = [
        (audio + rng.normal(0, _gain(rng.uniform(-60, -45)), len(audio))) * _gain(rng.uniform(-40, -26))
        for audio, _ in made
    ]
    return Recordings(clips, {name: np.array([drawn[name] for _, drawn in made]) for name in made[0][1]})


def _gain(decibels: Array | float) -> Array:
    return np.power(10, decibels / 20)


def _ratio(rng: np.random.Generator, low: float, high: float, count: int) -> Array:
    return np.exp(rng.uniform(np.log(low), np.log(high), count))


def _sine(rng: np.random.Generator, rate_hz: float) -> Array:
    return np.sin(2 * np.pi * (rate_hz * TIMES + rng.random()))


def _noise(rng: np.random.Generator, centre_hz: float, width_hz: float) -> Array:
    inside = np.abs(np.fft.rfftfreq(len(TIMES), 1 / RATE) - centre_hz) < width_hz / 2
    noise = np.fft.irfft(np.fft.rfft(rng.normal(size=len(TIMES))) * inside)
    return noise / noise.std()
