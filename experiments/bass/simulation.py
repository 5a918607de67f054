"""Simulated bass notes and lines. Every note has a bass of its own, so that no timbre can be learnt."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array

# The paper's seven subclasses, by their codes.
TECHNIQUES = {
    "BEQ": "quarter-tone bend",
    "BES": "semitone bend",
    "VIF": "fast vibrato",
    "VIS": "slow vibrato",
    "SLD": "slide down",
    "SLU": "slide up",
    "NO": "plain",
}
RATE = 8000
LOWEST_MIDI, HIGHEST_MIDI = 26, 60
# The shortest note that has room for each technique, by the first two letters of its code.
SHORTEST_S = {"BE": 0.5, "VI": 0.7, "SL": 0.35, "NO": 0.13}
LONGEST_S = 3.0


class Played(NamedTuple):
    """One note of a line, as it was played."""

    start_s: float
    end_s: float
    midi: int
    technique: str


def gesture(code: str, times: Array, random: np.random.Generator) -> Array:
    """What the fretting hand does to the pitch, in cents."""
    seconds = times[-1]

    def ramp(start_s: float, length_s: float) -> Array:
        return np.sin(np.pi / 2 * np.clip((times - start_s) / length_s, 0, 1)) ** 2

    start_s = random.uniform(0.0 if code.startswith("VI") else 0.05, min(0.4 * seconds, 0.6))
    room_s = seconds - start_s
    if code.startswith("BE"):
        depth = random.uniform(25, 72) if code == "BEQ" else random.uniform(75, 135)
        up_s, down_s = random.uniform(0.12, min(0.45 * room_s, 0.6), 2)
        held_s = (room_s - up_s - down_s) * random.random() ** 3
        released = random.random() < 0.85
        return depth * (ramp(start_s, up_s) - released * ramp(start_s + up_s + held_s, down_s))
    if code.startswith("VI"):
        rate_hz = random.uniform(4.6, 9) if code == "VIF" else random.uniform(max(1.8, 1.8 / room_s), 4.4)
        cycles = np.cumsum((times > start_s) * rate_hz * (1 + 0.06 * _drift(times, 1, random))) * times[1]
        depth = np.exp(random.uniform(np.log(15), np.log(160))) * (1 + 0.15 * _drift(times, 1, random))
        # A fretted string can only be pulled sharp. On a fretless one the finger rolls both ways.
        swing = np.sin(np.pi * cycles) ** 2 if random.random() < 0.7 else np.sin(2 * np.pi * cycles) / 2
        return depth * swing * ramp(start_s, random.uniform(0.01, 0.3))
    if code.startswith("SL"):
        semitones = np.exp(random.uniform(np.log(1.4), np.log(7)))
        glide = semitones * ramp(start_s, random.uniform(0.15, min(0.9 * room_s, 0.9)))
        return 100 * glide * (1 if code == "SLU" else -1)
    return np.zeros(len(times))


def pluck(midi: float, cents: Array, rate: int, random: np.random.Generator) -> Array:
    """A stiff string with two planes of vibration, heard through a pickup, with the noise of the finger."""
    times = np.arange(len(cents)) / rate
    # A hard pluck stretches the string, and rattles it against the frets.
    sharp = random.uniform(0, 20) * np.exp(-times / random.uniform(0.03, 0.3))
    rattle = 25 * random.random() ** 2 * _drift(times, 15, random) * np.exp(-((times / 0.2) ** 2))
    unsteady = random.uniform(0, 4) * _drift(times, 2, random)
    # A synthesised bass has none of that.
    flaws = (sharp + rattle + unsteady) * (1 if random.random() < 0.7 else 10 ** random.uniform(-3, 0))
    f0_hz = 440 * 2 ** ((midi - 69 + (cents + flaws) / 100) / 12)
    phase = 2 * np.pi * np.cumsum(f0_hz) / rate
    number = np.arange(1, min(12, int(0.4 * rate / f0_hz.max())) + 1)[:, None]
    plucked_at, pickup_at = random.uniform(0.08, 0.3, 2)
    heights = np.sin(np.pi * number * plucked_at) * np.sin(np.pi * number * pickup_at)
    heights = heights / number ** random.uniform(1, 2.5)
    loss = random.uniform(0.2, 1.5) * (1 + random.uniform(0.05, 0.5) * number)
    stretched = number * np.sqrt(1 + random.uniform(0, 3e-4) * number**2)
    angles = (stretched * phase + random.uniform(0, 2 * np.pi, number.shape)).astype(np.float32)
    beat = (2 * np.pi * random.uniform(0, 0.3) * number * times).astype(np.float32)
    waves = np.sin(angles) + random.uniform(0, 0.3) * np.sin(angles + beat)
    tone = (heights * np.exp(-loss * times) * waves).sum(axis=0)
    finger = np.convolve(random.standard_normal(len(times)), np.hanning(rate // 1000), "same")
    tone = tone / np.abs(tone).max() + random.uniform(0, 0.15) * finger * np.exp(-times / 0.015)
    attack_s, release_s = random.uniform(0.002, 0.015), random.uniform(0.005, 0.04)
    return tone * np.minimum(times / attack_s, 1) * np.minimum(times[::-1] / release_s, 1)


def play_note(code: str, random: np.random.Generator, rate: int = RATE) -> tuple[Array, int]:
    """A note of random length and pitch, and the MIDI number at which it starts."""
    seconds = np.exp(random.uniform(np.log(SHORTEST_S[code[:2]]), np.log(LONGEST_S)))
    cents = gesture(code, np.arange(round(seconds * rate)) / rate, random)
    midi = int(random.integers(LOWEST_MIDI - cents.min() // 100, HIGHEST_MIDI - cents.max() // 100))
    return pluck(midi, cents, rate, random), midi


def play_line(codes: Sequence[str], seed: int, rate: int = RATE) -> tuple[Array, list[Played]]:
    """The notes in turn, at uneven levels and in noise. Half of them are followed by a rest."""
    random = np.random.default_rng(seed)
    parts, played, start_s = [], [], 0.0
    for code in codes:
        note, midi = play_note(code, random, rate)
        rest = np.zeros(round(rate * random.uniform(0.02, 0.4)) * random.integers(2))
        parts += [note * random.uniform(0.2, 0.6), rest]
        played.append(Played(start_s, start_s + len(note) / rate, midi, TECHNIQUES[code]))
        start_s += (len(note) + len(rest)) / rate
    line = np.concatenate(parts)
    return line + line.std() * 10 ** (-random.uniform(20, 80) / 20) * random.standard_normal(
        len(line)
    ), played


def _drift(times: Array, top_hz: float, random: np.random.Generator) -> Array:
    """A smooth random curve with an RMS near 1."""
    rates, phases = random.uniform(0.2, 1, (4, 1)) * top_hz, random.random((4, 1))
    return np.sin((2 * np.pi * (rates * times + phases)).astype(np.float32)).sum(axis=0) / np.sqrt(2)
