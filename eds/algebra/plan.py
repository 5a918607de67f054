"""From expressions to the calls that compute them, leaving out the rows that no feature reads."""

from collections import defaultdict
from collections.abc import Sequence

from eds.algebra.expression import Expression
from eds.algebra.rows import Step, step_of, uses

# With more rows in use, one call on all of them is quicker than a call on each.
MAX_ROWS = 3


def plan(features: Sequence[Expression], *, merge_rows: bool = True) -> list[Step]:
    """One step per feature. Steps that are equal need computing only once.

    With `merge_rows`, a step of which many rows are read is computed whole.
    """
    whole: set[Expression] = set()
    while True:
        steps = [step_of(feature, whole=whole) for feature in features]
        if not merge_rows:
            return steps
        rows = defaultdict(set)
        for step in uses(steps):
            rows[step.node].add(step.row)
        shared = {node for node, wanted in rows.items() if None in wanted or len(wanted) > MAX_ROWS}
        if shared <= whole:
            return steps
        whole |= shared
