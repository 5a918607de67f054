"""A run's result in one sentence that claims no more than its clips allow, and the reasons to doubt it."""

from typing import TYPE_CHECKING

import numpy as np

from eds.combination.scores import paired

if TYPE_CHECKING:
    from eds.runs.run import Run

SIGNIFICANT = 0.05
_FEW_GROUPS = 5


def verdict(run: "Run") -> str:
    if not run.evidence.results:
        return "Nothing was held out, so there is no score. `eds compare` gives one."
    result, llds = run.evidence.results[run.default], run.evidence.llds
    assert llds is not None
    if not run.score().beats_chance:
        return (
            "No better than chance: the held-out clips do not show that the features tell the labels apart."
        )
    if result.low <= run.evidence.chance:
        return "The features beat chance on the held-out clips, but their groups are too few to be sure."
    tested = run.score().target
    gain = paired(tested.values, result.predictions, llds.predictions, tested.units, run.task)
    if gain.p < SIGNIFICANT and gain.difference > 0:
        return "The discovered features beat chance, and do clearly better than the standard descriptors."
    if gain.p < SIGNIFICANT:
        return "The discovered features beat chance, but the standard descriptors do clearly better."
    if not gain.difference:
        return "The features beat chance, and score the same as the standard descriptors."
    side = "above" if gain.difference > 0 else "below"
    few = "clips" if len(np.unique(tested.units)) == len(tested) else "groups"
    return f"The features beat chance, and score {side} the standard descriptors, on too few {few} to tell."


def doubts(run: "Run") -> list[str]:
    held = run.target.units[run.evidence.held_out].tolist()
    if (groups := len(set(held))) >= min(_FEW_GROUPS, len(held)):
        return run.warnings
    few = f"the held-out clips are of {groups} group{'s' * (groups > 1)} only, so the intervals are wide."
    return [*run.warnings, f"{few} `eds compare` tests every group."]
