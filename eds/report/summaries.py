"""What a run says of itself: the verdict, then the warnings, then the details."""

from typing import Any

from eds.knowledge.sentences import described
from eds.report.verdict import cautions, is_meaningful, verdict
from eds.results.tables import Summary, Table, span
from eds.runs.run import UNCHANGED, Run

_FINDINGS = 5
_NOT_SHOWN = (
    "The formulas are not shown, as they may fit only noise. Check the labels, add audio, or test all of it "
    "with `eds compare`."
)


def summary(run: Run) -> Summary:
    said = Summary([verdict(run), *(f"Warning: {it}" for it in cautions(run))])
    notes = [run.background, copies_used(run), run.sampled, run.costly_seeds]
    if not run.evidence.results:
        sizes = ", ".join(map(str, sorted(run.predictor.validation)))
        said.append(f"Models have {sizes} features; the default has {run.default}.")
    elif is_meaningful(run):
        said += [held_out_scores(run), *run.held_out().tables(run.evidence.llds), *under_changes(run)]
    else:
        return Summary([*said, held_out_scores(run), _NOT_SHOWN, *notes])
    best, stability = run.features[0], run.stability()
    said += [stability.listing(_FINDINGS)] * bool(stability.findings)
    if run.importance.any():
        rows = [[best.short], [described(best, run.sample_rate)]]
        said.append(Table("The best single feature:", [""], rows))
    return Summary([*said, *notes])


def document(run: Run) -> dict[str, Any]:
    """The default model's held-out results, every size's score, and the formulas."""
    evidence = run.evidence
    results = {"llds": evidence.llds, **{str(size): it for size, it in evidence.results.items()}}
    return {
        "verdict": verdict(run),
        "warnings": cautions(run),
        **(run.held_out().to_dict() if evidence.results else dict.fromkeys(("score", "low", "high"))),
        "notes": run.notes,
        "background": run.background,
        "features": run.default,
        "changes": run.changes,
        "models": {
            key: {"score": it.score, "low": it.low, "high": it.high} for key, it in results.items() if it
        },
        "formulas": list(map(str, run.formulas())) if is_meaningful(run) else [],
    }


def held_out_scores(run: Run) -> Table:
    evidence, card = run.evidence, run.held_out()
    results = {"LLD combination": evidence.llds} if evidence.llds else {}
    results |= {model_name(run, size): result for size, result in sorted(evidence.results.items())}
    mark = {model_name(run, run.default): "  <- default"}
    rows = [[name, it.score, span(it.low, it.high) + mark.get(name, "")] for name, it in results.items()]
    title = f"Held-out {run.metric}, on {card.extent} that the search never saw (95% interval):"
    return Table(title, ["", "", ""], [["allowed" if card.untested else "chance", card.chance, ""], *rows])


def model_name(run: Run, size: int) -> str:
    kind = "LLD + EDS" if run.with_llds and size == len(run.features) else "EDS"
    return f"{kind}, {size} feature{'s' * (size > 1)}"


def under_changes(run: Run) -> list[Table]:
    """The held-out score under each kind of change, if it was measured."""
    if not (scored := [it for it in run.changes if it["score"] is not None]):
        return []
    title = f"The score under one simulated change to each of {scored[0]['clips']:,} held-out clips:"
    return [
        Table(title, ["change", *(it["kind"] for it in scored)], [["score", *(it["score"] for it in scored)]])
    ]


def copies_used(run: Run) -> str:
    """Which kinds of change it learnt from, and why. Empty for a run from before there were copies."""
    if not (kinds := [it for it in run.changes if it["kind"] != UNCHANGED]):
        return ""
    used, left = ([it for it in kinds if it["used"] is side] for side in (True, False))
    tried = kinds[0]["from_clips"] is not None
    why = ", as validation showed that they do no harm" * tried
    text = (
        f"It learnt from copies varied in {listed(used)}{why}."
        if used
        else "It learnt from no varied copies."
    )
    if tried and left:
        falls = "; ".join(f"{it['kind']} {it['from_clips']:.2f} to {it['from_copies']:.2f}" for it in left)
        text += f" Left out: {listed(left)}, which can hide the label (the validation score fell: {falls})."
    return text


def listed(changes: list[dict[str, Any]]) -> str:
    *others, last = (it["kind"] for it in changes)
    return f"{', '.join(others)} and {last}" if others else last
