"""The order of the calls, and the place of each result in one array of floats.

Calls that work row by row on each other's results share a loop, and keep nothing but the row at hand. The
first loop runs as the audio arrives. A result is *held* for the whole clip only if some call needs all of it,
as `Db` needs the peak, or if that takes less memory than holding what is made from it. All that reads a held
result runs when the clip ends.
"""

from collections import Counter
from collections.abc import Iterator, Sequence

from eds.algebra import Expression
from eds.device.calls import Call, Calls

# The frame that is being gathered: its source, and the points in a frame and from one to the next.
Buffer = tuple[Call, tuple[int, int]]


class Schedule:
    """`passes` have the first call of each loop or single call, from the signal on. Its `followers` join it.

    `held`, `rows`, `memories` and `buffers` give places in an array of `floats` numbers.
    """

    def __init__(self, calls: Calls, formulas: Sequence[Expression]) -> None:
        signal = calls.signal
        self.features, self.calls = list(map(calls.of, formulas)), [signal]
        self._readers: dict[Call, list[Call]] = {signal: []}
        # In a fixed order, so that the memory does not depend on how the features are ranked.
        for formula in sorted(formulas, key=str):
            self._visit(calls.of(formula))
        self._whole = self._to_hold()
        self.followers = {
            call: [it for it in readers if call not in self._whole or it.form == "convolving"]
            for call, readers in self._readers.items()
        }
        self.passes: list[Call] = []
        self.held: dict[Call, int] = {}
        self.rows: dict[Call, int] = {}
        self.memories: dict[Call, int] = {}
        self.buffers: dict[Buffer, int] = {}
        self.floats = 0
        self._taken: dict[int, int] = {}
        self._order(signal)

    def members(self, first: Call) -> Iterator[Call]:
        """The calls of one pass."""
        yield first
        for follower in self.followers[first]:
            yield from self.members(follower)

    def _visit(self, call: Call) -> None:
        if call not in self._readers:
            for source in dict.fromkeys(call.inputs):
                self._visit(source)
                self._readers[source].append(call)
            self._readers[call] = []
            self.calls.append(call)

    def _to_hold(self) -> set[Call]:
        whole: set[Call] = set()
        needs: dict[Call, int] = {}
        for call in reversed(self.calls):
            readers = [it for it in self._readers[call] if it.form != "convolving"]
            needs[call] = sum([needs[reader] for reader in readers])
            is_row = call.over and call.dimensions and all(it.by_row == (True,) for it in readers)
            if not is_row or call.size < needs[call]:
                whole.add(call)
                needs[call] = call.size
        # Only the first loop gathers frames in buffers.
        arriving = {self.calls[0]}
        for call in self.calls[1:]:
            source = call.inputs[0]
            if source in arriving and (source not in whole or call.form == "convolving"):
                arriving.add(call)
            elif call.frames:
                whole.add(source)
        return whole

    def _order(self, signal: Call) -> None:
        """Depth first, so that a result is used up before the next is made, and the large ones last."""
        waiting = {call: len(set(call.inputs)) for call in self.calls}
        unread = Counter({call: len(readers) for call, readers in self._readers.items()})
        ready = [signal]
        while ready:
            self.passes.append(first := ready.pop())
            members = list(self.members(first))
            unread.subtract(set(first.inputs))
            spent = [it for it in dict.fromkeys(first.inputs) if it.dimensions and not unread[it]]
            if first.form in ("in place", "cutting") and not first.over and first.inputs[0] in spent:
                self.held[first] = self.held[spent.pop(0)]
            results = [call for call in members if call in self._whole]
            for call in sorted(results, key=lambda it: -it.size):
                # A single number of a single call is a variable of its own.
                if call not in self.held and (call.dimensions or call.over):
                    self.held[call] = self._take(call.size)
            self._place_rows(first, members)
            for call in spent:
                del self._taken[self.held[call]]
            woken = []
            for reader in (it for call in results for it in self._readers[call] if it not in members):
                waiting[reader] -= 1
                woken += [reader] * (not waiting[reader])
            ready += sorted(woken, key=lambda it: it.size * (it in self._whole))[::-1]

    def _place_rows(self, first: Call, members: Sequence[Call]) -> None:
        """What a pass needs only while it runs. Calls that do not follow each other share their rows."""
        lasting: dict[Buffer, int] = {}
        rows, memories, end = {}, {}, 0
        for call in members:
            if call.frames and call is not first and (call.inputs[0], call.frames) not in lasting:
                lasting[call.inputs[0], call.frames] = end
                end += call.frames[0]
            if call.form == "stepping":
                memories[call], end = end, end + call.memory
        tops = {first: end}
        for call in members:
            top = tops[call]
            if call.form == "convolving" and call.frames:
                rows[call], top = top, top + call.frames[0]
            elif call.row and call not in self._whole:
                rows[call], top = top, top + call.row[0].axis.size
            tops |= dict.fromkeys(self.followers[call], top)
            if call.form != "stepping":
                memories[call], top = top, top + call.memory
            end = max(end, top)
        start = self._take(end) if end else 0
        self.buffers |= {key: start + place for key, place in lasting.items()}
        self.rows |= {call: start + place for call, place in rows.items()}
        self.memories |= {call: start + place for call, place in memories.items()}
        if end:
            del self._taken[start]

    def _take(self, size: int) -> int:
        """The first gap that is large enough."""
        start = 0
        for place in sorted(self._taken):
            if place - start >= size:
                break
            start = place + self._taken[place]
        self._taken[start] = size
        self.floats = max(self.floats, start + size)
        return start
