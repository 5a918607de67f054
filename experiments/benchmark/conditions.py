"""New conditions: each held-out clip gets one of five changes that no model was trained on.

The rooms, microphones and noise are real ones, unlike the synthetic ones of the varied copies.
"""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import fftconvolve

from eds.algebra import Array
from eds.data import Clip, Dataset

CHANGES = ("20 dB quieter", "pauses", "noise", "room", "microphone")
PAUSE_S, PAUSE_DB, SIGNAL_TO_NOISE_DB = 0.3, -60, 15


class Changed(NamedTuple):
    """`number` picks the change, and then the room, the microphone or the stretch of noise."""

    clip: Clip
    number: int
    folder: Path

    @property
    def duration(self) -> float:
        return self.clip.duration

    @property
    def change(self) -> str:
        return CHANGES[self.number % len(CHANGES)]

    @property
    def delay_s(self) -> float:
        """How much later than in the clip each sound comes."""
        return PAUSE_S if self.change == "pauses" else 0.0

    def samples(self, rate: int) -> Array:
        sound, rng = self.clip.samples(rate), np.random.default_rng(self.number)
        change = self.change
        if change == "20 dB quieter":
            return sound / 10
        if change == "pauses":
            before, after = rng.normal(0, _rms(sound) * 10 ** (PAUSE_DB / 20), (2, round(PAUSE_S * rate)))
            return np.r_[before, sound, after].astype(np.float32)
        recordings = _recordings(
            self.folder / {"room": "rooms", "microphone": "microphones"}.get(change, change), rate
        )
        recording = recordings[rng.integers(len(recordings))]
        if change == "noise":
            noise = np.take(recording, rng.integers(len(recording)) + np.arange(len(sound)), mode="wrap")
            return sound + _as_loud_as(sound, noise) * 10 ** (-SIGNAL_TO_NOISE_DB / 20)
        delay = int(np.argmax(np.abs(recording)))
        return _as_loud_as(sound, fftconvolve(sound, recording)[delay : delay + len(sound)])


def in_new_conditions(dataset: Dataset, folder: Path) -> list[Changed]:
    """Each clip with one change. The changes are spread evenly, whatever the order of the clips."""
    numbers = np.random.default_rng(0).permutation(len(dataset)).tolist()
    return [Changed(clip, number, folder) for clip, number in zip(dataset.clips, numbers, strict=True)]


@cache
def _recordings(folder: Path, rate: int) -> list[Array]:
    files = sorted(path for path in folder.rglob("*") if path.suffix in (".wav", ".flac"))
    return [Clip.from_file(path).samples(rate) for path in files]


def _as_loud_as(model: Array, samples: Array) -> Array:
    return (samples * (_rms(model) / (_rms(samples) or 1))).astype(np.float32)


def _rms(samples: Array) -> float:
    return float(np.sqrt(np.mean(np.square(samples, dtype=np.float64))))
