"""The report's first part: how good the model is, where it errs, and how the search went."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from eds.report.charts import Chart, Scale, some_of
from eds.runs.run import Run
from eds.runs.scorecard import Scorecard

_MOST_CLASSES = 24
_MOST_DOTS = 1500


class Confusion(NamedTuple):
    """`counts` is true x predicted. Of very many classes, only those that are confused most are kept."""

    names: list[str]
    counts: list[list[int]]
    totals: list[int]


def confusion(run: Run) -> Confusion:
    assert run.classes is not None
    truth = run.evidence.labels[run.evidence.held_out].astype(int)
    predicted = run.evidence.results[run.default].predictions.astype(int)
    wrong = np.concatenate([truth[truth != predicted], predicted[truth != predicted]])
    errors = np.bincount(wrong, minlength=len(run.classes))
    kept = np.sort(np.argsort(-errors, kind="stable")[:_MOST_CLASSES]).tolist()
    pairs = Counter(zip(truth.tolist(), predicted.tolist(), strict=True))
    return Confusion(
        [str(run.classes[index]) for index in kept],
        [[pairs[true, guess] for guess in kept] for true in kept],
        [int((truth == true).sum()) for true in kept],
    )


def by_tag(card: Scorecard) -> Chart:
    """Each tag's average precision beside its share of the clips. Of many, an even spread."""
    present = sorted(
        (row for row in card.details.each if row["clips"]), key=lambda row: row["average_precision"]
    )
    shown = [present[at] for at in some_of(np.arange(len(present)), _MOST_CLASSES)]
    places, found = np.arange(len(shown)), [row["average_precision"] for row in shown]
    guessed = [row["clips"] / len(card.clips) for row in shown]
    chart = Chart(
        Scale.over([0, 1], "average precision", margin=0.02, most=7),
        Scale.of_names([str(row["name"]) for row in shown] or [""]),
        "Each tag's average precision",
    )
    chart.spans((guessed, found), (places, places), "interval")
    return chart.dots(guessed, places, "guess").dots(found, places)


def predicted_against_true(run: Run) -> Chart:
    truth = run.evidence.labels[run.evidence.held_out]
    predicted = run.evidence.results[run.default].predictions
    scale, shown = Scale.over(np.concatenate([truth, predicted])), some_of(np.argsort(truth), _MOST_DOTS)
    chart = Chart(scale._replace(title="true"), scale._replace(title="predicted"), "Predicted against true")
    return chart.line(scale[:2], scale[:2], "chance").dots(truth[shown], predicted[shown], "cloud")


def score_by_size(run: Run) -> Chart:
    evidence, sizes = run.evidence, sorted(run.models)
    places, inside = np.arange(len(sizes)), [run.validation[size] for size in sizes]
    results = [evidence.results[size] for size in sizes if size in evidence.results]
    lowest = min(0, *inside, *(result.low for result in results))
    chart = Chart(
        Scale.of_names(list(map(str, sizes)), "features in the model"),
        Scale.over([lowest, 1], run.metric, margin=0.03, most=7),
        "The score against the number of features",
    )
    chart.level(evidence.chance, "chance").line(places, inside, "inside").dots(places, inside, "inside")
    if evidence.llds:
        scores, lows, highs = np.array([result[1:] for result in results]).T
        chart.level(evidence.llds.score, "llds").spans((places, places), (lows, highs), "interval")
        chart.line(places, scores).dots(places, scores)
    return chart


def progress(run: Run) -> Chart:
    shown = some_of(np.arange(len(run.history)), _MOST_DOTS)
    seconds, fitness = (np.array([run.history[i][key] for i in shown]) for key in ("seconds", "fitness"))
    chart = Chart(
        Scale.over([0, *seconds], "seconds", margin=0.03),
        Scale.over([0, *fitness], "fitness", most=7),
        "The search's fitness over time",
    ).line(seconds, fitness)
    return chart.dots(seconds, fitness) if len(shown) <= 40 else chart
