"""What a model said of labelled clips, and every score that follows: for classes, numbers and tags."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from eds.algebra import Array
from eds.labels import CLASSES, NUMBERS, TAGS
from eds.learning.target import Target
from eds.quoting import number
from eds.results.evidence import ClipRecord, Result
from eds.results.files import Files, defined
from eds.results.intervals import Difference, interval, paired
from eds.results.scorecard import Scorecard
from eds.results.tables import Table, shown

# With more classes than this, a terminal shows only the worst of them, and the commonest confusions.
_MOST_CLASSES, _WORST = 12, 8
_SHUFFLES = 400
_WORDS = {
    **{"macro_f1": "macro F1", "micro_f1": "micro F1", "f1": "F1", "auc": "AUC", "average_precision": "AP"},
    **{"mae": "MAE", "rmse": "RMSE", "r2": "R squared", "name": ""},
}


class Details(NamedTuple):
    """`each` has a row for each class or tag. `confusion` counts true × predicted. NaN is "not defined"."""

    overall: dict[str, float]
    each: Sequence[dict[str, Any]] = ()
    confusion: Array | None = None


@dataclass(frozen=True, eq=False, repr=False)
class ClipScorecard(Scorecard):
    """`outputs` are each clip's probabilities or number, and `decisions` its answer as a label's value."""

    clips: Sequence[ClipRecord]
    target: Target
    outputs: Array
    decisions: Array
    folds: Array | None = None
    notes: Sequence[str] = ()
    # Whether a label that the model does not know counts against it, or is left out.
    counts_unknown: ClassVar[bool] = True

    @classmethod
    def pooled(cls, folds: Sequence[Self]) -> Self:
        """A fold may lack some of the classes."""
        kind, named = (
            folds[0].target.task,
            [it.target.classes for it in folds if it.target.classes is not None],
        )
        classes = np.unique(np.concatenate(named)) if named else None
        firsts = np.cumsum([0, *(it.units.max() + 1 for it in folds)])
        values = np.concatenate([it.target.within(classes).values for it in folds])
        units = np.concatenate([it.units + first for it, first in zip(folds, firsts, strict=False)])
        return cls(
            [clip for it in folds for clip in it.clips],
            Target(kind, values, classes, units),
            np.concatenate([kind.widen(it.outputs, it.target.classes, classes) for it in folds]),
            np.concatenate([kind.recode(it.decisions, it.target.classes, classes) for it in folds]),
            np.repeat(np.arange(1, len(folds) + 1), [len(it.clips) for it in folds]),
        )

    @property
    def metric(self) -> str:
        return self.target.task.metric.name

    @property
    def units(self) -> Array:
        return self.target.units

    @cached_property
    def result(self) -> Result:
        predictions, metric = self.target.task.predictions(self.outputs), self.target.task.metric
        bounds = interval(self.target.values, predictions, self.units, metric)
        return Result(predictions, metric.score(self.target.values, predictions), *bounds)

    @property
    def chance(self) -> float:
        return self.target.task.metric.chance(self.target.values)

    @cached_property
    def beats_chance(self) -> bool:
        """Whether these very groups show an effect. The interval also doubts that other groups would.

        A group in which the label varies is evidence clip by clip. One of a single label counts once.
        """
        if self.low > self.chance:
            return True
        values, units = self.target.values, self.units
        label = np.unique(values, axis=0, return_inverse=True)[1].ravel()
        mixed, labels = np.unique(np.unique(np.c_[units, label], axis=0)[:, 0], return_counts=True)
        apart = np.where(np.isin(units, mixed[labels > 1]), -1 - np.arange(len(units)), units)
        return interval(values, self.predictions, apart, self.target.task.metric)[0] > self.chance

    @property
    def extent(self) -> str:
        return f"{len(self.clips):,} clip{'s' * (len(self.clips) > 1)}"

    @property
    def details(self) -> Details:
        raise NotImplementedError

    def errors(self) -> Array:
        """For each clip, how badly it was got wrong: 0 if it was not."""
        raise NotImplementedError

    def error_text(self, row: int) -> str:
        raise NotImplementedError

    def spread_of_guessing(self, seed: int) -> float:
        rng, target = np.random.default_rng(seed), self.target
        guesses = [target.score(rng.permutation(target.values)) for _ in range(_SHUFFLES)]
        return float(np.ptp(np.quantile(guesses, [0.025, 0.975]))) / 2

    def gain_over(self, predictions: Array) -> Difference:
        return paired(self.target.values, self.predictions, predictions, self.units, self.target.task.metric)

    def other_metrics(self) -> str:
        listed = (f"{_WORDS.get(key, key)} {shown(it)}" for key, it in self.details.overall.items())
        return f"Also: {', '.join(listed)}."

    def each_class(self) -> Table:
        each = self.details.each
        rows = [[str(row["name"]), *list(row.values())[1:]] for row in each]
        return Table("", [_WORDS.get(key, key) for key in each[0]], rows)

    def tables(self, llds: Result | None = None) -> list[str | Table]:
        if not (each := self.details.each):
            return [self.other_metrics()]
        table = self.each_class()
        if len(each) > _MOST_CLASSES:
            present = (at for at, row in enumerate(each) if row["clips"])
            worst = [table.rows[at] for at in sorted(present, key=lambda at: each[at]["f1"])[:_WORST]]
            table = Table(f"The {len(worst)} of {len(each)} with the lowest F1:", table.header, worst)
        return [table, self.other_metrics()]

    def facts(self) -> dict[str, Any]:
        overall, each, _ = self.details
        return defined(overall) | ({"classes": list(map(defined, each))} if each else {})

    def predictions_table(self, others: Mapping[str, Self]) -> Table:
        kind, classes, clips = self.target.task, self.target.classes, self.clips
        columns: dict[str, Any] = {"file": [clip.name for clip in clips]}
        if any(clip.start is not None or clip.end is not None for clip in clips):
            columns |= {"start": [clip.start for clip in clips], "end": [clip.end for clip in clips]}
        if self.folds is not None:
            columns["fold"] = self.folds.tolist()
        columns["label"] = kind.to_labels(self.target.values, classes).tolist()
        columns["prediction"] = kind.to_labels(self.decisions, classes).tolist()
        for name, chances in zip([] if classes is None else classes.tolist(), self.outputs.T, strict=False):
            columns[f"p({name})"] = chances.tolist()
        columns |= {key: kind.to_labels(it.decisions, classes).tolist() for key, it in others.items()}
        return Table("", list(columns), list(zip(*columns.values(), strict=True)))

    def _one_against_the_rest(self) -> list[dict[str, Any]]:
        from sklearn import metrics

        assert self.target.classes is not None
        truth, given = self.target.matrix > 0, replace(self.target, values=self.decisions).matrix > 0
        rows = []
        for at, name in enumerate(self.target.classes.tolist()):
            has, sureness = truth[:, at], self.outputs[:, at]
            # It warns of a class that no clip has or gets, whose metrics are left undefined.
            with warnings.catch_warnings(action="ignore"):
                shares = metrics.precision_recall_fscore_support(
                    has, given[:, at], average="binary", zero_division=np.nan
                )
            row = {"name": name, "clips": int(has.sum())}
            row |= dict(zip(("precision", "recall", "f1"), map(float, shares[:3]), strict=True))
            row["auc"] = float(metrics.roc_auc_score(has, sureness)) if has.std() else np.nan
            rows.append(row)
        return rows


class ClassScorecard(ClipScorecard):
    @cached_property
    def details(self) -> Details:
        from sklearn.metrics import accuracy_score, confusion_matrix

        each, pair = self._one_against_the_rest(), (self.target.values, self.decisions)
        overall = {"accuracy": float(accuracy_score(*pair)), "macro_f1": _mean(each, "f1")}
        counts = confusion_matrix(*pair, labels=range(len(each)))
        return Details(overall | {"auc": _mean(each, "auc")}, each, counts)

    @property
    def confusion(self) -> Array:
        assert self.details.confusion is not None
        return self.details.confusion

    @property
    def names(self) -> list[str]:
        return [str(row["name"]) for row in self.details.each]

    def most_confused(self, count: int) -> Array:
        """The indices of so many classes at most, in their order."""
        counts = self.confusion
        errors = counts.sum(axis=0) + counts.sum(axis=1) - 2 * counts.diagonal()
        return np.sort(np.argsort(-errors, kind="stable")[:count])

    def errors(self) -> Array:
        return self.outputs.max(axis=1) - self.outputs[np.arange(len(self.clips)), self.target.values]

    def error_text(self, row: int) -> str:
        best, own = self.outputs[row].max(), self.outputs[row, self.target.values[row]]
        return f"{best:.0%} sure, against {own:.0%} for the label"

    def tables(self, llds: Result | None = None) -> list[str | Table]:
        counts, names = self.confusion, self.names
        if len(names) <= _MOST_CLASSES:
            _, header, rows = self.each_class()
            rows = [[f"{n:2} {it[0]}", *it[1:], "|", *counts[n - 1].tolist()] for n, it in enumerate(rows, 1)]
            title = "Each class, and how many of its clips were taken for each class:"
            columns = [*header, "|", *map(str, range(1, len(rows) + 1))]
            return [Table(title, columns, rows), self.other_metrics()]
        wrong = counts * (1 - np.eye(len(names), dtype=int))
        pairs = (divmod(int(at), len(names)) for at in np.argsort(-wrong.ravel(), kind="stable")[:_WORST])
        rows = [[int(wrong[pair]), names[pair[0]], names[pair[1]]] for pair in pairs if wrong[pair]]
        table = Table("The commonest confusions:", ["clips", "true", "predicted"], rows)
        return [*super().tables(), *[table] * bool(rows)]

    def facts(self) -> dict[str, Any]:
        return super().facts() | {"confusion": self.confusion.tolist()}

    def files(self, figures: str) -> Files:
        rows = [[name, *counts] for name, counts in zip(self.names, self.confusion.tolist(), strict=True)]
        table = Table("", ["true \\ predicted", *self.names], rows)
        return super().files(figures) | {"confusion.csv": table.csv()}

    def figures(self, format: str) -> Files:
        from eds.results import plots

        kept = self.most_confused(plots.MOST_CLASSES)
        return {
            f"confusion.{format}": plots.confusion(self.confusion, self.names, kept, format),
            f"roc.{format}": plots.roc(self.target.matrix, self.outputs, self.details.each, format),
        }


class NumberScorecard(ClipScorecard):
    @cached_property
    def details(self) -> Details:
        from sklearn.metrics import mean_absolute_error, r2_score, root_mean_squared_error

        pair = self.target.values, self.decisions
        overall = {"mae": float(mean_absolute_error(*pair)), "rmse": float(root_mean_squared_error(*pair))}
        return Details(overall | {"r2": float(r2_score(*pair)) if np.ptp(pair[0]) else np.nan})

    def errors(self) -> Array:
        return np.abs(self.decisions - self.target.values)

    def error_text(self, row: int) -> str:
        return f"off by {number(self.errors()[row])}"

    def figures(self, format: str) -> Files:
        from eds.results import plots

        return {f"predicted.{format}": plots.predicted(self.target.values, self.decisions, format)}


class TagScorecard(ClipScorecard):
    counts_unknown = False

    @cached_property
    def details(self) -> Details:
        from sklearn.metrics import average_precision_score, f1_score

        each, truth = self._one_against_the_rest(), self.target.values
        for row, has, sureness in zip(each, truth.T, self.outputs.T, strict=True):
            row["average_precision"] = float(average_precision_score(has, sureness)) if has.any() else np.nan
        micro = float(f1_score(truth.ravel(), self.decisions.ravel(), zero_division=0))
        return Details({"macro_f1": _mean(each, "f1"), "micro_f1": micro, "auc": _mean(each, "auc")}, each)

    def errors(self) -> Array:
        return self._errors_by_tag.sum(axis=1)

    def error_text(self, row: int) -> str:
        worst = self._errors_by_tag[row].argmax()
        return f"{self.outputs[row, worst]:.0%} for {self.details.each[worst]['name']}"

    def figures(self, format: str) -> Files:
        from eds.results import plots

        drawn = self.target.matrix, self.outputs, self.details.each, format
        return {
            f"precision-recall.{format}": plots.precision_recall(*drawn),
            f"roc.{format}": plots.roc(*drawn),
        }

    @property
    def _errors_by_tag(self) -> Array:
        return np.abs(self.outputs - self.target.values) * (self.decisions != self.target.values)


CLIP_SCORECARDS: dict[str, type[ClipScorecard]] = {
    CLASSES: ClassScorecard,
    NUMBERS: NumberScorecard,
    TAGS: TagScorecard,
}


def _mean(rows: Sequence[Mapping[str, Any]], key: str) -> float:
    """Over the classes that some clip has."""
    known = [row[key] for row in rows if row["clips"] and not np.isnan(row[key])]
    return float(np.mean(known)) if known else np.nan
