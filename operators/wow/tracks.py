"""Partial tracks: peaks linked by frequency, validated by phase, and carried over gaps by prediction."""

from collections.abc import Callable
from functools import partial

import numpy as np

from eds.algebra import Array

from .peaks import TonalPeaks
from .prediction import TrackPerceptron, linear_forecast

LINK_CENTS = 48.0
PHASE_TOLERANCE = 0.6
BRIDGE_CENTS = 12.0
BRIDGE_FRAMES = 4
HISTORY_STEPS = 4
# Wider than hearing, so that one sorted key, frame * FRAME_CENTS + cents, finds peaks in any frame.
FRAME_CENTS = 1e5


def link_tracks(peaks: TonalPeaks, hop_s: float, predictor: str = "none") -> Array:
    """The number of the track that each peak belongs to.

    Peaks of adjacent frames are linked if each is the other's nearest, they are close in frequency, and
    the phase has advanced by 2 pi f hop (Czyzewski et al. 2006, eq. 7 to 9). A `predictor`, "hold",
    "linear" or "mlp", then joins the end of a track to one that begins where it was heading.
    """
    index = np.arange(len(peaks.hz))
    if len(index) < 2:
        return index
    key = peaks.frame * FRAME_CENTS + 1200 * np.log2(peaks.hz)
    ahead, behind = nearest_key(key, key + FRAME_CENTS), nearest_key(key, key - FRAME_CENTS)
    advance = np.pi * (peaks.hz + peaks.hz[ahead]) * hop_s
    phase_error = np.abs((peaks.phase + advance - peaks.phase[ahead] + np.pi) % (2 * np.pi) - np.pi)
    close = np.abs(key[ahead] - key - FRAME_CENTS) < LINK_CENTS
    linked = (behind[ahead] == index) & close & (phase_error < PHASE_TOLERANCE)
    previous = index.copy()
    previous[ahead[linked]] = index[linked]
    if predictor != "none":
        previous = bridge_gaps(key, previous, predictor)
    while not np.array_equal(earlier := previous[previous], previous):
        previous = earlier
    return (np.cumsum(previous == index) - 1)[previous]


def nearest_key(keys: Array, wanted: Array) -> Array:
    """Where in the sorted `keys` the nearest to each wanted value is."""
    return np.searchsorted((keys[1:] + keys[:-1]) / 2, wanted)


def bridge_gaps(key: Array, previous: Array, predictor: str) -> Array:
    """Each peak's predecessor (itself at a birth), after extending dead tracks by their predicted steps."""
    is_birth = previous == np.arange(len(key))
    births = np.flatnonzero(is_birth)
    is_end = np.ones(len(key), bool)
    is_end[previous[~is_birth]] = False
    ends, steps = recent_steps(key, previous, np.flatnonzero(is_end), HISTORY_STEPS)
    if not len(ends):
        return previous
    forecast = step_forecast(key, previous, predictor)
    previous, heading = previous.copy(), key[ends]
    for _ in range(BRIDGE_FRAMES):
        step = np.clip(forecast(steps), -2 * LINK_CENTS, 2 * LINK_CENTS)
        heading, steps = heading + FRAME_CENTS + step, np.column_stack([steps[:, 1:], step])
        found = births[nearest_key(key[births], heading)]
        # A steep forecast is less sure, and the autocorrelation method falls short of it.
        close = np.abs(key[found] - heading) < BRIDGE_CENTS + 0.3 * np.abs(step)
        fits = np.flatnonzero(close & (previous[found] == found))
        fits = fits[np.unique(found[fits], return_index=True)[1]]
        previous[found[fits]] = ends[fits]
        ends, heading, steps = (np.delete(column, fits, axis=0) for column in (ends, heading, steps))
    return previous


def recent_steps(key: Array, previous: Array, last: Array, count: int) -> tuple[Array, Array]:
    """Those of the `last` peaks that have `count` steps behind them, and the steps in cents."""
    chain = [last]
    for _ in range(count):
        chain.insert(0, previous[chain[0]])
    whole = chain[0] != chain[1]
    return last[whole], np.diff(key[np.column_stack(chain)[whole]]) - FRAME_CENTS


def step_forecast(key: Array, previous: Array, predictor: str) -> Callable[[Array], Array]:
    """A function from rows of past steps to the next step. The perceptron learns from these tracks."""
    if predictor == "linear":
        return partial(linear_forecast, order=2)
    if predictor not in ("hold", "mlp"):
        raise ValueError(f"predictor must be 'none', 'hold', 'linear' or 'mlp', not {predictor!r}")
    _, examples = recent_steps(key, previous, np.arange(0, len(key), 1 + len(key) // 1000), HISTORY_STEPS + 1)
    if predictor == "hold" or not examples.any():
        return lambda steps: np.zeros(len(steps))
    scale = np.sqrt(np.mean(examples**2))
    network = TrackPerceptron.random(HISTORY_STEPS)
    network = network.trained(examples[:, :-1] / scale, examples[:, -1] / scale, epochs=15)
    return lambda steps: scale * network.forecast(steps / scale)
