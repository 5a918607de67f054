"""What the results of a detector say of themselves, in a terminal and as files."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from eds.detection.scoring import Estimate, match
from eds.knowledge.sentences import described
from eds.report.results import Files, as_json
from eds.report.tables import Listing, Summary, Table

if TYPE_CHECKING:
    from eds.runs.events.comparison import EventComparison
    from eds.runs.events.run import EventEvidence, EventRun
    from eds.runs.events.scorecard import EventScorecard

_FORMULAS = 5


def verdict(own: "EventScorecard", llds: "EventScorecard") -> str:
    if own.high < 0.2:
        return "The detector finds hardly any of the marks. Check that they are complete, and mark more."
    if own.low > llds.high:
        return "The discovered contours find the events better than standard descriptors do."
    if own.high < llds.low:
        return "Standard descriptors find the events better than the discovered contours do."
    return "On this much audio, the intervals of the discovered contours and of standard descriptors overlap."


def collar_text(card: "EventScorecard") -> str:
    low, high = (f"{1000 * collar:g}" for collar in (card.collars_s.min(), card.collars_s.max()))
    within = f"{low} ms" if low == high else f"{low} to {high} ms, by class,"
    return f"A found event counts if it starts within {within} of a mark of its class."


def of_run(run: "EventRun") -> Summary:
    notes = [run.unmarked and f"Warning: {run.unmarked}", run.sampled]
    formulas = Listing(
        f"Best formulas, of {len(run.features)}:",
        [(str(feature), [described(feature, run.sample_rate)]) for feature in run.features[:_FORMULAS]],
    )
    if run.evidence.llds is None:
        return Summary(
            ["Nothing was held out, so there is no score. `eds compare` gives one.", formulas, *notes]
        )
    title = (
        f"Held-out {run.metric}, on {_length(run.evidence.llds)} that the search never saw (95% interval):"
    )
    return Summary([*_beside_llds(run.evidence, run.default, title), formulas, *notes])


def of_comparison(result: "EventComparison") -> Summary:
    title = f"Pooled event F1 over {len(result.runs)} folds (95% interval):"
    best = Listing(
        "The best single contour of each fold:", [(str(run.features[0]), []) for run in result.runs]
    )
    return Summary([*_beside_llds(result.evidence, 0, title), best])


def of_scorecard(card: "EventScorecard") -> Summary:
    head = f"Event F1 {card.score:.3f} (95% interval {card.low:.3f} to {card.high:.3f}), on {_length(card)}."
    return Summary([head, _classes(card)])


def _beside_llds(evidence: "EventEvidence", default: int, title: str) -> list[str | Table | Listing]:
    assert evidence.llds is not None
    cards = {"LLD combination": evidence.llds}
    cards |= {f"EDS, {size or 'all'} feature{'s' * (size != 1)}": it for size, it in evidence.results.items()}
    rows = [[name, it.score, f"({it.low:.3f} to {it.high:.3f})"] for name, it in cards.items()]
    own = evidence.results[default]
    return [verdict(own, evidence.llds), Table(title, ["", "", ""], rows), _classes(own, evidence.llds)]


def _classes(card: "EventScorecard", llds: "EventScorecard | None" = None) -> Table:
    header = ["class", "marks", "F1", "precision", "recall", "false alarms/h", *["F1 of LLDs"] * bool(llds)]
    others = [*llds.scored.by_class, llds.scored.pooled] if llds else []
    rows = []
    for index, own in enumerate([*card.scored.by_class, card.scored.pooled]):
        shares = [_cell(own.f1, own.marks), _cell(own.precision, own.found), _cell(own.recall, own.marks)]
        alarms = "{:.0f} ({:.0f}-{:.0f})".format(*own.false_alarms_an_hour)
        beside = [_cell(it.f1, it.marks) for it in others[index:][:1]]
        rows.append([str([*card.classes, "all"][index])[:24], own.marks, *shares, alarms, *beside])
    return Table(collar_text(card), header, rows)


def _cell(share: Estimate, count: int) -> str:
    return "{:.2f} ({:.2f}-{:.2f})".format(*share).replace("0.", ".") if count else "-"


def _length(card: "EventScorecard") -> str:
    seconds = sum(recording.seconds for recording in card.recordings)
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} minutes"


def files_of(card: "EventScorecard", document: Mapping[str, Any]) -> Files:
    rows = []
    for recording, marks, found in zip(card.recordings, card.marks, card.found, strict=True):
        recalled, correct = match(marks, found, card.collars_s)
        own = [
            (*row, "hit" if hit else "false alarm") for row, hit in zip(found.tolist(), correct, strict=True)
        ]
        origin = recording.start or 0.0
        rows += [
            [recording.name, origin + start, origin + end, card.classes[int(label)], confidence, outcome]
            for start, end, label, confidence, outcome in sorted(
                own + [(*row, None, "miss") for row in marks[~recalled].tolist()], key=lambda row: row[:3]
            )
        ]
    classes = card.to_dict()["classes"]
    return {
        "scores.json": f"{as_json(document)}\n".encode(),
        "classes.csv": Table("", list(classes[0]), [list(row.values()) for row in classes]).csv(),
        "predictions.csv": Table("", ["file", "start", "end", "label", "confidence", "outcome"], rows).csv(),
    }
