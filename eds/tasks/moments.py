"""A detector's contours as a table, like that of clips: a row for each mark, and for each gap before one."""

import numpy as np

from eds.algebra import Array
from eds.data import Clip
from eds.data.recordings import part_of
from eds.predictors.events import frames_of
from eds.predictors.predictor import Detector

# Of a recording, so many seconds are measured at most, from a little before its first mark.
MOST_S, _LEAD_S = 60.0, 2.0
# An instant is measured over so many frames from its time.
_INSTANT_FRAMES = 3


def moments_of(detector: Detector, marked: tuple[Clip, Array]) -> tuple[Array, Array]:
    """Each row's tags, and each contour's mean there. A gap has no tag, and is measured in its middle."""
    (clip, marks), model = marked, detector.model
    first_s = max(marks[:, 0].min() - _LEAD_S, 0)
    frames = frames_of(model, detector.formulas, part_of(clip, first_s, min(first_s + MOST_S, clip.duration)))
    marks = marks[np.argsort(marks[:, 0], kind="stable")]
    starts, ends = np.rint((marks[:, :2].T - first_s) * int(model["rate"]) / int(model["hop"])).astype(int)
    ends = np.maximum(ends, starts + _INSTANT_FRAMES)
    free = np.r_[0, np.maximum.accumulate(ends)[:-1]]
    lengths = np.minimum(ends - starts, (starts - free) // 2)
    middles = (free + starts - lengths) // 2
    spans = np.r_[np.c_[starts, ends], np.c_[middles, middles + lengths]]
    tags = np.r_[marks[:, 2], np.full(len(marks), -1)][:, None] == np.arange(len(detector.classes))
    kept = (spans[:, 0] < spans[:, 1]) & (spans[:, 0] >= 0) & (spans[:, 0] < len(frames))
    means = np.reshape([frames[start:end].mean(axis=0) for start, end in spans[kept]], (-1, frames.shape[1]))
    # Back from the detector's common scale to each contour's own unit.
    values = list(map(np.interp, means.T, model["levels"], model["knots"]))
    return tags[kept].astype(np.int8), np.transpose(values).astype(np.float32)
