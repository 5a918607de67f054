"""Measuring what each number of features gives, and what it costs."""

import time
from collections.abc import Iterable

import numpy as np

from eds.algebra import Array
from eds.data import Clip
from eds.data.recordings import part_of
from eds.evaluation import Resources
from eds.export.script import script_of
from eds.predictors import Size
from eds.results.sizes import SizeRow, Sizes
from eds.runs import Run

_USUAL = (1, 2, 4, 8, 16, 32, 64, 128)
_TIMED_CLIPS, _TIMED_S, _REPEATS = 32, 30.0, 3


def sizes_of(run: Run, wanted: Iterable[Size] | None) -> Sizes:
    predictor, evidence = run.predictor, run.evidence
    counts = sorted(set(map(predictor.size, (*_USUAL, *predictor.validation) if wanted is None else wanted)))
    clips, rows = _timed_clips(run), []
    for count in counts:
        score, low, high = run.held_out(count).result[1:] if evidence.results else (None, None, None)
        kb = len(script_of(run, count).encode()) / 1000
        rows.append(SizeRow(count, score, low, high, _cost_ms(run, clips, count), kb))
    if not evidence.llds:
        return Sizes(rows, run.metric, None, None)
    return Sizes(rows, run.metric, run.held_out().chance, evidence.llds.score)


def _timed_clips(run: Run) -> list[Clip]:
    """Some of the run's own, decoded and resampled. If they are gone, seconds of noise stand in."""
    records, rate = run.evidence.clips, run.sample_rate
    audio: list[Array] = []
    for record in records[:: -(-len(records) // _TIMED_CLIPS) or 1]:
        if sum(map(len, audio)) < _TIMED_S * rate and (clip := record.find()):
            audio.append((part_of(clip, 0, _TIMED_S) if clip.duration > _TIMED_S else clip).samples(rate))
    noise = np.random.default_rng(0).normal(0, 0.1, (8, rate))
    return [Clip.from_array(samples, rate, "timed") for samples in audio or noise]


def _cost_ms(run: Run, clips: list[Clip], size: int) -> float:
    times = []
    for _ in range(_REPEATS):
        start = time.process_time()
        run.predictor.measure(clips, size, Resources(jobs=1))
        times.append(time.process_time() - start)
    return max(1000 * min(times) / sum(clip.duration for clip in clips), 1e-3)
