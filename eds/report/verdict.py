"""A run's result in one sentence that claims no more than its clips allow, and the reasons to doubt it."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eds.runs.run import Run

_PRINTED = 0.001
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
    # Intervals that touch as they are printed count as meeting.
    if result.low > llds.high + _PRINTED:
        return "The discovered features do clearly better than the standard descriptors."
    if result.high < llds.low - _PRINTED:
        return "The discovered features beat chance, but the standard descriptors do clearly better."
    side = "above" if result.score > llds.score else "below" if result.score < llds.score else "the same as"
    return f"The features beat chance, and score {side} the standard descriptors, but the intervals meet."


def doubts(run: "Run") -> list[str]:
    held = run.target.units[run.evidence.held_out].tolist()
    if (groups := len(set(held))) >= min(_FEW_GROUPS, len(held)):
        return run.warnings
    few = f"the held-out clips are of {groups} group{'s' * (groups > 1)} only, so the intervals are wide."
    return [*run.warnings, f"{few} `eds compare` tests every group."]
