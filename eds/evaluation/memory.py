"""The in-memory cache of intermediate values."""

import heapq
from dataclasses import dataclass

from cachetools import FIFOCache

from eds.evaluation.batch import Batch

# Fresh memory costs about this much to touch, so a cheaper value is better computed again.
_LEAST_SECONDS_PER_BYTE = 4e-10
# Some 40 MB of keys, which is the steps of many generations.
_REMEMBERED_OFFERS = 200_000
# A value must be worth this many times what it displaces. Each generation goes through the blocks in turn, so
# else a step of one block would displace the same step of the next, just before that is wanted. Those two
# differ by one use, and so by up to a factor of two.
_MARGIN = 3.0


@dataclass(slots=True)
class _Held:
    batch: Batch
    seconds: float
    uses: int

    @property
    def worth(self) -> float:
        return self.uses * self.seconds / self.batch.nbytes


class MemoryCache:
    """Keeps what saves most per byte: compute time × uses ÷ size. Uses count whether or not it was kept."""

    def __init__(self, budget_bytes: int) -> None:
        self.budget_bytes = budget_bytes
        self.used_bytes = 0
        self._entries: dict[str, _Held] = {}
        self._queue: list[tuple[float, str]] = []
        self._offered: FIFOCache[str, int] = FIFOCache(_REMEMBERED_OFFERS)

    def get(self, key: str) -> Batch | None:
        entry = self._entries.get(key)
        if entry is None:
            return None
        entry.uses += 1
        return entry.batch

    def offer(self, key: str, batch: Batch, seconds: float) -> bool:
        """Keep a value that took `seconds` to compute, if it is worth its room."""
        uses = self._offered[key] = self._offered.get(key, 0) + 1
        size = batch.nbytes
        # Most cheap values are never asked for again, so they must come back before they get in.
        proven = seconds > 2e-3 or uses > 2
        if not proven or seconds * uses < _LEAST_SECONDS_PER_BYTE * size or size > self.budget_bytes:
            return False
        if key in self._entries:
            return True
        entry = _Held(batch, seconds, uses)
        if not self._make_room(size, entry.worth / _MARGIN):
            return False
        batch.pack()
        self._entries[key] = entry
        heapq.heappush(self._queue, (entry.worth, key))
        self.used_bytes += size
        return True

    def _make_room(self, size: int, most_worth: float) -> bool:
        """The queue has each entry's worth as it once was. That only grows, so it is renewed at the top."""
        while self.used_bytes + size > self.budget_bytes:
            worth, key = self._queue[0]
            if worth >= most_worth:
                return False
            if (entry := self._entries[key]).worth > worth:
                heapq.heapreplace(self._queue, (entry.worth, key))
            else:
                heapq.heappop(self._queue)
                self._offered[key] = self._entries.pop(key).uses
                self.used_bytes -= entry.batch.nbytes
        return True
