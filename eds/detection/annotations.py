"""What is known of a recording's time: marks, guesses, rejected finds, and what nobody checked."""

from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data.recordings import marks_between

_NONE = np.empty((0, 3))


class Annotation(NamedTuple):
    """Rows of (start, end, class) in seconds, and of (start, end) in `unlabelled`.

    `guessed` are unmarked sounds that EDS takes for events. Unlabelled time may hold more events, and all
    other time is background.
    """

    marks: Array
    rejected: Array = _NONE
    unlabelled: Array = _NONE[:, :2]
    guessed: Array = _NONE

    @property
    def events(self) -> Array:
        return np.concatenate([self.marks, self.guessed])

    @property
    def noted(self) -> Array:
        """The events, and the rejected finds."""
        return np.concatenate([self.marks, self.guessed, self.rejected])

    def is_blank(self, seconds: float) -> bool:
        """Whether it says nothing of audio that lasts so long."""
        whole = (self.unlabelled[:, 0] <= 0) & (self.unlabelled[:, 1] >= seconds - 1e-6)
        return bool(whole.any()) and not len(self.noted)

    def between(self, start: float, end: float) -> "Annotation":
        """That of a stretch, in its own time."""
        return Annotation(*(marks_between(rows, start, end) for rows in self))

    def slowed(self, factor: float) -> "Annotation":
        return Annotation(*(np.c_[rows[:, :2] * factor, rows[:, 2:]] for rows in self))

    def open_to(self, finds: Array, tracks: Array, slack_s: float) -> Array:
        """Whether each find lies in unlabelled time, clear of the marks and rejected finds of its track."""
        judged = np.concatenate([self.marks, self.rejected])
        rivals = tracks[finds[:, 2].astype(int), None] == tracks[judged[:, 2].astype(int)]
        return inside(finds, self.unlabelled) & ~(touching(finds, judged, slack_s) & rivals).any(axis=1)


def touching(rows: Array, others: Array, slack_s: float) -> Array:
    """Rows x others: whether two spans overlap, or lie within `slack_s`."""
    return (rows[:, :1] <= others[:, 1] + slack_s) & (rows[:, 1:2] >= others[:, 0] - slack_s)


def inside(rows: Array, spans: Array) -> Array:
    """Whether the middle of each row lies in one of the spans."""
    middles = rows[:, :2].mean(axis=1, keepdims=True)
    return ((middles >= spans[:, 0]) & (middles <= spans[:, 1])).any(axis=1)
