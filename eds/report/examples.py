"""The clips that a report shows: finding their audio, and making it playable."""

import base64
import io
from typing import NamedTuple

import numpy as np
import soundfile

from eds.algebra import Array
from eds.data import resample
from eds.errors import EDSError
from eds.runs.run import Run

LONGEST_S = 15
_MP3_RATES = (8000, 11025, 16000, 22050, 32000)


class Example(NamedTuple):
    """`samples` is the start of the clip at the run's rate, or None if it is gone. `sound` is a data URL."""

    name: str
    label: str
    samples: Array | None
    is_cut: bool
    sound: str


class Examples:
    """A run's clips by index, each read at most once."""

    def __init__(self, run: Run, audio: bool) -> None:
        self._run, self._audio = run, audio
        self._read: dict[int, Example] = {}

    def __getitem__(self, index: int) -> Example:
        if index not in self._read:
            self._read[index] = self._example(index)
        return self._read[index]

    def _example(self, index: int) -> Example:
        run, record = self._run, self._run.evidence.clips[index]
        name, label = (
            record.name,
            label_text(run.task.to_labels(run.evidence.labels[[index]], run.evidence.classes)[0]),
        )
        if record.start is not None or record.end is not None:
            name += f", {record.start or 0:g} s to {'the end' if record.end is None else f'{record.end:g} s'}"
        try:
            clip = record.find()
            whole = clip.samples(run.sample_rate) if clip else None
        except EDSError:
            whole = None
        if whole is None:
            return Example(name, label, None, False, "")
        samples = whole[: round(LONGEST_S * run.sample_rate)].copy()
        sound = playable(samples, run.sample_rate) if self._audio else ""
        return Example(name, label, samples, len(samples) < len(whole), sound)


def label_text(label: object) -> str:
    return f"{label:.6g}" if isinstance(label, float | np.floating) else str(label) or "no tag"


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def playable(samples: Array, sample_rate: int) -> str:
    """MP3 is small and every browser plays it. Some builds of libsndfile lack it."""
    rate = next((rate for rate in _MP3_RATES if rate >= sample_rate), _MP3_RATES[-1])
    signal = resample(samples, sample_rate, rate)
    # A few MP3 frames at least, or a browser finds nothing to play.
    signal = np.pad(signal / max(1, np.abs(signal).max()), (0, max(0, rate // 4 - len(signal))))
    stream, has_mp3 = io.BytesIO(), "MP3" in soundfile.available_formats()
    soundfile.write(stream, signal, rate, format="MP3" if has_mp3 else "WAV")
    return data_url("audio/mpeg" if has_mp3 else "audio/wav", stream.getvalue())
