"""What a run remembers of its clips, so that a report needs no audio and no second search."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from eds.algebra import Array
from eds.data import Clip
from eds.errors import EDSError


class ClipRecord(NamedTuple):
    """Where a clip was when the run was made. `path` is None for an array."""

    name: str
    path: str | None
    start: float | None
    end: float | None
    digest: str

    @classmethod
    def of(cls, clip: Clip) -> "ClipRecord":
        return cls(
            clip.name, None if clip.path is None else str(clip.path), clip.start, clip.end, clip.digest
        )

    def find(self) -> Clip | None:
        """The clip, if its file still holds the very audio that the run was made from.

        A run may come from a stranger and name any file, so this is the only way to a run's audio.
        """
        # A path that starts with two slashes would make Windows call on another machine.
        if self.path is None or self.path.replace("\\", "/").startswith("//") or "\0" in self.path:
            return None
        clip = Clip(self.name, Path(self.path), self.start, self.end)
        try:
            return clip if clip.digest == self.digest else None
        except (EDSError, OverflowError, UnicodeError):
            return None


class Result(NamedTuple):
    """One model on the held-out clips, in their order: class indices or numbers, and a 95% interval."""

    predictions: Array
    score: float
    low: float
    high: float


class Copies(NamedTuple):
    """A row of every feature for each varied copy, and the index of its clip among the training clips."""

    columns: Array
    origins: Array


@dataclass(frozen=True, eq=False)
class Evidence:
    """`labels`, `held_out` and `columns` have a row for each clip, whether trained on or held out.

    `labels` are indices into the run's classes, or numbers. `columns` holds every feature of the run.
    `results` has an entry for each size of model, and `llds` is the combination of the low-level
    descriptors; they are empty and None if nothing was held out. Clips that share one of `units` are
    related; formats 1 and 2 did not keep them.
    """

    clips: list[ClipRecord]
    labels: Array
    held_out: Array
    columns: Array
    results: dict[int, Result]
    llds: Result | None
    chance: float
    units: Array | None = None
    copies: Copies | None = None
