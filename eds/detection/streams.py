"""Work on an endless array, a block at a time. Exported files carry a copy of this module."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from eds.algebra.curve import Array
from eds.data.waveform import resample, resampling_ratio

_RESAMPLED_AT_ONCE = 2**19


class Window(NamedTuple):
    """`values` are the stream's rows from `first` on. Those from `begin` to `end` are new."""

    values: Array
    first: int
    begin: int
    end: int

    @property
    def new(self) -> slice:
        return slice(self.begin - self.first, self.end - self.first)


def overlapping(blocks: Iterable[Array], reach: int, most: int, period: int = 1) -> Iterator[Window]:
    """Each row of the stream once, with `reach` rows on either side as far as the stream has them.

    A window comes as soon as its rows have, and holds about `most` new ones at most. It starts at a
    multiple of `period`. No block is kept, so its maker may fill it again.
    """
    reach, most = -(-reach // period) * period, -(-most // period) * period
    held, first, done = np.empty(0), 0, 0
    for block in blocks:
        held = np.concatenate([held, block]) if len(held) else block
        while (end := min((first + len(held) - reach) // period * period, done + most)) > done:
            yield Window(held[: end + reach - first], first, done, end)
            kept = max(end - reach, 0)
            held, first, done = held[kept - first :], kept, end
        if np.may_share_memory(held, block):
            held = held.copy()
    if first + len(held) > done:
        yield Window(held, first, done, first + len(held))


def resampled(blocks: Iterable[Array], from_rate: float, to_rate: float) -> Iterator[Array]:
    """What `resample` makes of the whole stream."""
    up, down = resampling_ratio(from_rate, to_rate)
    if up == down:
        yield from blocks
        return
    # The filter has ten zero crossings a side, at the lower of the two rates.
    for window in overlapping(blocks, 12 * max(1, -(-down // up)), _RESAMPLED_AT_ONCE, down):
        new = window.new
        yield resample(window.values, from_rate, to_rate)[new.start * up // down : -(-new.stop * up // down)]
