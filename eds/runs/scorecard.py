"""What a model said of labelled clips, and every score that follows from it."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.combination.inference import outputs
from eds.combination.model import Model
from eds.combination.scores import interval
from eds.learning.target import Target
from eds.runs.evidence import ClipRecord
from eds.tasks.details import Details


@dataclass(frozen=True, eq=False, repr=False)
class Scorecard:
    """One model's results on labelled clips. Print it, or `save` its tables and figures.

    Attributes
    ----------
    score, low, high : the task's metric, and its 95% interval.
    chance : the score of guessing.
    details : `overall` has the other metrics, `each` a row for each class or tag, `confusion` the matrix.
    clips, outputs : each clip's name and times, and the model's probabilities or number for it.
    """

    clips: Sequence[ClipRecord]
    target: Target
    outputs: Array
    decisions: Array
    folds: Array | None = None

    @classmethod
    def of(
        cls, model: Model, known: Array | None, columns: Array, clips: Sequence[ClipRecord], target: Target
    ) -> "Scorecard":
        """`columns` are the model's own features, and `known` its classes, which may lack some of these."""
        task, given = target.task, outputs(model.arrays, columns)
        decisions = task.recode(task.decisions(given, model.arrays), known, target.classes)
        return cls(clips, target, task.widen(given, known, target.classes), decisions)

    @classmethod
    def pooled(cls, folds: Sequence["Scorecard"]) -> "Scorecard":
        target = replace(
            folds[0].target,
            values=np.concatenate([fold.target.values for fold in folds]),
            units=np.concatenate([fold.target.units for fold in folds]),
        )
        return cls(
            [clip for fold in folds for clip in fold.clips],
            target,
            np.concatenate([fold.outputs for fold in folds]),
            np.concatenate([fold.decisions for fold in folds]),
            np.repeat(np.arange(1, len(folds) + 1), [len(fold.clips) for fold in folds]),
        )

    @property
    def metric(self) -> str:
        return self.target.task.metric

    @cached_property
    def predictions(self) -> Array:
        return self.target.task.predictions(self.outputs)

    @cached_property
    def score(self) -> float:
        return self.target.score(self.predictions)

    @cached_property
    def _interval(self) -> tuple[float, float]:
        return interval(self.target.values, self.predictions, self.target.units, self.target.task)

    @property
    def low(self) -> float:
        return self._interval[0]

    @property
    def high(self) -> float:
        return self._interval[1]

    @property
    def chance(self) -> float:
        return self.target.task.chance(self.target.values)

    @property
    def groups(self) -> int:
        return len(np.unique(self.target.units))

    @cached_property
    def beats_chance(self) -> bool:
        """Whether these very groups show an effect. The interval also doubts that other groups would.

        A group in which the label varies is evidence clip by clip. One of a single label counts once.
        """
        values, units = self.target.values, self.target.units
        label = np.unique(values, axis=0, return_inverse=True)[1].ravel()
        paired, labels = np.unique(np.unique(np.c_[units, label], axis=0)[:, 0], return_counts=True)
        apart = np.where(np.isin(units, paired[labels > 1]), -1 - np.arange(len(units)), units)
        return max(self.low, interval(values, self.predictions, apart, self.target.task)[0]) > self.chance

    @cached_property
    def details(self) -> Details:
        return self.target.task.details(self.target.values, self.decisions, self.outputs, self.target.classes)

    def to_dict(self) -> dict[str, Any]:
        """As `--json` prints it. A metric that is not defined is None."""
        overall, each, confusion = self.details
        found = {name: getattr(self, name) for name in ("score", "low", "high", "metric", "chance")}
        found |= {"clips": len(self.clips), "groups": self.groups, **defined(overall)}
        if each:
            found["classes"] = [defined(row) for row in each]
        if confusion is not None:
            found["confusion"] = confusion.tolist()
        return found

    def save(self, folder: str | os.PathLike[str], figures: str = "svg") -> None:
        """Write the scores and the predictions as JSON and CSV, and the figures as "svg" or "pdf"."""
        from eds.report.results import save, scorecard_files

        save(folder, scorecard_files(self, figures))

    def __repr__(self) -> str:
        return f"<Scorecard: {self.metric} {self.score:.3f} ({self.low:.3f} to {self.high:.3f})>"

    def __str__(self) -> str:
        from eds.report.summaries import of_scorecard

        return of_scorecard(self).text()

    def _repr_html_(self) -> str:
        from eds.report.summaries import of_scorecard

        return of_scorecard(self).html()


def defined(row: dict[str, Any]) -> dict[str, Any]:
    return {key: None if isinstance(it, float) and np.isnan(it) else it for key, it in row.items()}
