"""What a run already has a mark or a verdict for, in whichever copy of a recording."""

from typing import cast

import numpy as np

from eds.algebra import Array
from eds.data import Clip
from eds.data.recordings import measure
from eds.predictors.events import EventPredictor
from eds.reviewing.finds import Find
from eds.runs import Run

# A mark of another class covers a find unless it is this many times as long, as rain is beside a call.
_BACKDROP_RATIO = 10


class Judged:
    """Rows of (start, end, class) in the time of each whole recording, by its digest and by its path."""

    def __init__(self, run: Run) -> None:
        evidence, predictor = run.evidence, cast(EventPredictor, run.predictor)
        self._classes = dict(zip(predictor.classes.tolist(), enumerate(predictor.collars_s), strict=True))
        self._rows: dict[str, Array] = {}
        rows = np.vstack([evidence.marks, evidence.rejected])
        for number, record in enumerate(evidence.clips):
            own = rows[rows[:, 3] == number, :3] + np.array([1, 1, 0]) * (record.start or 0)
            # The runs of format 3 know a stretch's recording only by its path.
            for key in filter(None, [record.source or record.path, record.digest]):
                self._rows[key] = np.vstack([self._rows.get(key, own[:0]), own])

    def in_recording(self, clip: Clip) -> Array:
        measure(clip)
        return np.vstack([self._rows.get(key, np.empty((0, 3))) for key in (clip.digest, str(clip.path))])

    def covers(self, rows: Array, find: Find) -> bool:
        """Whether one of a recording's `rows` overlaps the find, or starts within the collar of its start."""
        (starts, ends, labels), (label, collar_s) = rows.T, self._classes[find.label]
        touching = (np.abs(starts - find.start) <= collar_s) | ((starts <= find.end) & (ends >= find.start))
        backdrop = (labels != label) & (ends - starts > _BACKDROP_RATIO * (find.end - find.start + collar_s))
        return bool((touching & ~backdrop).any())
