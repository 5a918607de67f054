"""Noticing background that sounds like the marked events."""

from collections.abc import Sequence

import numpy as np

from eds.algebra import Array
from eds.data.recordings import Recordings
from eds.detection.fitting import Lesson
from eds.detection.scoring import match
from eds.detection.stretches import Stretch
from eds.quoting import quoted, some

# A warning needs so many finds away from every mark, each as sure as this quantile of the right ones.
_SHARE_OF_MARKS, _LEAST, _SURE_QUANTILE = 0.15, 5, 0.25


def unmarked(recordings: Recordings, stretches: Sequence[Stretch], lesson: Lesson, found: Array) -> str:
    """A warning, or nothing. `found` are the out-of-fold events, as `Lesson.tuned` gives them."""
    timing, reached, marks = lesson.timing, 0, 0
    right, loose = [], []
    for stretch, take in zip(stretches, (take for take in lesson.takes if not take.kinds), strict=True):
        own = found[(found[:, 0] >= reached) & (found[:, 0] < reached + len(take.frames))]
        own = np.c_[(own[:, :2] - reached) * timing.hop_s, own[:, 2:]]
        reached, marks = reached + len(take.frames) + lesson.gap, marks + len(take.marks)
        right += own[match(take.marks, own, timing.collars_s)[1], 3].tolist()
        slack = timing.collars_s[take.marks[:, 2].astype(int)]
        touching = (own[:, :1] <= take.marks[:, 1] + slack) & (own[:, 1:2] >= take.marks[:, 0] - slack)
        clip = recordings.clips[stretch.recording]
        origin_s = (clip.start or 0.0) + stretch.first / timing.rate
        loose += [(event[3], clip.name, origin_s + event[0]) for event in own[~touching.any(axis=1)]]
    # A detector that finds few of the marks cannot say what sounds like them.
    if len(right) < max(marks / 2, 1):
        return ""
    bar = np.quantile(right, _SURE_QUANTILE)
    sure = sorted((find for find in loose if find[0] >= bar), reverse=True)
    if len(sure) < max(_SHARE_OF_MARKS * marks, _LEAST):
        return ""
    places = some([f"{quoted(name)} at {time:.2f} s" for _, name, time in sure], 3)
    return (
        f"{len(sure)} places without a mark sound like the {marks} marked events: {places}. Unmarked time "
        "counts as background, so if these are events, mark them or cut the recordings to the marked part."
    )
