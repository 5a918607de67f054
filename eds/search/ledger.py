"""What a candidate would cost now, given the prefixes that earlier ones have paid for."""

from eds.algebra import Expression
from eds.search.layouts import Layouts

# In microseconds: breeding and dispatching a candidate, and ranking and screening one value of a column.
_PER_CANDIDATE = 400.0
_PER_VALUE = 0.05
# A step is taken to stay cached for so many generations after its last use: the first if it takes more
# microseconds on a clip than `_COSTLY`, and else the second. So do values as large as the audio.
_LIFE, _SHORT_LIFE = 40, 4
_COSTLY = 25.0
# A large value that takes fewer microseconds for each number is not cached at all.
_WORTH_ITS_ROOM = 0.002


class Ledger:
    """Prices are modelled microseconds on all clips. `paid` has each prefix's last generation in cache."""

    def __init__(self, layouts: Layouts, clips: int, generation: int, paid: dict[str, int]) -> None:
        self._layouts, self._clips, self._generation = layouts, clips, generation
        self.paid = {text: last for text, last in paid.items() if last >= generation}
        self._now: set[str] = set()

    def unpaid(self, node: Expression) -> dict[Expression, float]:
        """The price of each step that is still to be computed."""
        steps, nodes = {}, [node]
        for step in nodes:
            if step.operator and step.text not in self.paid and step.text not in self._now:
                steps[step] = self._layouts[step].cost * self._clips
                nodes += step.branches
        return steps

    def price(self, candidate: Expression) -> float:
        columns = self._layouts[candidate].size
        return sum(self.unpaid(candidate).values()) + _PER_CANDIDATE + _PER_VALUE * columns * self._clips

    def pay(self, node: Expression) -> None:
        if node.operator is None or node.text in self._now:
            return
        self._now.add(node.text)
        if node.text not in self.paid:
            for branch in node.branches:
                self.pay(branch)
        layout = self._layouts[node]
        large = layout.size >= self._layouts.signal.size / 4
        if large and layout.cost < _WORTH_ITS_ROOM * layout.size:
            return
        if len(layout.axes) > 1 or (layout.axes and layout.cost >= _COSTLY):
            lasting = layout.cost >= _COSTLY and not large
            self.paid[node.text] = self._generation + (_LIFE if lasting else _SHORT_LIFE)
