"""What a run remembers of its audio, so that a report needs no audio and no second search."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data import Clip
from eds.data.recordings import measure
from eds.errors import EDSError
from eds.labels import LabelKind
from eds.learning.target import Target


class ClipRecord(NamedTuple):
    """Where a clip was when the run was made. `path` is None for an array.

    A long recording, or a stretch of one, has the whole recording's digest as its `source`.
    `seconds` is None for the clips of formats 1 to 3. A run of anomalies keeps `context` and `level_db`.
    """

    name: str
    path: str | None
    start: float | None
    end: float | None
    digest: str
    seconds: float | None = None
    source: str | None = None
    context: str | None = None
    level_db: float | None = None

    @classmethod
    def of(cls, clip: Clip) -> "ClipRecord":
        path = None if clip.path is None else str(clip.path)
        return cls(clip.name, path, clip.start, clip.end, clip.digest, clip.duration)

    def find(self) -> Clip | None:
        """The clip, if its file still holds the very audio that the run was made from.

        A run may come from a stranger and name any file, so this is the only way to a run's audio.
        """
        # A path that starts with two slashes would make Windows call on another machine.
        if self.path is None or self.path.replace("\\", "/").startswith("//") or "\0" in self.path:
            return None
        clip = Clip(self.name, Path(self.path), self.start, self.end)
        try:
            if self.source:
                measure(clip)
            return clip if clip.digest == self.digest else None
        except (EDSError, OverflowError, UnicodeError):
            return None


class Result(NamedTuple):
    """One model on the held-out clips: its `predictions`, and its score with a 95% interval.

    The predictions are class indices, numbers or the tags' probabilities, in the clips' order. For events
    they are rows of (start, end, class, confidence, index among the held-out clips).
    """

    predictions: Array
    score: float
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class Evidence:
    """A run's audio, the values of its features there, and its results on the part that was held out.

    `held_out` and `units` have an element for each of `clips`. Clips that share a unit are related.
    `labels` and `columns` have a row for each clip, or for some moments of long recordings, and `origins`
    has each row's clip. The labels index `classes`, which end with any that training lacked.
    `marks` and `rejected` finds are rows of (start, end, class, clip), and `unannotated` time of (start, end,
    clip). `results` are by number of features, and `llds` is the
    model of the low-level descriptors; they are empty and None if nothing was held out.
    """

    kind: LabelKind
    classes: Array | None
    clips: list[ClipRecord]
    held_out: Array
    units: Array
    origins: Array
    labels: Array
    columns: Array
    marks: Array = field(default_factory=lambda: np.empty((0, 4)))
    results: dict[int, Result] = field(default_factory=dict)
    llds: Result | None = None
    rejected: Array = field(default_factory=lambda: np.empty((0, 4)))
    unannotated: Array = field(default_factory=lambda: np.empty((0, 3)))

    @property
    def target(self) -> Target:
        """The label of each row."""
        return Target(self.kind, self.labels, self.classes, self.units[self.origins])

    @property
    def tested(self) -> Array:
        """Whether each row is of a held-out clip."""
        return self.held_out[self.origins]

    def clips_where(self, chosen: Array) -> list[ClipRecord]:
        return [self.clips[index] for index in np.flatnonzero(chosen)]

    def marks_of(self, clip: int) -> Array:
        """Rows of (start, end, class), in the clip's own time."""
        return self.marks[self.marks[:, 3] == clip, :3]

    def with_held_out(self, test: "Evidence") -> "Evidence":
        """These training clips, and then those of `test` with their results."""
        count = len(self.clips)
        return replace(
            test,
            clips=self.clips + test.clips,
            held_out=np.r_[self.held_out, test.held_out],
            units=np.r_[self.units, test.units + self.units.max() + 1],
            origins=np.r_[self.origins, test.origins + count],
            labels=np.concatenate([self.labels, test.labels]),
            columns=np.vstack([self.columns, test.columns]),
            marks=np.vstack([self.marks, test.marks + [0, 0, 0, count]]),
            rejected=np.vstack([self.rejected, test.rejected + [0, 0, 0, count]]),
            unannotated=np.vstack([self.unannotated, test.unannotated + [0, 0, count]]),
        )


def numbered(tables: Sequence[Array]) -> Array:
    """One table of several, with a last column that says which each row is from."""
    return np.concatenate([np.c_[own, np.full(len(own), number)] for number, own in enumerate(tables)])


def members(target: Target) -> dict[str, Array]:
    """The rows of each class that has any. Empty where the labels lie on a scale."""
    names = [] if target.classes is None else target.classes.tolist()
    return {str(n): np.flatnonzero(c) for n, c in zip(names, target.matrix.T, strict=False) if c.any()}
