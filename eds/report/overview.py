"""The report's first part: how good the model is, where it errs, and how the search went."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from eds.report.charts import Chart, Scale, some_of
from eds.runs.run import Run
from eds.tasks.tags import average_precision

_MOST_CLASSES = 24
_MOST_DOTS = 1500
_PRINTED = 0.001


class Confusion(NamedTuple):
    """`counts` is true x predicted. Of very many classes, only those that are confused most are kept."""

    names: list[str]
    counts: list[list[int]]
    totals: list[int]


def verdict(run: Run) -> str:
    """The comparison in words, claiming no more than the intervals allow."""
    result, llds = run.evidence.results[run.default], run.evidence.llds
    assert llds is not None
    if result.low <= run.evidence.chance:
        return "These clips do not show that the features do better than chance."
    # Intervals that touch as they are printed count as meeting.
    if result.low > llds.high + _PRINTED:
        return "The discovered features do clearly better than the standard descriptors."
    if result.high < llds.low - _PRINTED:
        return "The discovered features beat chance, but the standard descriptors do clearly better."
    side = "above" if result.score > llds.score else "below" if result.score < llds.score else "the same as"
    return f"The features score {side} the standard descriptors, but the intervals meet."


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


def by_tag(run: Run) -> list[tuple[str, float, float]]:
    """Each tag that a held-out clip has: its share of those clips, and its average precision."""
    truth = run.evidence.labels[run.evidence.held_out]
    predicted, once = run.evidence.results[run.default].predictions, np.ones((1, len(truth)))
    return [
        (name, tagged.mean(), average_precision(tagged, ranking, once)[0])
        for name, tagged, ranking in zip(np.asarray(run.classes).tolist(), truth.T, predicted.T, strict=True)
        if tagged.any()
    ]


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
