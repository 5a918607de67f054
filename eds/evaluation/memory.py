"""The in-memory cache of intermediate values."""

import heapq
from dataclasses import dataclass

from cachetools import FIFOCache

from eds.evaluation.batch import Batch

# Fresh memory costs about this much to touch, so a cheaper value is better computed again.
_LEAST_SECONDS_PER_BYTE = 4e-10
# Some 40 MB of keys, which is the steps of many generations.
_REMEMBERED_OFFERS = 200_000


@dataclass(slots=True)
class _Entry:
    batch: Batch
    seconds: float
    uses: int
    priority: float


class MemoryCache:
    """Keeps what saves most per byte: compute time × uses ÷ size, with ageing (the GDSF policy)."""

    def __init__(self, budget_bytes: int) -> None:
        self.budget_bytes = budget_bytes
        self.used_bytes = 0
        self._entries: dict[str, _Entry] = {}
        self._queue: list[tuple[float, str]] = []
        self._offered: FIFOCache[str, int] = FIFOCache(_REMEMBERED_OFFERS)
        self._age = 0.0

    def get(self, key: str) -> Batch | None:
        entry = self._entries.get(key)
        if entry is None:
            return None
        entry.uses += 1
        entry.priority = self._priority(entry.batch, entry.seconds, entry.uses)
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
        batch.pack()
        entry = self._entries[key] = _Entry(batch, seconds, uses, self._priority(batch, seconds, uses))
        heapq.heappush(self._queue, (entry.priority, key))
        self.used_bytes += size
        while self.used_bytes > self.budget_bytes:
            self._evict()
        return key in self._entries

    def _priority(self, batch: Batch, seconds: float, uses: int) -> float:
        return self._age + uses * seconds / batch.nbytes

    def _evict(self) -> None:
        priority, key = heapq.heappop(self._queue)
        entry = self._entries[key]
        if entry.priority > priority:
            heapq.heappush(self._queue, (entry.priority, key))
        else:
            self._age = priority
            self.used_bytes -= self._entries.pop(key).batch.nbytes
