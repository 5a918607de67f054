"""Marks beside the events that a detector found, and the scores that follow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from eds.algebra import Array
from eds.detection.scoring import LEAST_PIECES, Estimate, Scored, Scores, Tally, match, scores_of, tally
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

    Its score is the pooled event F1. `scored` has all the figures.
    """

    classes: Sequence[Any]
    collars_s: Array
    clips: Sequence[ClipRecord]
    clip_units: Array
    marks: Sequence[Array]
    found: Sequence[Array]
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
        )

    def with_predictions(self, rows: Array) -> Self:
        """Of the events that another detector found in the same clips."""
        return replace(self, found=[rows[rows[:, -1] == number, :-1] for number in range(len(self.clips))])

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
    def scored(self) -> Scored:
        return scores_of(self._tally)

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
        seconds, marks = sum(self.seconds), self.scored.pooled.marks
        length = f"{seconds:.0f} s" if seconds < 120 else f"{seconds / 60:.1f} minutes"
        return f"{length} with {marks:,} mark{'s' * (marks != 1)}"

    def gain_over(self, predictions: Array) -> Difference:
        counts = np.vstack(
            [it._tally.counts.sum(axis=1) for it in (self, self.with_predictions(predictions))]
        )

        def f1(weights: Array) -> Array:
            hits, misses, false_alarms = (weights @ counts).T
            return 2 * hits / np.maximum(2 * hits + misses + false_alarms, 1e-9)

        return swap_test(f1, len(counts) // 2)

    def tables(self, llds: Result | None = None) -> list[str | Table]:
        others = self.with_predictions(llds.predictions).scored if llds else None
        header = [
            "class",
            "marks",
            "F1",
            "precision",
            "recall",
            "false alarms/h",
            *["F1 of LLDs"] * bool(llds),
        ]
        rows = []
        for index, own in enumerate([*self.scored.by_class, self.scored.pooled]):
            shares = [(own.f1, own.marks), (own.precision, own.found), (own.recall, own.marks)]
            shares += [([*others.by_class, others.pooled][index].f1, own.marks)] if others else []
            cells = [_cell(share, own) if count else "-" for share, count in shares]
            cells.insert(3, "{:.0f} ({:.0f}-{:.0f})".format(*own.false_alarms_an_hour))
            rows.append([str([*self.classes, "all"][index])[:24], own.marks, *cells])
        low, high = (f"{1000 * collar:g}" for collar in (self.collars_s.min(), self.collars_s.max()))
        within = f"{low} ms" if low == high else f"{low} to {high} ms, by class,"
        title = f"A found event counts if it starts within {within} of a mark of its class."
        few = any(0 < own.pieces < LEAST_PIECES for own in self.scored.by_class)
        reason = f"A class with marks in fewer than {LEAST_PIECES} recordings or stretches has no interval."
        return [Table(title, header, rows), reason * few]

    def facts(self) -> dict[str, Any]:
        """A figure's interval is under its name with `_low` and `_high`."""
        rows = zip(self.classes, self.collars_s.tolist(), self.scored.by_class, strict=True)
        classes = [{"name": name, "collar_s": collar, **_flat(own)} for name, collar, own in rows]
        return _flat(self.scored.pooled) | {"classes": classes}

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
        return tally(self.marks, self.found, self.seconds, self.units.tolist(), self.collars_s)


def _cell(share: Estimate, of: Scores) -> str:
    text = "{:.2f} ({:.2f}-{:.2f})".format(*share) if of.pieces >= LEAST_PIECES else f"{share.value:.2f}"
    return text.replace("0.", ".")


def _flat(scores: Scores) -> dict[str, float]:
    flat: dict[str, float] = {}
    for name, it in scores._asdict().items():
        names = (name, f"{name}_low", f"{name}_high")
        flat |= dict(zip(names, it, strict=True)) if isinstance(it, Estimate) else {name: it}
    return flat
