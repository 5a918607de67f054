"""What the page shows of a model of normal sound: the scores, and each alarm against the normal range."""

from typing import NamedTuple, cast

import numpy as np

from eds.algebra import Array
from eds.anomalies.sound import machines_of
from eds.knowledge.quantities import value_title
from eds.predictors.anomalies import AnomalyPredictor
from eds.report.charts import Chart, Scale
from eds.report.examples import Example, Examples
from eds.report.views import View
from eds.results.anomaly_scorecard import AnomalyScorecard
from eds.results.tables import some_of
from eds.runs import Run

_ALARMS, _MOST_MACHINES, _MOST_DOTS = 8, 24, 1500
# The normal range holds the middle 90% of the training clips.
_RANGE = (0.05, 0.95)
_DB_PER_NEPER = 20 / np.log(10)


class Alarm(NamedTuple):
    """A held-out clip beside a `typical` one of its machine. Each reason has a chart."""

    example: Example
    typical: Example | None
    context: str | None
    score: float
    reasons: list[tuple[str, Chart]]
    spectrum: Chart | None


class AnomalyView(View):
    def __init__(self, run: Run, audio: bool) -> None:
        super().__init__(run, audio)
        self.examples, self.predictor = Examples(run, audio), cast(AnomalyPredictor, run.predictor)
        self.model = self.predictor.clip_model()

    def scores(self, card: AnomalyScorecard) -> Chart:
        """Each held-out clip's, on a scale of doublings."""
        names, machines = machines_of(card.clips)
        rows = some_of(np.flatnonzero(machines < _MOST_MACHINES), _MOST_DOTS)
        places, heights = np.log2(np.maximum(card.scores, 1 / 16)), machines + 0.3 * card.anomalous - 0.15
        scale = Scale.over(np.r_[places[rows], -1, 1], "score, as a multiple of the threshold")
        ticks = [(it, f"{2.0**it:g}") for it in range(int(np.ceil(scale.low)), int(scale.high) + 1)]
        names = [name or "clips" for name in names[:_MOST_MACHINES]]
        chart = Chart(scale._replace(ticks=ticks), Scale.of_names(names), "The held-out clips' scores")
        for side, style in ((False, "cloud"), (True, "cloud alarm")):
            own = rows[card.anomalous[rows] == side]
            chart.dots(places[own], heights[own], style)
        return chart.line([0, 0], chart.y[:2], "chance")

    def alarms(self, card: AnomalyScorecard) -> list[Alarm]:
        """Each machine's strangest clips in turn. Without an alarm, the clip that came nearest to one."""
        order, machines = np.argsort(-card.scores, kind="stable"), machines_of(card.clips)[1]
        order = order[: max(int((card.scores > 1).sum()), 1)]
        turns = np.empty(len(order), int)
        for machine in np.unique(machines):
            turns[machines[order] == machine] = np.arange((machines[order] == machine).sum())
        held = np.flatnonzero(self.run.evidence.held_out)
        return [
            self._alarm(held[at], card.scores[at]) for at in order[np.argsort(turns, kind="stable")][:_ALARMS]
        ]

    def spectra(self) -> list[tuple[str, Chart]]:
        """The normal range of some machines' band levels."""
        charts = [(name, self._spectrum(name)) for name in self.model.contexts[:_ALARMS] or [""]]
        return [(name, chart) for name, chart in charts if chart]

    def _alarm(self, index: int, score: float) -> Alarm:
        evidence, model = self.run.evidence, self.model
        record, values = evidence.clips[index], evidence.columns[index]
        context, columns = record.context, self._normal(record.context)
        words = model.reasons(np.r_[values, 10 ** ((record.level_db or 0) / 20)], context)
        charts = (self._against(at, columns[:, at], values[at]) for at in model.furthest(values, context))
        trained = [at for at in np.flatnonzero(~evidence.held_out) if evidence.clips[at].context == context]
        scores = model.answer(
            np.c_[evidence.columns[trained], np.ones(len(trained))], [context] * len(trained)
        )
        typical = self.examples[int(trained[np.argmin(scores.outputs)])] if trained else None
        reasons = list(zip(words, charts, strict=False))
        return Alarm(self.examples[index], typical, context, score, reasons, self._spectrum(context, values))

    def _normal(self, context: str | None) -> Array:
        normal = self.predictor.normal
        return normal.columns[normal.machines == self.model.machines([context])[0]]

    def _against(self, feature: int, normal: Array, value: float) -> Chart:
        factor, title = self._scale(feature)
        normal, value = factor * normal[some_of(np.argsort(normal), 60)], factor * value
        low, high = np.quantile(normal, _RANGE)
        chart = Chart(Scale.over([*normal, value], title), Scale(-1, 1), "The clip against the normal clips")
        chart.spans(([low], [high]), ([0], [0]), "box").dots(normal, 0 * normal, "fine")
        return chart.dots([value], [0], "alarm")

    def _spectrum(self, context: str | None, values: Array | None = None) -> Chart | None:
        if not len(bands := np.flatnonzero(self.model.families[0] == 0)):
            return None
        hertz = {at: float(self.run.features[at].constants["position"].value) for at in bands}  # type: ignore[union-attr]
        bands, (factor, title) = np.array(sorted(hertz, key=hertz.__getitem__)), self._scale(bands[0])
        low, high = factor * np.quantile(self._normal(context)[:, bands], _RANGE, axis=0)
        own, places = np.empty(0) if values is None else factor * values[bands], np.arange(len(bands))
        across = Scale.of_names([f"{hertz[at]:,.0f}" for at in bands], "frequency (Hz)", most=6)
        chart = Chart(across, Scale.over(np.r_[low, high, own], title), "Band levels, and their normal range")
        chart.spans((places, places), (low, high), "interval").line(places, low, "fine").line(
            places, high, "fine"
        )
        return chart if values is None else chart.line(places, own, "alarm")

    def _scale(self, feature: int) -> tuple[float, str]:
        """A band is shown in decibels, as its reason says it."""
        if self.model.families[1][feature]:
            return _DB_PER_NEPER, "dB"
        return 1.0, value_title(self.run.features[feature])
