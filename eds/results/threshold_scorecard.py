"""A detector's results on new recordings: at its thresholds, at every other, and file by file."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from eds.algebra import Array
from eds.detection.scoring import LEVELS, Scores, counts_by_level, match, scores_of, tally
from eds.results.event_scorecard import EventScorecard, hourly, length
from eds.results.files import Files, csv_file
from eds.results.tables import Summary, Table

_PRINTED_FILES = 15
_CURVE_COLUMNS = ("threshold", "precision", "recall", "false_alarms_an_hour")


@dataclass(frozen=True, eq=False, repr=False)
class ThresholdScorecard(EventScorecard):
    """`candidates` are each clip's events of any confidence, and `found` those that reach `thresholds`."""

    thresholds: Array = field(kw_only=True)
    candidates: Sequence[Array] = field(kw_only=True)

    @classmethod
    def of(cls, keen: EventScorecard, thresholds: Array) -> Self:
        """From the results of a detector whose thresholds are 0."""
        card = cls(
            **{it.name: getattr(keen, it.name) for it in fields(keen)},
            thresholds=thresholds,
            candidates=keen.found,
        )
        return replace(
            card, found=[own[own[:, 3] >= thresholds[own[:, 2].astype(int)]] for own in keen.found]
        )

    @cached_property
    def curves(self) -> dict[Any, Array]:
        """By class, rows of (threshold, precision, recall, false alarms an hour), from the highest threshold.

        Events count by their start. A class without marks has no recall: NaN.
        """
        curves, hours = {}, sum(self.checked_seconds) / 3600
        for index, (name, scores) in enumerate(zip(self.classes, self.scored.by_class, strict=True)):
            pairs = zip(self.marks, self.candidates, strict=True)
            hits, found = np.transpose(sum(counts_by_level(*pair, index, self.collars_s) for pair in pairs))
            rows = np.c_[
                LEVELS, hits / np.maximum(found, 1), hits / (scores.marks or np.nan), (found - hits) / hours
            ]
            curves[name] = rows[found > np.r_[found[1:], 0]][::-1]
        return curves

    @cached_property
    def average_precisions(self) -> list[float | None]:
        """The area under each class's curve."""
        return [
            float(np.diff(curve[:, 2], prepend=0) @ curve[:, 1]) if scores.marks else None
            for curve, scores in zip(self.curves.values(), self.scored.by_class, strict=True)
        ]

    @cached_property
    def by_file(self) -> list[dict[str, Any]]:
        """A row for each class that is marked or found in a file, or else one without a label."""
        counts: dict[str, Array] = defaultdict(lambda: np.zeros((len(self.classes), 4)))
        for clip, marks, found in zip(self.clips, self.marks, self.found, strict=True):
            own, hits = counts[clip.name], found[match(marks, found, self.collars_s)[1]]
            for column, events in enumerate((marks, found, hits)):
                np.add.at(own[:, column], events[:, 2].astype(int), 1)
            np.maximum.at(own[:, 3], found[:, 2].astype(int), found[:, 3])
        rows = []
        for file, own in counts.items():
            present = [(name, row) for name, row in zip(self.classes, own.tolist(), strict=True) if any(row)]
            for label, (*numbers, surest) in present or [(None, [0, 0, 0, 0])]:
                counted = dict(zip(("marks", "found", "hits"), map(int, numbers), strict=True))
                rows.append({"file": file, "label": label, **counted, "highest_confidence": surest or None})
        return rows

    @cached_property
    def without_marks(self) -> tuple[int, float, Scores] | None:
        """How many clips have no marks, their seconds, and the scores on those alone."""
        if not (rows := [row for row, own in enumerate(self.marks) if not len(own)]):
            return None
        marks, found = ([column[row] for row in rows] for column in (self.marks, self.found))
        seconds = np.array(self.checked_seconds)[rows].tolist()
        scored = scores_of(tally(marks, found, seconds, self.units[rows].tolist(), self.collars_s))
        return len(rows), sum(seconds), scored.pooled

    def summary(self) -> Summary:
        quiet = ""
        if self.without_marks:
            count, seconds, scores = self.without_marks
            quiet = (
                f"In {count:,} recording{'s' * (count != 1)} without events ({length(seconds)}): "
                f"{scores.found:,} false alarm{'s' * (scores.found != 1)}, or "
                f"{hourly(scores.false_alarms_an_hour)} an hour."
            )
        if self.scored.pooled.marks:
            return Summary([*super().summary(), self._threshold_table(), quiet, *self._file_tables()])
        return Summary([quiet, *self.notes, self._threshold_table(), *self._file_tables()])

    def _overlap_tables(self) -> list[str | Table]:
        return [
            self._table(
                "By overlap: a found event also counts if it overlaps such a mark.", self.by_overlap, {}
            )
        ]

    def _threshold_table(self) -> Table:
        columns = self.classes, self.thresholds.tolist(), self.scored.by_class, self.average_precisions
        rows = [
            [
                str(name)[:24],
                threshold,
                own.found,
                area if self.scored.pooled.marks else hourly(own.false_alarms_an_hour),
            ]
            for name, threshold, own, area in zip(*columns, strict=True)
        ]
        last = "average precision" if self.scored.pooled.marks else "false alarms/h"
        title = "--threshold sets the confidence that an event needs. --out saves the results at every other."
        return Table(title, ["class", "threshold", "found", last], rows)

    def _file_tables(self) -> list[str | Table]:
        cells: dict[str, list[str]] = defaultdict(list)
        for row in self.by_file:
            cells[row["file"]].append(
                "-" if row["label"] is None else "{label} {found} ({marks})".format(**row)
            )
        rows, rest = [[file, ", ".join(own)] for file, own in cells.items()], len(cells) - _PRINTED_FILES
        table = Table("Found in each file, and in brackets marked:", ["", ""], rows[:_PRINTED_FILES])
        return [table, f"And {rest:,} more. --out saves them all as files.csv." * (rest > 0)]

    def facts(self) -> dict[str, Any]:
        facts = super().facts()
        for row, *own in zip(
            facts["classes"], self.thresholds.tolist(), self.average_precisions, strict=True
        ):
            row |= dict(zip(("threshold", "average_precision"), own, strict=True))
        quiet = self.without_marks and self.without_marks[2].false_alarms_an_hour.value
        return facts | {"false_alarms_an_hour_without_events": quiet, "files": self.by_file}

    def to_dict(self) -> dict[str, Any]:
        undefined = dict.fromkeys(() if self.scored.pooled.marks else ("score", "low", "high", "spread"))
        return super().to_dict() | undefined

    def files(self, figures: str) -> Files:
        rows = [[name, *row] for name, curve in self.curves.items() for row in curve.tolist()]
        curves = Table("", ["label", *_CURVE_COLUMNS], rows).csv()
        return super().files(figures) | {"files.csv": csv_file(self.by_file), "precision-recall.csv": curves}

    def figures(self, format: str) -> Files:
        from eds.results import plots

        drawn = {
            str(name): (
                curve[:, [2, 1]],
                np.array([[own.recall.value, own.precision.value if own.found else np.nan]]),
            )
            for (name, curve), own in zip(self.curves.items(), self.scored.by_class, strict=True)
            if own.marks
        }
        return {f"precision-recall.{format}": plots.event_curves(drawn, format)} if drawn else {}
