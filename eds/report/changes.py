"""What a run says of its varied copies, and of how it holds up under each kind of change."""

from typing import TYPE_CHECKING, Any

from eds.report.tables import Table

if TYPE_CHECKING:
    from eds.runs.run import Run


def copies_used(run: "Run") -> str:
    """Which kinds of change it learnt from, and why. Empty for a run from before there were copies."""
    kinds = [it for it in run.changes if it["kind"] != "none"]
    used, left = ([it for it in kinds if it["used"] is side] for side in (True, False))
    if not kinds:
        return ""
    chosen = kinds[0]["from_clips"] is not None
    why = ", as validation showed that they do no harm" if chosen else ", as asked"
    text = (
        f"It learnt from copies varied in {_listed(used)}{why}."
        if used
        else "It learnt from no varied copies."
    )
    if chosen and left:
        falls = "; ".join(f"{it['kind']} {it['from_clips']:.2f} to {it['from_copies']:.2f}" for it in left)
        text += f" Left out: {_listed(left)}, which can hide the label (the validation score fell: {falls})."
    return text


def under_changes(run: "Run", features: int) -> list[Table]:
    """The held-out score under each kind, and the shifts of so many leading features."""
    scored = [it for it in run.changes if it["score"] is not None]
    if not scored:
        return []
    shown = min(features, len(scored[0]["shifts"]))
    return [
        Table(
            f"Under one simulated change to each of {scored[0]['clips']:,} held-out clips: the default "
            "model's score, and how far each leading formula typically moves, in standard deviations.",
            ["change", *(it["kind"] for it in scored)],
            [
                ["score", *(it["score"] for it in scored)],
                *(
                    [f"formula {n + 1}", *(round(float(it["shifts"][n]), 3) for it in scored)]
                    for n in range(shown)
                ),
            ],
        )
    ]


def _listed(entries: list[dict[str, Any]]) -> str:
    *others, last = (it["kind"] for it in entries)
    return f"{', '.join(others)} and {last}" if others else last
