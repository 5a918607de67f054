"""Audio in and events out, in constant memory. Exported files carry a copy of this module."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from eds.algebra.curve import Array
from eds.detection.contours import Measure, contour_frames
from eds.detection.decoding import decode
from eds.detection.network import frame_probabilities
from eds.detection.streams import resampled

Threshold = float | Mapping[Any, float] | None


class Event(NamedTuple):
    """Seconds from the start of the recording. An instant has `start` equal to `end`."""

    start: float
    end: float
    label: Any
    confidence: float


def find_events(
    blocks: Iterable[Array],
    sample_rate: float,
    model: Mapping[str, Array],
    measure: Measure,
    classes: Sequence[Any],
) -> Iterator[Event]:
    """The events in blocks of mono samples, each soon after it has ended."""
    rate, hop = int(model["rate"]), int(model["hop"])
    frames = contour_frames(resampled(blocks, sample_rate, rate), model, measure)
    for events in decode(frame_probabilities(frames, model), model):
        for start, end, index, confidence in events.tolist():
            times = (round(start * hop / rate, 6), round(end * hop / rate, 6))
            yield Event(*times, classes[int(index)], confidence)


def with_threshold(
    model: Mapping[str, Array], threshold: Threshold, classes: Sequence[Any]
) -> dict[str, Array]:
    """The model with one threshold for all classes, or with those of a dict by class."""
    thresholds = model["thresholds"].copy()
    if threshold is not None:
        given = threshold if isinstance(threshold, Mapping) else dict.fromkeys(classes, threshold)
        for label, value in given.items():
            if label not in classes:
                raise ValueError(f"there is no class {label!r}. Choose from {', '.join(map(repr, classes))}")
            if not (isinstance(value, Real) and 0 <= float(value) <= 1):
                raise ValueError(f"a threshold must be a number from 0 to 1, not {value!r}")
            thresholds[list(classes).index(label)] = value
    return {**model, "thresholds": np.asarray(thresholds)}
