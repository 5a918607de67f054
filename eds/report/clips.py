"""What the page shows of a model of clips: where it errs, and each feature's steps on real clips."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from eds.report.charts import Chart, Scale
from eds.report.examples import Example, Examples, label_text
from eds.report.features import Card, card
from eds.report.matches import Portrait, portraits
from eds.report.views import View
from eds.results.clip_scorecards import ClassScorecard, ClipScorecard
from eds.results.findings import Finding
from eds.results.tables import some_of
from eds.runs import Run

_MOST_CLASSES, _MOST_DOTS = 24, 1500
_MISTAKES, _MOST_JUDGED = 8, 20_000


class Mistake(NamedTuple):
    example: Example
    predicted: str
    detail: str


class Confusion(NamedTuple):
    """`counts` is true x predicted. Of very many classes, only those that are confused most are kept."""

    names: list[str]
    counts: list[list[int]]
    totals: list[int]


class ClipView(View):
    def __init__(self, run: Run, audio: bool) -> None:
        super().__init__(run, audio)
        self.examples = Examples(run, audio)

    def card(self, finding: Finding) -> Card:
        return card(self.run, finding.formulas[0], self.examples)

    def portraits(self, finding: Finding) -> list[Portrait]:
        return portraits(finding.formulas[0], self.run, self.examples)

    def mistakes(self) -> list[Mistake]:
        """The default model's worst errors: on the held-out clips, or without those on the training clips."""
        evidence = self.run.evidence
        rows = some_of(np.flatnonzero(evidence.held_out | (not evidence.held_out.any())), _MOST_JUDGED)
        judged = replace(evidence, held_out=np.isin(np.arange(len(evidence.clips)), rows))
        scores = cast(ClipScorecard, self.run.predictor.scorecard(judged))
        errors, given = scores.errors(), evidence.kind.to_labels(scores.decisions, evidence.classes)
        worst = [at for at in np.argsort(-errors, kind="stable")[:_MISTAKES] if errors[at] > 0]
        return [
            Mistake(self.examples[rows[at]], label_text(given[at]), scores.error_text(at)) for at in worst
        ]

    def confusion(self, scores: ClassScorecard) -> Confusion:
        kept, counts = scores.most_confused(_MOST_CLASSES), scores.confusion
        names = [scores.names[at] for at in kept]
        return Confusion(names, counts[np.ix_(kept, kept)].tolist(), counts[kept].sum(axis=1).tolist())

    def by_tag(self, scores: ClipScorecard) -> Chart:
        """Each tag's average precision beside its share of the clips. Of many, an even spread."""
        present = sorted(
            (it for it in scores.details.each if it["clips"]), key=lambda it: it["average_precision"]
        )
        shown = [present[at] for at in some_of(np.arange(len(present)), _MOST_CLASSES)]
        places, found = np.arange(len(shown)), [row["average_precision"] for row in shown]
        guessed = [row["clips"] / len(scores.clips) for row in shown]
        chart = Chart(
            Scale.over([0, 1], "average precision", margin=0.02, most=7),
            Scale.of_names([str(row["name"]) for row in shown] or [""]),
            "Each tag's average precision",
        )
        chart.spans((guessed, found), (places, places), "interval")
        return chart.dots(guessed, places, "guess").dots(found, places)

    def predicted_against_true(self, scores: ClipScorecard) -> Chart:
        truth, predicted = scores.target.values, scores.predictions
        scale, shown = Scale.over(np.concatenate([truth, predicted])), some_of(np.argsort(truth), _MOST_DOTS)
        chart = Chart(
            scale._replace(title="true"), scale._replace(title="predicted"), "Predicted against true"
        )
        return chart.line(scale[:2], scale[:2], "chance").dots(truth[shown], predicted[shown], "cloud")
