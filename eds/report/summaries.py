"""What each result says of itself: the verdict, then the warnings, then the details."""

from typing import TYPE_CHECKING

import numpy as np

from eds.knowledge.sentences import described
from eds.report.changes import copies_used, under_changes
from eds.report.tables import Listing, Summary, Table, shown
from eds.report.verdict import doubts, verdict

if TYPE_CHECKING:
    from eds.runs.comparison import Comparison
    from eds.runs.run import Run
    from eds.runs.scorecard import Scorecard
    from eds.runs.sizes import Sizes
    from eds.runs.stability import Stability

_FORMULAS = 5
# With more classes than this, a terminal shows only the worst of them, and the commonest confusions.
_MOST_CLASSES, _WORST = 12, 8
_WORDS = {
    "accuracy": "accuracy",
    "macro_f1": "macro F1",
    "micro_f1": "micro F1",
    "f1": "F1",
    "auc": "AUC",
    "average_precision": "AP",
    "mae": "MAE",
    "rmse": "RMSE",
    "r2": "R squared",
    "name": "",
}


def of_run(run: "Run") -> Summary:
    warned = [f"Warning: {it}" for it in doubts(run)]
    notes = [copies_used(run), run.sampled, run.costly_seeds]
    formulas = Listing(
        f"Best formulas, of {len(run.features)}:",
        [(str(feature), [described(feature, run.sample_rate)]) for feature in run.features[:_FORMULAS]],
    )
    if not run.evidence.results:
        sizes = (
            f"Models have {', '.join(map(str, sorted(run.models)))} features; the default has {run.default}."
        )
        return Summary([verdict(run), *warned, sizes, formulas, *notes])
    head = Summary([verdict(run), *warned, held_out_scores(run)])
    if not run.score().beats_chance:
        advice = (
            "The formulas are not shown, as they may fit only noise. Check the labels, add clips, or test "
            "every clip with `eds compare`."
        )
        return Summary([*head, advice, *notes])
    return Summary([*head, *details(run.score()), formulas, *under_changes(run, _FORMULAS), *notes])


def held_out_scores(run: "Run") -> Table:
    evidence = run.evidence
    results = {"LLD combination": evidence.llds} if evidence.llds else {}
    results |= {model_name(run, size): result for size, result in sorted(evidence.results.items())}
    mark = {model_name(run, run.default): "  <- default" + ", chosen in training" * (not run.with_llds)}
    return Table(
        f"Held-out {run.metric}, on {evidence.held_out.sum()} clips the search never saw (95% interval):",
        ["", "", ""],
        [
            ["chance", evidence.chance, ""],
            *([name, it.score, span(it.low, it.high) + mark.get(name, "")] for name, it in results.items()),
        ],
    )


def model_name(run: "Run", size: int) -> str:
    kind = "LLD + EDS" if run.with_llds and size == len(run.features) else "EDS"
    return f"{kind}, {size} feature{'s' * (size > 1)}"


def of_scorecard(card: "Scorecard") -> Summary:
    groups = f" in {card.groups:,} group{'s' * (card.groups > 1)}" if card.groups < len(card.clips) else ""
    head = (
        f"{card.metric[0].upper()}{card.metric[1:]} {card.score:.3f} (95% interval {card.low:.3f} to "
        f"{card.high:.3f}) on {len(card.clips):,} clip{'s' * (len(card.clips) > 1)}{groups}. "
        f"Chance is {card.chance:.3f}."
    )
    return Summary([head if card.beats_chance else f"No better than chance. {head}", *details(card)])


def other_metrics(card: "Scorecard") -> str:
    return f"Also: {', '.join(f'{_WORDS[key]} {shown(it)}' for key, it in card.details.overall.items())}."


def each_class(card: "Scorecard") -> Table:
    each = card.details.each
    rows = [[str(row["name"]), *list(row.values())[1:]] for row in each]
    return Table("", [_WORDS.get(key, key) for key in each[0]], rows)


