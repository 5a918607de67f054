"""A run's result in one sentence that claims no more than its audio allows, and the reasons to doubt it."""

from eds.results.intervals import SIGNIFICANT
from eds.runs import Run

_FEW_GROUPS = 5


def is_meaningful(run: Run) -> bool:
    """Unless the held-out audio shows that its features may fit only noise."""
    return not run.evidence.results or run.held_out().beats_chance


def verdict(run: Run) -> str:
    if (llds := run.evidence.llds) is None:
        return run.unscored or "Nothing was held out, so there is no score. `eds compare` gives one."
    if (card := run.held_out()).untested:
        return card.untested
    if not card.beats_chance:
        return card.failure
    if card.low <= card.chance:
        return "The features beat chance on the held-out audio, but its groups are too few to be sure."
    if (gain := card.gain_over(llds.predictions)).p >= SIGNIFICANT:
        return (
            "The discovered features beat chance. There is no clear difference from the standard descriptors."
        )
    if gain.difference > 0:
        return "The discovered features beat chance, and do clearly better than the standard descriptors."
    return "The discovered features beat chance, but the standard descriptors do clearly better."


def cautions(run: Run) -> list[str]:
    held = run.evidence.units[run.evidence.held_out].tolist()
    if (groups := len(set(held))) >= min(_FEW_GROUPS, len(held)):
        return run.warnings
    few = f"the held-out audio is of {groups} group{'s' * (groups > 1)} only, so the intervals are wide."
    return [*run.warnings, f"{few} `eds compare` tests every group."]
