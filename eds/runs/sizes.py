"""What each number of features gives, and what it costs."""

import os
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Expression
from eds.data import Clip
from eds.evaluation import extract_columns
from eds.export.script import script_of
from eds.report.results import save, sizes_files
from eds.report.summaries import of_sizes
from eds.report.tables import Shown, Summary
from eds.runs.run import Run, Size

_USUAL = (1, 2, 4, 8, 16, 32, 64, 128)
_TIMED_CLIPS, _TIMED_S, _REPEATS = 32, 30.0, 3


class SizeRow(NamedTuple):
    """The held-out score and its interval, or None. `cost_ms` is CPU time per second of audio."""

    features: int
    score: float | None
    low: float | None
    high: float | None
    cost_ms: float
    file_kb: float


@dataclass(frozen=True, eq=False, repr=False)
class Sizes(Shown):
    """A row for each size of model, beside the scores of chance and of the LLDs."""

    rows: list[SizeRow]
    metric: str
    chance: float
    llds: float

    def to_dict(self) -> dict[str, Any]:
        return {"metric": self.metric, "sizes": [row._asdict() for row in self.rows]}

    def save(self, folder: str | os.PathLike[str], figures: str = "svg") -> None:
        """Write the table as CSV, and the plot as "svg" or "pdf"."""
        save(folder, sizes_files(self, figures))

    def summary(self) -> Summary:
        return of_sizes(self)


def sizes_of(run: Run, wanted: Iterable[Size] | None) -> Sizes:
    usual: list[Size] = [*(size for size in _USUAL if size < len(run.features)), *run.models]
    counts = sorted({len(run.model(size).features) for size in (usual if wanted is None else wanted)})
    evidence, clips, rows = run.evidence, _timed_clips(run), []
    for count in counts:
        card = run.score(features=count) if evidence.results else None
        score, low, high = (card.score, card.low, card.high) if card else (None, None, None)
        cost_ms = _cost_ms(clips, run.sample_rate, run.formulas(count))
        rows.append(SizeRow(count, score, low, high, cost_ms, len(script_of(run, count).encode()) / 1000))
    return Sizes(rows, run.metric, evidence.chance, evidence.llds.score if evidence.llds else np.nan)


def _timed_clips(run: Run) -> list[Clip]:
    """Some of the run's own, decoded and resampled. If they are gone, seconds of noise stand in."""
    records, rate = run.evidence.clips, run.sample_rate
    audio: list[Any] = []
    for record in records[:: -(-len(records) // _TIMED_CLIPS)]:
        if sum(map(len, audio)) < _TIMED_S * rate and (clip := record.find()):
            audio.append(clip.samples(rate))
    noise = np.random.default_rng(0).normal(0, 0.1, (8, rate))
    return [Clip.from_array(samples, rate, "timed") for samples in audio or noise]


def _cost_ms(clips: list[Clip], rate: int, formulas: list[Expression]) -> float:
    times = []
    for _ in range(_REPEATS):
        start = time.process_time()
        extract_columns(clips, rate, formulas, 1)
        times.append(time.process_time() - start)
    return max(1000 * min(times) / sum(clip.duration for clip in clips), 1e-3)