def details(card: "Scorecard") -> list[str | Table]:
    (_, each, confusion), others = card.details, other_metrics(card)
    if not each:
        return [others]
    _, header, rows = each_class(card)
    if len(each) > _MOST_CLASSES:
        worst = sorted((at for at, row in enumerate(each) if row["clips"]), key=lambda at: each[at]["f1"])[
            :_WORST
        ]
        table = Table(
            f"The {len(worst)} of {len(each)} with the lowest F1:", header, [rows[at] for at in worst]
        )
        return [table, *([] if confusion is None else _confusions(card)), others]
    if confusion is None:
        return [Table("", header, rows), others]
    numbered = [
        [f"{at:2} {row[0]}", *row[1:], "|", *confusion[at - 1].tolist()] for at, row in enumerate(rows, 1)
    ]
    title = "Each class, and how many of its clips were taken for each class:"
    return [Table(title, [*header, "|", *map(str, range(1, len(rows) + 1))], numbered), others]


def _confusions(card: "Scorecard") -> list[Table]:
    assert card.details.confusion is not None
    names = [str(row["name"]) for row in card.details.each]
    wrong = card.details.confusion * (1 - np.eye(len(names), dtype=int))
    pairs = (divmod(int(at), len(names)) for at in np.argsort(-wrong.ravel(), kind="stable")[:_WORST])
    rows = [
        [int(wrong[true, taken]), names[true], names[taken]] for true, taken in pairs if wrong[true, taken]
    ]
    return [Table("The commonest confusions:", ["clips", "true", "predicted"], rows)] if rows else []


def of_comparison(result: "Comparison") -> Summary:
    own = result.scorecards["eds_combination"]
    rows = []
    for key, row in result.rows.items():
        test = result.paired.get(key)
        gain = [f"{test.difference:+.3f} {span(test.low, test.high)}", _p_value(test.p)] if test else ["", ""]
        rows.append([result.names[key], f"{row.score:6.3f} +/- {row.spread:.3f}", *gain])
    whose = "the table's " if result.own_folds else ""
    table = Table(
        f"Pooled {own.metric} over {whose}{len(result.folds)} folds, and half its 95% interval. The gain is "
        f"the EDS combination's, with a paired test over {own.groups:,} groups:",
        ["", " score", "gain (95% interval)", "p"],
        rows,
    )
    head = Summary([result.verdict, *(f"Warning: {it}" for it in result.warnings), table])
    if not own.beats_chance:
        return head
    best = [[f"fold {at}:", f"{it.best_eds}  (LLD: {it.best_lld})"] for at, it in enumerate(result.folds, 1)]
    recurring = _findings(result.stability, _FORMULAS)
    return Summary([*head, *details(own), recurring, Table("Best single features:", ["", ""], best)])


def of_stability(stability: "Stability") -> Summary:
    note = (
        "Trust a finding that recurs, and whose effect stays above 0. The effect is a correlation: how "
        "closely the feature follows, on held-out clips, the pattern over the labels that it had in training."
    )
    return Summary([_findings(stability, len(stability.findings)), note])


def _findings(stability: "Stability", most: int) -> Listing:
    items = []
    for it in stability.findings[:most]:
        facts = [f"in {it.teams} of {stability.count} {stability.over}"]
        facts[0] += f", as {len(it.formulas)} formulas" * (len(it.formulas) > 1)
        if it.low is not None and it.high is not None:
            facts.append(f"effect {it.effect:.2f} ({it.low:.2f} to {it.high:.2f})")
        items.append((str(it.formulas[0]), [described(it.formulas[0]), "; ".join([*facts, it.pattern])]))
    return Listing(
        f"What recurs over {stability.over}. Formulas that measure the same thing count as one:", items
    )


def of_sizes(sizes: "Sizes") -> Summary:
    rows = [
        [
            it.features,
            it.score,
            "" if it.low is None else span(it.low, it.high),
            it.cost_ms,
            round(it.file_kb),
        ]
        for it in sizes.rows
    ]
    note = "Choosing a size by these scores uses the held-out clips. Confirm the choice with `eds score`."
    return Summary(
        [
            Table(
                f"Held-out {sizes.metric}, CPU time to extract the features, and size of the exported file:",
                ["features", "score", "95% interval", "ms per s of audio", "kB"],
                rows,
            ),
            note if sizes.rows[0].score is not None else "Nothing was held out, so there are no scores.",
        ]
    )


def span(low: float | None, high: float | None) -> str:
    return f"({low:.3f} to {high:.3f})"


def _p_value(p: float) -> str:
    return "<0.001" if p < 0.001 else f"{p:.3f}"
