"""Kernels for the peaks, the attack and the decay of each row."""

from functools import partial

import numpy as np

from eds.algebra import Array
from eds.evaluation.batch import Batch
from eds.evaluation.kernels import kernel

from ..framing import points_in
from ..onsets import ATTACK_FROM, ATTACK_TO
from .compiling import compiled
from .moments import deviation_of, mean_of

COUNT, RATE, HEIGHT, INTERVAL, IRREGULARITY = range(5)


@compiled("int64", "float64", "float64", "int64")
def _peaks(values: Array, rows: Array, reach: int, height: float, step: float, which: int) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    longest = 0
    for r in range(len(out)):
        longest = max(longest, rows[r + 1] - rows[r])
    is_top, tops = np.empty(longest, np.uint8), np.empty(longest, np.int64)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        size, mean = len(row), mean_of(row)
        scale = 1 / deviation_of(row, mean)
        count, latest, excess, gaps, squares = 0, 0, 0.0, 0.0, 0.0
        # The local maxima are listed without a branch, which the processor could not predict.
        inner, later, found = row[1:-1], row[2:], 0
        for i in range(len(inner)):
            is_top[i] = (inner[i] > row[i]) & (inner[i] >= later[i]) & ((inner[i] - mean) * scale > height)
        for i in range(len(inner)):
            tops[found] = i + 1
            found += is_top[i]
        for i in tops[:found]:
            here = row[i]
            for away in range(2, min(reach, size) + 1):
                if row[max(i - away, 0)] > here or row[min(i + away, size - 1)] > here:
                    break
            else:
                gap = i - latest if count else 0
                count, latest, excess = count + 1, i, excess + (here - mean)
                gaps, squares = gaps + gap, squares + gap * gap
        interval = gaps / max(count - 1, 1)
        if which <= RATE:
            out[r] = count if which == COUNT else count / (size * step)
        elif which == HEIGHT:
            out[r] = excess / max(count, 1)
        elif which == INTERVAL:
            out[r] = interval * step
        else:
            out[r] = np.sqrt(max(squares / max(count - 1, 1) - interval * interval, 0.0)) / max(interval, 1.0)
    return out


def _peak_statistic(which: int, batch: Batch, *, reach: float, height: float) -> Array:
    shapes = batch.shapes
    return _peaks(batch.data, shapes.rows, points_in(reach, shapes.step), height, shapes.step, which)


for _which, _name in enumerate(("NPeaks", "PeakRate", "PeakHeight", "PeakInterval", "PeakIrregularity")):
    kernel(_name)(partial(_peak_statistic, _which))


@compiled("boolean", "float64", "float64")
def _transient(values: Array, rows: Array, attack: bool, level: float, step: float) -> Array:
    out = np.empty(len(rows) - 1, np.float32)
    for r in range(len(out)):
        row = values[rows[r] : rows[r + 1]]
        top, highest, lowest = 0, row[0], row[0]
        for i in range(len(row)):
            lowest = min(lowest, row[i])
            if row[i] > highest:
                top, highest = i, row[i]
        high = np.float64(highest)
        start = end = 0 if attack else top
        if attack:
            while start < top and row[start] < high - (1 - ATTACK_FROM) * (high - lowest):
                start += 1
            while end < top and row[end] < high - (1 - ATTACK_TO) * (high - lowest):
                end += 1
        else:
            while end < len(row) - 1 and not row[end] < high - (1 - level) * (high - lowest):
                end += 1
        out[r] = (end - start) * step
    return out


@kernel("AttackTime")
def attack_time(batch: Batch) -> Array:
    return _transient(batch.data, batch.shapes.rows, True, 0.0, batch.shapes.step)


@kernel("DecayTime")
def decay_time(batch: Batch, *, level: float) -> Array:
    return _transient(batch.data, batch.shapes.rows, False, level, batch.shapes.step)
