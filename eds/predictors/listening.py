"""A clip model on endless audio, a window at a time. Exported files carry a copy."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from eds.algebra.curve import Array

# An answer is agreed once so many of the last 2 × AGREE - 1 windows give it. If 5% of windows of 5 s
# alarm independently, that leaves about one false alarm in two hours.
AGREE = 3
# Windows that have arrived together are measured together, up to so many samples.
_SAMPLES_AT_ONCE = 2**21


def heard(
    blocks: Iterable[Array],
    sample_rate: float,
    judge: Callable[[list[Array]], Iterable[dict[str, Any]]],
    window_s: float,
    hop_s: float | None = None,
    agree: int = AGREE,
    flag: tuple[str, Any] | None = None,
) -> Iterator[dict[str, Any]]:
    """A row for each whole window, as soon as it has ended: `start`, `end`, and what `judge` says.

    `flag` has the key that says whether a prediction is agreed, and a prediction that never is.
    """
    hop_s = window_s if hop_s is None else hop_s
    if not (0 < window_s < np.inf and 0 < hop_s < np.inf and agree >= 1):
        raise ValueError("the window and the hop must be above 0 seconds, and at least 1 window must agree")
    size, hop = max(round(window_s * sample_rate), 1), max(hop_s * sample_rate, 1)
    latest: deque[Any] = deque(maxlen=2 * agree - 1)
    held, first, done = np.empty(0, np.float32), 0, 0
    for block in blocks:
        held = np.concatenate([held, block])
        while round(done * hop) + size <= first + len(held):
            wanted = (round(number * hop) for number in range(done, done + 1 + _SAMPLES_AT_ONCE // size))
            starts = [start for start in wanted if start + size <= first + len(held)]
            for start, row in zip(starts, judge([held[it - first :][:size] for it in starts]), strict=True):
                latest.append(said := row["prediction"])
                agreed = {flag[0]: said != flag[1] and latest.count(said) >= agree} if flag else {}
                times = {
                    "start": round(start / sample_rate, 6),
                    "end": round((start + size) / sample_rate, 6),
                }
                yield times | {"prediction": said} | agreed | row
            done += len(starts)
        passed = min(round(done * hop) - first, len(held))
        held, first = held[passed:], first + passed
