"""A brood's columns: compiling it into one program, and handing that to the evaluator."""

from collections.abc import Callable, Sequence

import numpy as np

from eds.algebra import Array, Expression
from eds.evaluation.evaluator import Evaluator
from eds.evaluation.program import Program, compile_program
from eds.search.breeding import Brood
from eds.search.layouts import Layouts

Awaited = Callable[[], tuple[Array, Array]]

# In microseconds to compute one value. Reading one from disk takes about 0.004.
_WORTH_STORING = 0.1
# In microseconds on a clip. Writing an entry takes about 150.
_LEAST_STORED = 1000.0


def submit(brood: Brood, evaluator: Evaluator, layouts: Layouts) -> Awaited:
    """The result waits for the candidates' columns on all clips, and the races' on the racing clips."""
    runners = [runner for race in brood.races for runner in race]
    race = _program(brood.candidates + runners, layouts) if runners else None
    return evaluator.submit(_program(brood.candidates, layouts), race)


def count_dropped(candidates: Sequence[Expression], columns: Array, layouts: Layouts) -> int:
    """How many failed or overflowed in every column."""
    starts = np.cumsum([0] + [layouts[candidate].size for candidate in candidates])[:-1]
    return int((~np.logical_or.reduceat(np.isfinite(columns).all(axis=1), starts)).sum()) if candidates else 0


def _program(candidates: Sequence[Expression], layouts: Layouts) -> Program:
    stored: set[str] = set()
    saved: dict[str, float] = {"x": 0.0}

    def unsaved_cost(node: Expression) -> float:
        """Microseconds since the last step below that is on disk."""
        if node.text not in saved:
            layout = layouts[node]
            cost = layout.cost + sum(map(unsaved_cost, node.branches))
            if (
                cost > max(2 * layouts.free_cost, _LEAST_STORED)
                and cost > _WORTH_STORING * layout.size
                and layout.cost > cost / 2
            ):
                stored.add(node.text)
                cost = 0.0
            saved[node.text] = cost
        return saved[node.text]

    for candidate in candidates:
        unsaved_cost(candidate)
    return compile_program(candidates, [layouts[candidate].size for candidate in candidates], stored)
