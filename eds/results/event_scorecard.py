"""Marks beside the events that a detector found, and the scores that follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from eds.algebra import Array
from eds.detection.scoring import (
    LEAST_PIECES,
    Estimate,
    Scored,
    Scores,
    Tally,
    match,
    overlap,
    scores_of,
    tally,
)
from eds.labels import EVENTS
from eds.results.evidence import ClipRecord, Result, numbered
from eds.results.intervals import Difference, swap_test
from eds.results.scorecard import Scorecard
from eds.results.tables import Table

# A detector whose F1 is surely below this finds hardly any of the marks.
_HARDLY_ANY = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class EventScorecard(Scorecard):
    """For each of `clips`, `marks` has rows of (start, end, class), and `found` adds the confidence.
    In the (start, end) spans of `unannotated`, nothing is a false alarm, and the time does not count.

    Its score is the pooled event F1. `scored` has all the figures by start, and `by_overlap` the others.
    """

    classes: Sequence[Any]
    collars_s: Array
    clips: Sequence[ClipRecord]
    clip_units: Array
    marks: Sequence[Array]
    found: Sequence[Array]
    unannotated: Sequence[Array]
    notes: Sequence[str] = ()
    failure = "The detector finds hardly any of the marks. Check that they are complete, and mark more."

    @classmethod
    def pooled(cls, folds: Sequence[Self]) -> Self:
        """Where the folds' collars differ, the middle one counts for all."""
        firsts = np.cumsum([0, *(card.units.max() + 1 for card in folds)])
        return cls(
            folds[0].classes,
            np.sort([card.collars_s for card in folds], axis=0)[len(folds) // 2],
            [clip for card in folds for clip in card.clips],
            np.concatenate([card.units + first for card, first in zip(folds, firsts, strict=False)]),
            [marks for card in folds for marks in card.marks],
            [found for card in folds for found in card.found],
            [spans for card in folds for spans in card.unannotated],
        )

    def with_predictions(self, rows: Array) -> Self:
        """Of the events that another detector found in the same clips."""
        found = []
        for number, (marks, spans) in enumerate(zip(self.marks, self.unannotated, strict=True)):
            own = rows[rows[:, -1] == number, :-1]
            unknown = _within(own[:, :2].mean(axis=1), spans)
            found.append(own[~unknown | overlap(marks, own, self.collars_s)[1]] if unknown.any() else own)
        return replace(self, found=found)

    @property
    def metric(self) -> str:
        return EVENTS.score_name

    @property
    def units(self) -> Array:
        return self.clip_units

    @property
    def seconds(self) -> list[float]:
        return [clip.seconds or 0.0 for clip in self.clips]

    @cached_property
    def checked_seconds(self) -> list[float]:
        """Those of each clip in which a false alarm can be told."""
        lengths = []
        for seconds, spans in zip(self.seconds, self.unannotated, strict=True):
            edges = np.unique(np.clip(np.r_[0, spans.ravel(), seconds], 0, seconds))
            lengths.append(
                max(float(np.diff(edges)[~_within((edges[1:] + edges[:-1]) / 2, spans)].sum()), 1e-3)
            )
        return lengths

    @cached_property
    def scored(self) -> Scored:
        return scores_of(self._tally)

    @cached_property
    def by_overlap(self) -> Scored:
        return scores_of(
            tally(self.marks, self.found, self.checked_seconds, self.units.tolist(), self.collars_s, overlap)
        )

    @cached_property
    def result(self) -> Result:
        return Result(numbered(self.found), *self.scored.pooled.f1)

    @property
    def chance(self) -> float:
        return 0.0

    @property
    def beats_chance(self) -> bool:
        return self.score > 0 and self.high >= _HARDLY_ANY

    @property
    def extent(self) -> str:
        marks = self.scored.pooled.marks
        return f"{length(sum(self.checked_seconds))} with {marks:,} mark{'s' * (marks != 1)}"

    def gain_over(self, predictions: Array) -> Difference:
        counts = np.vstack(
            [it._tally.counts.sum(axis=1) for it in (self, self.with_predictions(predictions))]
        )

        def f1(weights: Array) -> Array:
            hits, misses, false_alarms, _ = (weights @ counts).T
            return 2 * hits / np.maximum(2 * hits + misses + false_alarms, 1e-9)

        return swap_test(f1, len(counts) // 2)

    def tables(self, llds: Result | None = None) -> list[str | Table]:
        low, high = (f"{1000 * collar:g}" for collar in (self.collars_s.min(), self.collars_s.max()))
        within = f"{low} ms" if low == high else f"{low} to {high} ms, by class,"
        title = f"A found event counts if it starts within {within} of a mark of its class."
        others = self.with_predictions(llds.predictions).scored if llds else None
        more = {"F1 of LLDs": [_cell(it.f1, it, it.marks) for it in _each(others)]} if others else {}
        few = any(0 < own.pieces < LEAST_PIECES for own in self.scored.by_class)
        reason = f"A class with marks in fewer than {LEAST_PIECES} recordings or stretches has no interval."
        return [self._table(title, self.scored, more), reason * few, *self._overlap_tables()]

    def _overlap_tables(self) -> list[str | Table]:
        pooled = self.by_overlap.pooled
        f1, precision, recall = (f"{it.value:.2f}" for it in pooled[:3])
        line = (
            f"Where it need only overlap such a mark, F1 is {f1}, precision {precision} and recall {recall}."
        )
        return [line] * (pooled[:3] != self.scored.pooled[:3])

    def _table(self, title: str, scored: Scored, more: Mapping[str, Sequence[str]]) -> Table:
        """`more` has further columns, with a cell for each class and one for all."""
        rows = [
            [
                str(name)[:24],
                own.marks,
                _cell(own.f1, own, own.marks),
                _cell(own.precision, own, own.found),
                _cell(own.recall, own, own.marks),
                hourly(own.false_alarms_an_hour),
                *cells,
            ]
            for name, own, *cells in zip([*self.classes, "all"], _each(scored), *more.values(), strict=True)
        ]
        return Table(title, ["class", "marks", "F1", "precision", "recall", "false alarms/h", *more], rows)

    def facts(self) -> dict[str, Any]:
        """A figure's interval is under its name with `_low` and `_high`. By overlap, it begins `overlap_`."""
        *each, pooled = (
            _flat(by_start._asdict())
            | _flat({f"overlap_{n}": it for n, it in zip(Scores._fields, loose[:4], strict=False)})
            for by_start, loose in zip(_each(self.scored), _each(self.by_overlap), strict=True)
        )
        rows = zip(self.classes, self.collars_s.tolist(), each, strict=True)
        return pooled | {"classes": [{"name": name, "collar_s": collar, **own} for name, collar, own in rows]}

    def predictions_table(self, others: Mapping[str, Self]) -> Table:
        """Each hit, false alarm and miss."""
        rows = []
        for clip, marks, found in zip(self.clips, self.marks, self.found, strict=True):
            recalled, correct = match(marks, found, self.collars_s)
            outcomes = np.where(correct, "hit", "false alarm").tolist()
            own = [(*row, outcome) for row, outcome in zip(found.tolist(), outcomes, strict=True)]
            own += [(*row, None, "miss") for row in marks[~recalled].tolist()]
            origin = clip.start or 0.0
            rows += [
                [clip.name, origin + start, origin + end, self.classes[int(label)], *rest]
                for start, end, label, *rest in sorted(own, key=lambda row: row[:3])
            ]
        return Table("", ["file", "start", "end", "label", "confidence", "outcome"], rows)

    @cached_property
    def _tally(self) -> Tally:
        return tally(self.marks, self.found, self.checked_seconds, self.units.tolist(), self.collars_s)


def _within(times: Array, spans: Array) -> Array:
    starts, ends = np.sort(spans, axis=0).T
    return np.searchsorted(starts, times, "right") > np.searchsorted(ends, times)


def hourly(rate: Estimate) -> str:
    """A night's few false alarms keep a decimal."""
    return "{} ({}-{})".format(*(f"{it:.{int(0 < it < 10)}f}" for it in rate))


def length(seconds: float) -> str:
    return f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} minutes"


def _each(scored: Scored) -> list[Scores]:
    return [*scored.by_class, scored.pooled]


def _cell(share: Estimate, of: Scores, count: int) -> str:
    text = "{:.2f} ({:.2f}-{:.2f})".format(*share) if of.pieces >= LEAST_PIECES else f"{share.value:.2f}"
    return text.replace("0.", ".") if count else "-"


def _flat(figures: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, it in figures.items():
        names = (name, f"{name}_low", f"{name}_high")
        flat |= dict(zip(names, it, strict=True)) if isinstance(it, Estimate) else {name: it}
    return flat
