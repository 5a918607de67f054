"""The frame model: from the contours around a frame to probabilities. Exported files carry a copy."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from eds.algebra.curve import Array
from eds.detection.streams import overlapping

_FRAMES_AT_ONCE = 1024


def context(frames: Array, edges: Array, rows: Array) -> Array:
    """Rows x boxes x contours: the means between `edges`, which count frames from the row.

    The last box holds the mean of all that time, and the others their difference from it, which a
    change of gain leaves alone. The first and last frame stand for what lies beyond them.
    """
    reach = int(np.abs(edges).max())
    sums = np.cumsum(np.pad(frames, [(reach + 1, reach), (0, 0)], "edge"), axis=0, dtype=np.float64)
    bounds = [sums[rows + reach + edge] for edge in edges]
    boxes = np.empty((len(rows), len(edges), frames.shape[1]), np.float32)
    boxes[:, -1] = (bounds[-1] - bounds[0]) / (edges[-1] - edges[0])
    for box, width in enumerate(np.diff(edges)):
        boxes[:, box] = (bounds[box + 1] - bounds[box]) / width
    boxes[:, :-1] -= boxes[:, -1:]
    return boxes


def probabilities(model: Mapping[str, Array], boxes: Array) -> Array:
    """Rows x outputs: the mean of several networks, each with two hidden layers of rectifiers."""
    first = model["weights_1"].reshape(len(model["weights_1"]), -1, model["weights_1"].shape[-1])
    hidden = np.maximum(boxes.reshape(len(boxes), -1) @ first + model["bias_1"][:, None], 0)
    hidden = np.maximum(hidden @ model["weights_2"] + model["bias_2"][:, None], 0)
    return logistic(hidden @ model["weights_3"] + model["bias_3"][:, None]).mean(axis=0)


def logistic(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-np.clip(log_odds, -30, 30)))


def frame_probabilities(frames: Iterable[Array], model: Mapping[str, Array]) -> Iterator[Array]:
    edges = model["edges"]
    for window in overlapping(frames, int(np.abs(edges).max()), _FRAMES_AT_ONCE):
        rows = np.arange(window.new.start, window.new.stop)
        yield probabilities(model, context(window.values, edges, rows))
