"""Sliding a learnt template along a spectrogram."""

import numpy as np

from eds.algebra import Axis, Curve, operator
from eds.algebra.constants import Learnt
from eds.algebra.templates import Template, read_template, template_text
from eds.algebra.twins import Argument, Twin

# A patch whose deviation is this far below its mean is flat but for rounding, and matches nothing.
FLAT = 1e-5
# The default template: a rise in the lowest band.
RISE = template_text(Template(np.array([[0.0], [0.0], [1.0]]), 0.023, np.array([0.0])))


def match_arguments(time: Axis, bands: Axis, template: str) -> tuple[Argument, ...]:
    learnt = read_template(template)
    (offsets, lows), values = learnt.place(time, bands), learnt.values[:, : bands.size]
    pace, length = int(np.diff(offsets).max(initial=1)), float(np.linalg.norm(values - values.mean())) or 1.0
    return (
        values.astype(np.int8).ravel(),
        *values.shape,
        pace,
        lows[0],
        lows[-1],
        float(values.mean()),
        length,
    )


def match_work(time: Axis, bands: Axis, template: str) -> float:
    learnt = read_template(template)
    frames, height = learnt.values.shape
    return len(learnt.place(time, bands)[1]) * (80 + frames * (22 + 11 * height)) / bands.size


@operator(
    "V[t]f:a -> V[t]a",
    says="the match of a template with {0}",
    unit="",
    axes=lambda time, bands: time,
    traits=["signed"],
    cost=2.5,
    overhead=60,
    template=Learnt(RISE),
    twin=Twin(match_work, match_arguments, form="indexed"),
)
def match(levels: Curve, *, template: str = RISE) -> Curve:
    """Pearson's r between a template and the patch of the spectrogram around each frame, from -1 to 1.

    A template knows its own bands and the time between its frames. One that may slide in frequency takes its
    best place at each frame. Beyond the ends, the first and the last frame are repeated. A flat patch gives
    0. The result has no unit, and depends only on the frames that the template covers.

    Source: spectrogram cross-correlation, as in bioacoustics.

    Example: `Max(Match(MelBands(Spectrogram(x), 1)))` is above 0.9 for a beep.
    """
    learnt, (time, bands) = read_template(template), levels.axes
    offsets, lows = learnt.place(time, bands)
    weights = learnt.weights(bands.size)
    frames = levels.values[np.clip(np.arange(offsets[0], time.size + offsets[-1]), 0, time.size - 1)]
    runs = [slice(first, first + time.size) for first in offsets - offsets[0]]
    matches = []
    for low in lows:
        strip = frames[:, low : low + weights.shape[1]]
        products, sums, squares = weights @ strip.T, strip.sum(axis=1), np.vecdot(strip, strip)
        product = sum(row[run] for row, run in zip(products, runs, strict=True))
        steady = np.square(sum(sums[run] for run in runs)) / weights.size
        varying = sum(squares[run] for run in runs) - steady
        matches.append(product / np.sqrt(np.where(varying > FLAT**2 * steady + 1e-30, varying, np.inf)))
    return Curve(np.max(matches, axis=0), time)
