"""Formulas that end in a contour, read on a detector's frames. Exported files carry a copy of this module.

Frame i covers the samples from i * hop to (i + 1) * hop. A formula keeps its own frame rate, of one value
every `stride` samples.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import numpy as np

from eds.algebra.curve import Array, Axis, Curve
from eds.detection.streams import overlapping

# Given a signal and the indices of some formulas, their values: None for one that fails.
Measure = Callable[[Curve, Sequence[int]], Sequence[Curve | None]]

# About 24 s at 22,050 Hz. Longer blocks take more memory and are no faster.
_SAMPLES_AT_ONCE = 2**19


def contour_frames(blocks: Iterable[Array], model: Mapping[str, Array], measure: Measure) -> Iterator[Array]:
    """Frames x formulas, each on its common scale, as if the whole stream were measured at once."""
    rate, hop, strides = int(model["rate"]), int(model["hop"]), model["strides"]
    reach = int(model["reach"]) + 2 * int(strides.max())
    for window in overlapping(blocks, reach, _SAMPLES_AT_ONCE, hop):
        centres = (np.arange(window.begin // hop, window.end // hop) + 0.5) * hop
        frames = np.zeros((len(strides), len(centres)), np.float32)
        for stride in np.unique(strides).tolist() if len(centres) else []:
            # From a multiple of the stride, a formula's frames fall where they do in the whole stream.
            skipped = -window.first % stride
            samples, chosen = window.values[skipped:], np.flatnonzero(strides == stride).tolist()
            contours = measure(Curve(samples, Axis(len(samples), 1 / rate)), chosen)
            for index, contour in zip(chosen, contours, strict=True):
                if contour is not None and contour.values.size:
                    scaled = np.interp(contour.values, model["knots"][index], model["levels"][index])
                    scaled[np.isnan(scaled)] = 0
                    origin = window.first + skipped + contour.axes[0].start * rate
                    frames[index] = _means_around(scaled, (centres - origin) / stride, hop / stride)
        if len(centres):
            yield frames.T


def _means_around(values: Array, places: Array, width: float) -> Array:
    """The mean over `width` points around each place. Up to one point wide, that is interpolation."""
    if width <= 1:
        return np.interp(places, np.arange(len(values)), values)
    width = min(width, len(values))
    sums, bounds = np.concatenate([[0.0], np.cumsum(values)]), np.arange(len(values) + 1)
    low = np.clip(places + 0.5 - width / 2, 0, len(values) - width)
    return (np.interp(low + width, bounds, sums) - np.interp(low, bounds, sums)) / width
