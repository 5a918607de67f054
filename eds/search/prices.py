"""What a candidate would cost now, given the prefixes in the cache, and which of them go to disk."""

from collections.abc import Sequence

from eds.algebra import Expression
from eds.evaluation.program import Program, compile_program
from eds.search.layouts import Layouts

# From profiles: breeding and dispatching one candidate, and ranking and selecting on one value of a column.
_US_PER_CANDIDATE = 400.0
_US_PER_VALUE = 0.05
# A model of eds.evaluation.memory. A step is taken to stay cached for so many generations after its last
# use: long if it is small and costly, and else briefly. A large value that is quickly made is never cached.
_LONG_LIFE, _SHORT_LIFE = 40, 4
_COSTLY_US_PER_CLIP = 25.0
_CACHED_US_PER_VALUE = 0.002
# A step goes to disk if it takes this long for each value, and for each clip. Reading a value takes
# about 0.004 µs, and writing an entry 150 µs.
_STORED_US_PER_VALUE = 0.1
_STORED_US_PER_CLIP = 1000.0


class Prices:
    """Prices are modelled microseconds on all clips. `cached` has each prefix's last generation in cache."""

    def __init__(self, layouts: Layouts, rows: int, generation: int, cached: dict[str, int]) -> None:
        self._layouts, self._rows, self._generation = layouts, rows, generation
        self.cached = {text: last for text, last in cached.items() if last >= generation}
        self._computed: set[str] = set()

    def of(self, formula: Expression) -> float:
        values = self._layouts.width(formula) * self._rows
        return self.of_steps(formula) + _US_PER_CANDIDATE + _US_PER_VALUE * values

    def of_steps(self, prefix: Expression) -> float:
        """What is still to be computed. No formula that builds on this prefix can cost less."""
        unpaid, nodes = {}, [prefix]
        for node in nodes:
            if node.operator and node.text not in self.cached and node.text not in self._computed:
                unpaid[node.text] = self._layouts[node].cost
                nodes += node.branches
        return sum(unpaid.values()) * self._layouts.clips

    def pay(self, node: Expression) -> None:
        if node.operator is None or node.text in self._computed:
            return
        self._computed.add(node.text)
        if node.text not in self.cached:
            for branch in node.branches:
                self.pay(branch)
        layout = self._layouts[node]
        large, costly = layout.size >= self._layouts.signal.size / 4, layout.cost >= _COSTLY_US_PER_CLIP
        if large and layout.cost < _CACHED_US_PER_VALUE * layout.size:
            return
        if len(layout.axes) > 1 or (layout.axes and costly):
            self.cached[node.text] = self._generation + (_LONG_LIFE if costly and not large else _SHORT_LIFE)


def program_of(formulas: Sequence[Expression], layouts: Layouts) -> Program:
    """One graph of all the formulas, in which the steps that are worth keeping on disk are marked."""
    stored: set[str] = set()
    unsaved: dict[str, float] = {"x": 0.0}
    least_us = max(2 * layouts.free_cost, _STORED_US_PER_CLIP)

    def unsaved_us(node: Expression) -> float:
        """The cost since the last step below that is on disk."""
        if node.text not in unsaved:
            layout = layouts[node]
            cost = layout.cost + sum(map(unsaved_us, node.branches))
            if cost > max(least_us, _STORED_US_PER_VALUE * layout.size) and layout.cost > cost / 2:
                stored.add(node.text)
                cost = 0.0
            unsaved[node.text] = cost
        return unsaved[node.text]

    for formula in formulas:
        unsaved_us(formula)
    return compile_program(formulas, list(map(layouts.width, formulas)), stored)
