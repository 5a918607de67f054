"""Marks beside the events that a detector found, and the scores that follow."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from eds.algebra import Array
from eds.data import Clip
from eds.detection.scoring import Estimate, Scored, Scores, score
from eds.report.tables import Shown, Summary
from eds.tasks import EVENTS


class ScoredRecording(NamedTuple):
    """A recording or a stretch of one. `start` and `end` are its place in the file."""

    name: str
    path: str | None
    start: float | None
    end: float | None
    digest: str
    seconds: float
    unit: int

    @classmethod
    def of(cls, clip: Clip, unit: int) -> "ScoredRecording":
        path = str(clip.path) if clip.path else None
        return cls(clip.name, path, clip.start, clip.end, clip.digest, clip.duration, unit)


@dataclass(frozen=True, eq=False, repr=False)
class EventScorecard(Shown):
    """For each of `recordings`, `marks` has rows of (start, end, class), and `found` adds the confidence.

    `score`, `low` and `high` are the pooled event F1 and its 95% interval. `scored` has all the figures.
    """

    classes: Sequence[Any]
    collars_s: Array
    recordings: Sequence[ScoredRecording]
    marks: Sequence[Array]
    found: Sequence[Array]

    def __repr__(self) -> str:
        return f"<EventScorecard: F1 {self.score:.3f} ({self.low:.3f} to {self.high:.3f})>"

    @cached_property
    def scored(self) -> Scored:
        seconds, units = [it.seconds for it in self.recordings], [it.unit for it in self.recordings]
        return score(self.marks, self.found, seconds, units, self.collars_s)

    @property
    def score(self) -> float:
        return self.scored.pooled.f1.value

    @property
    def low(self) -> float:
        return self.scored.pooled.f1.low

    @property
    def high(self) -> float:
        return self.scored.pooled.f1.high

    def summary(self) -> Summary:
        from eds.report.event_summaries import of_scorecard

        return of_scorecard(self)

    def to_dict(self) -> dict[str, Any]:
        """A figure's interval is under its name with `_low` and `_high`."""
        rows = zip(self.classes, self.collars_s.tolist(), self.scored.by_class, strict=True)
        return {
            **{"metric": EVENTS.metric, "score": self.score, "low": self.low, "high": self.high},
            "spread": (self.high - self.low) / 2,
            **_flat(self.scored.pooled),
            "classes": [{"name": name, "collar_s": collar, **_flat(own)} for name, collar, own in rows],
        }

    def save(self, folder: str | os.PathLike[str], figures: str = "svg") -> None:
        """scores.json, classes.csv, and predictions.csv with each hit, false alarm and miss."""
        from eds.report.event_summaries import files_of
        from eds.report.results import save

        save(folder, files_of(self, self.to_dict()))


def _flat(scores: Scores) -> dict[str, float]:
    flat: dict[str, float] = {}
    for name, it in scores._asdict().items():
        flat |= (
            dict(zip((name, f"{name}_low", f"{name}_high"), it, strict=True))
            if isinstance(it, Estimate)
            else {name: it}
        )
    return flat
