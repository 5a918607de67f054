"""What a model of normal sound said of new clips: its false alarms and, given anomalies, its AUC."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from eds.algebra import Array
from eds.anomalies.sound import machines_of
from eds.labels.anomalies import ANOMALOUS, NORMAL, MeanAuc
from eds.labels.metrics import BalancedAccuracy
from eds.results.evidence import ClipRecord, Result
from eds.results.files import Files, defined
from eds.results.intervals import SIGNIFICANT, Difference, interval, paired
from eds.results.scorecard import Scorecard
from eds.results.tables import Summary, Table

# The partial AUC covers false-alarm rates up to this, as in DCASE's task 2.
PARTIAL = 0.1
_AUC, _SHOWN = MeanAuc(), 3
_HEADINGS = {
    **{"name": "", "normal": "normal", "false_alarms": "false alarms", "anomalous": "anomalous"},
    **{"detected": "detected", "auc": "AUC", "partial_auc": "partial AUC"},
}


@dataclass(frozen=True, eq=False, repr=False)
class AnomalyScorecard(Scorecard):
    """A clip alarms if its score is above 1. `allowed` is the share of normal clips that were meant to.

    Without anomalies to detect, the `score` is the false-alarm rate, and `chance` is the share allowed.
    """

    clips: Sequence[ClipRecord]
    anomalous: Array
    scores: Array
    related: Array
    allowed: float
    reasons: Sequence[str]
    notes: Sequence[str] = ()

    @classmethod
    def pooled(cls, folds: Sequence[Self]) -> Self:
        firsts = np.cumsum([0, *(it.units.max() + 1 for it in folds)])
        return cls(
            [clip for it in folds for clip in it.clips],
            np.concatenate([it.anomalous for it in folds]),
            np.concatenate([it.scores for it in folds]),
            np.concatenate([it.units + first for it, first in zip(folds, firsts, strict=False)]),
            folds[0].allowed,
            [reason for it in folds for reason in it.reasons],
        )

    @property
    def untested(self) -> str:
        if len(_AUC.judged(self._truth)):
            return ""
        return f"Detection is untested, as there are no labelled anomalies to test on. {self.alarms_in_words}"

    @property
    def failure(self) -> str:  # type: ignore[override]
        return (
            f"No better than chance: the anomalies score no higher than normal clips. {self.alarms_in_words}"
        )

    @property
    def alarms_in_words(self) -> str:
        alarms, normal = self.scores > 1, ~self.anomalous
        text = (
            f"False alarms: {alarms[normal].sum():,} of {normal.sum():,} new normal clips "
            f"({self.false_alarms.score:.1%}, where {100 * self.allowed:g}% may)."
        )
        caught = f" Detected: {alarms[self.anomalous].sum():,} of {self.anomalous.sum():,} anomalous clips."
        return text + caught * bool(self.anomalous.any())

    @property
    def metric(self) -> str:
        return "false-alarm rate" if self.untested else _AUC.name

    @property
    def units(self) -> Array:
        return self.related

    @cached_property
    def false_alarms(self) -> Result:
        """The share of the normal clips that alarm."""
        alarms = (self.scores[~self.anomalous] > 1).astype(int)
        low, high = interval(0 * alarms, alarms, self.units[~self.anomalous], BalancedAccuracy())
        return Result(self.scores, float(alarms.mean()), 1 - high, 1 - low)

    @cached_property
    def result(self) -> Result:
        if self.untested:
            return self.false_alarms
        bounds = interval(self._truth, self.scores, self.units, _AUC)
        return Result(self.scores, _AUC.score(self._truth, self.scores), *bounds)

    @property
    def chance(self) -> float:
        return self.allowed if self.untested else _AUC.chance(self._truth)

    @property
    def beats_chance(self) -> bool:
        """Whether these very anomalies, if any, rank high. The interval also doubts that others would."""
        from scipy.stats import mannwhitneyu

        if self.untested or self.low > self.chance:
            return True
        sides = self.scores[self.anomalous], self.scores[~self.anomalous]
        return bool(mannwhitneyu(*sides, alternative="greater").pvalue < SIGNIFICANT / 2)

    @property
    def extent(self) -> str:
        return f"{len(self.clips):,} clip{'s' * (len(self.clips) > 1)}"

    def gain_over(self, predictions: Array) -> Difference:
        """By rank within each machine, so that the two models' scores can change places."""
        from scipy.stats import rankdata

        ranks, machines = np.array([self.scores, predictions]), self._truth // 2
        for machine in np.unique(machines):
            ranks[:, machines == machine] = rankdata(ranks[:, machines == machine], axis=1)
        return paired(self._truth, ranks[0], ranks[1], self.units, _AUC)

    def by_machine(self, scores: Array) -> list[dict[str, Any]]:
        """A row for each machine, under these scores of the clips. NaN is "not defined"."""
        from sklearn.metrics import roc_auc_score

        (names, machines), rows = machines_of(self.clips), []
        for machine, name in enumerate(names):
            own, truth = scores[machines == machine], self.anomalous[machines == machine]
            row = {
                "name": name or "all",
                "normal": int((~truth).sum()),
                "false_alarms": int((own[~truth] > 1).sum()),
            }
            row |= {"anomalous": int(truth.sum()), "detected": int((own[truth] > 1).sum())}
            for key, most in (("auc", None), ("partial_auc", PARTIAL)):
                row[key] = float(roc_auc_score(truth, own, max_fpr=most)) if truth.std() else np.nan
            rows.append(row)
        return rows

    def overall(self, scores: Array) -> dict[str, float]:
        """Areas are means over the machines, and rates are over the clips."""
        rows = [row for row in self.by_machine(scores) if not np.isnan(row["auc"])]
        areas = {key: [row[key] for row in rows] for key in ("auc", "partial_auc")}
        rates = {"false_alarms": scores[~self.anomalous] > 1, "detected": scores[self.anomalous] > 1}
        return {key: float(np.mean(it)) if len(it) else np.nan for key, it in (areas | rates).items()}

    def summary(self) -> Summary:
        return Summary([self.untested, *self.notes, *self.tables()]) if self.untested else super().summary()

    def tables(self, llds: Result | None = None) -> list[str | Table]:
        keys = list(_HEADINGS)[: 3 if self.untested else None]
        rows = [[row[key] for key in keys] for row in self.by_machine(self.scores)]
        each: list[str | Table] = [Table("Each machine's clips:", [_HEADINGS[key] for key in keys], rows)]
        each = each * (len(rows) > 1)
        strangest = [at for at in np.argsort(-self.scores, kind="stable")[:_SHOWN] if self.scores[at] > 1]
        if alarms := [
            [self.clips[at].name, float(self.scores[at]), self.reasons[at].split("; ")[0]] for at in strangest
        ]:
            each.append(Table("The strongest alarms:", ["clip", "score", "first reason"], alarms))
        if self.untested:
            return each
        models = {"EDS": self.overall(self.scores)} | (
            {"LLDs": self.overall(llds.predictions)} if llds else {}
        )
        title = f"The partial AUC covers false-alarm rates up to {PARTIAL:.0%}:"
        lines = [[name, *figures.values()] for name, figures in models.items()]
        both = Table(title, ["", *(_HEADINGS[key] for key in models["EDS"])], lines)
        return [self.alarms_in_words, both, *each]

    def facts(self) -> dict[str, Any]:
        each = list(map(defined, self.by_machine(self.scores)))
        return defined(self.overall(self.scores)) | {"false_alarms_allowed": self.allowed, "classes": each}

    def predictions_table(self, others: Mapping[str, Self]) -> Table:
        clips = self.clips
        columns: dict[str, Any] = {"file": [clip.name for clip in clips]}
        for key in ("start", "end", "context"):
            if any(getattr(clip, key) is not None for clip in clips):
                columns[key] = [getattr(clip, key) for clip in clips]
        for key, side in (("label", self.anomalous), ("prediction", self.scores > 1)):
            columns[key] = np.where(side, ANOMALOUS, NORMAL).tolist()
        columns |= {key: it.scores.tolist() for key, it in {"score": self, **others}.items()}
        columns["reasons"] = self.reasons
        return Table("", list(columns), list(zip(*columns.values(), strict=True)))

    def figures(self, format: str) -> Files:
        from eds.results import plots

        if self.untested:
            return {}
        each = [{"name": "all clips", "clips": 1, "auc": _AUC.score(self._truth % 2, self.scores)}]
        return {f"roc.{format}": plots.roc(self.anomalous[:, None], self.scores[:, None], each, format)}

    @cached_property
    def _truth(self) -> Array:
        return 2 * machines_of(self.clips)[1] + self.anomalous
