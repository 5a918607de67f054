"""The clips that a report shows: finding their audio, making it playable, and picking the worst errors."""

import base64
import io
from typing import NamedTuple

import numpy as np
import soundfile

from eds.algebra import Array
from eds.combination import inference
from eds.data import resample
from eds.errors import EDSError
from eds.report.charts import some_of
from eds.runs.run import Run

LONGEST_S = 15
_MP3_RATES = (8000, 11025, 16000, 22050, 32000)
_MISTAKES = 8
_MOST_JUDGED = 20_000


class Example(NamedTuple):
    """`samples` is the start of the clip at the run's rate, or None if it is gone. `sound` is a data URL."""

    name: str
    label: str
    samples: Array | None
    is_cut: bool
    sound: str


class Mistake(NamedTuple):
    example: Example
    predicted: str
    detail: str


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
        name, label = record.name, run.task.text(run.evidence.labels[index], run.classes)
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
        sound = _playable(samples, run.sample_rate) if self._audio else ""
        return Example(name, label, samples, len(samples) < len(whole), sound)


def data_url(kind: str, content: bytes) -> str:
    return f"data:{kind};base64,{base64.b64encode(content).decode()}"


def _playable(samples: Array, sample_rate: int) -> str:
    """MP3 is small and every browser plays it. Some builds of libsndfile lack it."""
    rate = next((rate for rate in _MP3_RATES if rate >= sample_rate), _MP3_RATES[-1])
    signal = resample(samples, sample_rate, rate)
    # A few MP3 frames at least, or a browser finds nothing to play.
    signal = np.pad(signal / max(1, np.abs(signal).max()), (0, max(0, rate // 4 - len(signal))))
    stream, has_mp3 = io.BytesIO(), "MP3" in soundfile.available_formats()
    soundfile.write(stream, signal, rate, format="MP3" if has_mp3 else "WAV")
    return data_url("audio/mpeg" if has_mp3 else "audio/wav", stream.getvalue())


def mistakes(run: Run, examples: Examples) -> list[Mistake]:
    """The default model's worst errors: on the held-out clips, or without those on the training clips."""
    evidence, model = run.evidence, run.model()
    rows = some_of(np.flatnonzero(evidence.held_out | (not evidence.held_out.any())), _MOST_JUDGED)
    outputs = inference.outputs(model.arrays, evidence.columns[np.ix_(rows, np.array(model.features))])
    worst = run.task.mistakes(outputs, evidence.labels[rows], run.classes, model.arrays, _MISTAKES)
    return [Mistake(examples[rows[row]], predicted, detail) for row, predicted, detail in worst]
