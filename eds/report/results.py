"""Results as files for a paper: JSON, CSV, and figures as SVG or PDF."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eds.atomic import write_files
from eds.errors import EDSError
from eds.quoting import quoted
from eds.report.tables import Table

if TYPE_CHECKING:
    from eds.runs.comparison import Comparison
    from eds.runs.run import Run
    from eds.runs.scorecard import Scorecard
    from eds.runs.sizes import Sizes
    from eds.runs.stability import Stability

Files = dict[str, bytes]


def check_request(folder: str | os.PathLike[str] | None, figures: str) -> None:
    """Before the work, and not after it."""
    if figures not in ("svg", "pdf"):
        raise EDSError(f"figures must be 'svg' or 'pdf', not {quoted(figures)}.")
    if folder is not None:
        place = Path(folder).expanduser().absolute()
        existing = next(it for it in (place, *place.parents) if os.path.lexists(it))
        if not existing.is_dir() or not os.access(existing, os.W_OK | os.X_OK):
            raise EDSError(f"{quoted(existing)} is not a folder that can be written in. Name another.")


def save(folder: str | os.PathLike[str], files: Files) -> None:
    check_request(folder, "svg")
    place = Path(folder).expanduser()
    place.mkdir(parents=True, exist_ok=True)
    write_files(place, files)


def as_json(document: Mapping[str, Any]) -> str:
    return json.dumps(document, indent=2, allow_nan=False)


def run_document(run: "Run") -> dict[str, Any]:
    """The default model's held-out results, every size's score, and the formulas."""
    from eds.report.verdict import doubts, verdict

    evidence = run.evidence
    card = run.score() if evidence.results else None
    results = {"llds": evidence.llds, **{str(size): it for size, it in evidence.results.items()}}
    return {
        "verdict": verdict(run),
        "warnings": doubts(run),
        **(card.to_dict() if card else dict.fromkeys(("score", "low", "high"))),
        "features": run.default,
        "changes": run.changes,
        "models": {
            key: {"score": it.score, "low": it.low, "high": it.high} for key, it in results.items() if it
        },
        "formulas": [] if card and not card.beats_chance else list(map(str, run.formulas())),
    }


def run_files(run: "Run", figures: str) -> Files:
    card = run.score()
    files = scorecard_files(card, figures) | {"scores.json": _json_file(run_document(run))}
    return files | (_stability_files(run.stability()) if card.beats_chance else {})


def scorecard_files(card: "Scorecard", figures: str) -> Files:
    from eds.report.plots import figures_of

    check_request(None, figures)
    document, (_, each, confusion) = card.to_dict(), card.details
    flat = {key: it for key, it in document.items() if not isinstance(it, list)}
    files = {"scores.json": _json_file(document), "scores.csv": _csv_file([flat])}
    if each:
        files["classes.csv"] = _csv_file(each)
    if confusion is not None:
        names = [row["name"] for row in each]
        rows = [[name, *counts] for name, counts in zip(names, confusion.tolist(), strict=True)]
        files["confusion.csv"] = Table("", ["true \\ predicted", *names], rows).csv()
    return files | {"predictions.csv": _predictions(card, {}).csv()} | figures_of(card, figures)


def comparison_files(result: "Comparison", figures: str) -> Files:
    from eds.report.plots import comparison_figure

    own, document = result.scorecards["eds_combination"], result.to_dict()
    rows = [
        {
            "model": key,
            **{name: it for name, it in row.items() if isinstance(it, float)},
            **row.get("paired", {}),
        }
        for key, row in document.items()
    ]
    others = {key: card for key, card in result.scorecards.items() if card is not own}
    return {
        **scorecard_files(own, figures),
        "scores.json": _json_file(document),
        "scores.csv": _csv_file(rows),
        "predictions.csv": _predictions(own, others).csv(),
        f"comparison.{figures}": comparison_figure(result, figures),
        **(_stability_files(result.stability) if own.beats_chance else {}),
    }


def sizes_files(sizes: "Sizes", figures: str) -> Files:
    from eds.report.plots import sizes_figure

    check_request(None, figures)
    table = {"sizes.csv": _csv_file([row._asdict() for row in sizes.rows])}
    return table | (
        {f"sizes.{figures}": sizes_figure(sizes, figures)} if sizes.rows[0].score is not None else {}
    )


def _stability_files(stability: "Stability") -> Files:
    rows = [
        {"finding": rank, "formula": it.formulas[0], "formulas": len(it.formulas), "found_in": it.teams}
        | {"of": stability.count, "effect": it.effect, "low": it.low, "high": it.high, "pattern": it.pattern}
        for rank, it in enumerate(stability.findings, 1)
    ]
    return {"stability.csv": _csv_file(rows)}


def _predictions(card: "Scorecard", others: Mapping[str, "Scorecard"]) -> Table:
    task, classes = card.target.task, card.target.classes
    columns: dict[str, Any] = {"file": [clip.name for clip in card.clips]}
    if any(clip.start is not None or clip.end is not None for clip in card.clips):
        columns |= {"start": [clip.start for clip in card.clips], "end": [clip.end for clip in card.clips]}
    if card.folds is not None:
        columns["fold"] = card.folds.tolist()
    columns["label"] = task.labels(card.target.values, classes)
    columns["prediction"] = task.labels(card.decisions, classes)
    for name, chances in zip([] if classes is None else classes.tolist(), card.outputs.T, strict=False):
        columns[f"p({name})"] = chances.tolist()
    columns |= {key: task.labels(other.decisions, classes) for key, other in others.items()}
    return Table("", list(columns), list(zip(*columns.values(), strict=True)))


def _csv_file(rows: Sequence[Mapping[str, Any]]) -> bytes:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    return Table("", keys, [[row.get(key) for key in keys] for row in rows]).csv()


def _json_file(document: Mapping[str, Any]) -> bytes:
    return (as_json(document) + "\n").encode()
