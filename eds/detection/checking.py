"""Where unmarked time is background, and where it may hold events that nobody marked."""

from collections.abc import Callable
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data.recordings import Recordings
from eds.detection.annotations import inside, touching
from eds.detection.lookalikes import Likeness
from eds.detection.timing import Timing
from eds.quoting import quoted, some

# The best matches are counted until they hold so many marks for each template, and at least so many.
_RECALL, _LEAST_MARKED = 0.6, 5
# Time is unchecked if so many of them lie in it without a mark, and so many for each one with a mark. Fully
# marked sets gave at most .08 for each, and sets with 60% of their marks at least .3.
_LEAST_UNMARKED, _UNMARKED_SHARE = 3, 0.2
# A part of the time is checked only if they are so many times denser outside it.
_DENSER = 4


class Extent(NamedTuple):
    """How much was checked. `spans` gives the rest of a recording, from the marks that were drawn in it.

    Only `whole` recordings can be scored on.
    """

    said: str
    spans: Callable[[Array, float], list[tuple[float, float]]]
    whole: bool = False


def _around(marks: Array, seconds: float) -> list[tuple[float, float]]:
    return [(0, marks[:, 0].min()), (marks[:, 1].max(), seconds)] if len(marks) else [(0, seconds)]


ALL = Extent("Unmarked time counts as background", lambda marks, seconds: [], whole=True)
MARKED_RECORDINGS = Extent(
    "Recordings without marks count as unlabelled, and not as background",
    lambda marks, seconds: [] if len(marks) else [(0, seconds)],
    whole=True,
)
BETWEEN_MARKS = Extent(
    "Unmarked time counts as background only between a recording's first and last mark", _around
)
MARKS = Extent(
    "Unmarked time counts as unlabelled, and not as background", lambda marks, seconds: [(0, seconds)]
)


def unlabelled(recordings: Recordings, extent: Extent, listened: Array) -> list[Array]:
    """Each recording's spans. One that was not `listened` to is unlabelled throughout."""
    spans = []
    for row, (drawn, seconds) in enumerate(zip(_drawn(recordings), recordings.seconds, strict=True)):
        own = (extent if listened[row] else MARKS).spans(drawn, seconds)
        spans.append(np.concatenate([recordings.unannotated[row], np.reshape(own, (-1, 2))]))
    return spans


def find_extent(recordings: Recordings, likeness: Likeness, timing: Timing) -> tuple[Extent, str]:
    """The widest extent in which few unmarked sounds are as like the marks as they are like each other.

    With it comes the reason, in words.
    """
    finds, slack_s = likeness.finds, 2 * timing.hop_s

    def touch(spans: list[Array]) -> Array:
        return _by_recording(finds, spans, lambda own, rows: touching(own, rows, slack_s).sum(axis=1) > 0)

    def checked(rows: Array, extent: Extent) -> Array:
        return ~_by_recording(rows, unlabelled(recordings, extent, recordings.listened), inside)

    marked = touch(recordings.marks)
    close = np.cumsum(marked) - marked < max(_RECALL * len(likeness.bands), _LEAST_MARKED)
    # A confirmed find is an event that the marking had missed.
    drawn = touch(_drawn(recordings))
    hits, loose = (
        (drawn & close).sum(),
        finds[close & ~drawn & ~touch(recordings.rejected) & checked(finds, ALL)],
    )
    few = max(_LEAST_UNMARKED, _UNMARKED_SHARE * hits)
    if len(loose) < few:
        return ALL, "little else in it sounds like the marks"
    reason = (
        f"{len(loose):,} places without a mark sound like the marked events ({_places(recordings, loose)})"
    )
    moments = np.concatenate([np.linspace([a, a, row], [b, b, row], 20) for a, b, row in likeness.heard])
    moments = moments[checked(moments, ALL)]
    for extent in (MARKED_RECORDINGS, BETWEEN_MARKS):
        within, share = checked(loose, extent).sum(), checked(moments, extent).mean()
        # One more than were seen, so that a short time without any proves nothing.
        if within < few and _DENSER * (within + 1) * (1 - share) < (len(loose) - within) * share:
            return extent, reason
    return MARKS, reason


def _drawn(recordings: Recordings) -> list[Array]:
    """The marks that are no confirmed finds."""
    pairs = zip(recordings.marks, recordings.confirmed, strict=True)
    return [marks[~(marks[:, None] == confirmed).all(axis=2).any(axis=1)] for marks, confirmed in pairs]


def _by_recording(rows: Array, spans: list[Array], test: Callable[[Array, Array], Array]) -> Array:
    """A test of each row, whose last column names a recording, against that recording's spans."""
    passed = np.zeros(len(rows), bool)
    for recording in np.unique(rows[:, -1]):
        own = rows[:, -1] == recording
        passed[own] = test(rows[own], spans[int(recording)])
    return passed


def _places(recordings: Recordings, finds: Array) -> str:
    clips = [(recordings.clips[int(find[-1])], max(find[0], 0)) for find in finds[:2]]
    return some(
        [f"{quoted(PurePath(clip.name).name)} at {(clip.start or 0) + time:.2f} s" for clip, time in clips], 2
    )
