"""Many spectrograms, laid out so that templates of one shape are cut from them and matched all at once.

A match here is what the template's operator computes, and comes with its gradient.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Curve
from eds.algebra.templates import Template

# A clip is matched at this many evenly spread places at most, which bounds the time of a step.
MOST_PLACES = 64
# In the spectrogram's own deviations. A patch that varies less is damped, or rounding would steer the tuning.
_FLAT = 1e-3


class Bank(NamedTuple):
    """`weights` is templates × frames × bands, each of mean 0 and length 1. `lows` has each lowest band."""

    weights: Array
    lows: Array


def normalised(weights: Array) -> Array:
    rest = weights - weights.mean(axis=(1, 2), keepdims=True)
    return rest / (np.linalg.norm(rest, axis=(1, 2), keepdims=True) + np.float32(1e-20))


class Patches:
    """All patches of `sounds` that have the frames, step, height and shift of the template `like`."""

    def __init__(self, sounds: Sequence[Curve], like: Template) -> None:
        time, self._bands = sounds[0].axes
        offsets = like.place(time, self._bands)[0]
        self._offsets, reach = offsets - offsets[0], offsets[-1] - offsets[0]
        self._height = min(like.values.shape[1], self._bands.size)
        self._like = like._replace(shift=min(like.shift, self._bands.size - self._height))
        self._lengths = np.array([len(sound.values) for sound in sounds])
        self._starts = np.cumsum(self._lengths + reach) - self._lengths - reach
        self._places = min(int(np.ceil(self._lengths.mean())), MOST_PLACES)
        ends = (-offsets[0], offsets[-1])
        levels = np.concatenate(
            [np.pad(it.values, (ends, (0, 0)), "edge") for it in sounds], dtype=np.float32
        )
        np.nan_to_num(levels, copy=False, posinf=0, neginf=0)
        self._levels = (levels - levels.mean()) / (levels.std() or 1)
        self._scales = self._inverse_lengths()

    def cut(self, clips: Array, rng: np.random.Generator) -> Bank:
        """A patch of each clip, around a point that is loud, and louder than its band usually is."""
        starts, lows, highest = [], [], self._bands.size - self._height
        for clip in clips:
            levels = self._levels[self._starts[clip] + self._offsets[-1] // 2 :][: self._lengths[clip]]
            rise = np.maximum(levels - np.median(levels, axis=0), 0).astype(np.float64)
            odds = (rise**2 * np.maximum(levels - levels.mean(), 0)).ravel() + 1e-12
            frame, band = divmod(rng.choice(len(odds), p=odds / odds.sum()), self._bands.size)
            starts.append(self._starts[clip] + frame)
            lows.append(np.clip(band - round(self._height * rng.uniform(0.25, 0.75)), 0, highest))
        frames, bands = np.add.outer(starts, self._offsets), np.add.outer(lows, np.arange(self._height))
        return Bank(normalised(self._levels[frames[:, :, None], bands[:, None, :]]), np.array(lows))

    def templates(self, bank: Bank) -> list[Template]:
        return [
            self._like._replace(values=weights, bands_hz=self._bands.points[low : low + self._height])
            for weights, low in zip(*bank, strict=True)
        ]

    def best_matches(
        self, bank: Bank, clips: Array, rng: np.random.Generator
    ) -> tuple[Array, Callable[[Array], Array]]:
        """Clips × templates, and a function from a loss's gradient by those to that by the weights."""
        count, shift, top = len(bank.lows), self._like.shift, self._bands.size - self._height
        shares = (np.arange(self._places) + rng.random((len(clips), 1))) / self._places
        places = (self._starts[clips, None] + (shares * self._lengths[clips, None]).astype(int)).ravel()
        lows = np.clip(bank.lows + np.arange(-shift, shift + 1)[:, None], 0, top).ravel()
        # Each template at each shift is set in zeros over all the bands, so one product matches them all.
        inside = np.arange(len(lows))[:, None], slice(None), lows[:, None] + np.arange(self._height)
        wide = np.zeros((len(lows), len(self._offsets), self._bands.size), np.float32)
        wide[inside] = np.tile(bank.weights.transpose(0, 2, 1), (2 * shift + 1, 1, 1))
        patches = self._levels.take(places[:, None] + self._offsets, axis=0)
        matches = wide.reshape(len(lows), -1) @ patches.reshape(len(places), -1).T
        matches *= self._scales.take(places, axis=0).T[lows]
        by_shift = matches.reshape(-1, count, len(clips), self._places)
        place = by_shift.max(axis=0).argmax(axis=2)
        there = np.take_along_axis(by_shift, place[None, :, :, None], axis=3)[..., 0]

        def gradient(by_match: Array) -> Array:
            """That of a maximum is the patch where it lies."""
            start = np.take_along_axis(places.reshape(len(clips), -1).T, place, axis=0)
            low = lows.reshape(-1, count)[there.argmax(axis=0), np.arange(count)[:, None]]
            windows = np.lib.stride_tricks.sliding_window_view(self._levels, self._height, axis=1)
            best = windows[start[..., None] + self._offsets, low[..., None]]
            return np.einsum("tc,tcfb->tfb", by_match.T * self._scales[start, low], best)

        return there.max(axis=0).T, gradient

    def _inverse_lengths(self) -> Array:
        """Frames × lowest bands: one over the length of the patch that starts there, less its mean."""
        above = np.subtract.outer(np.arange(self._bands.size), np.arange(self._bands.size - self._height + 1))
        windows, count = ((above >= 0) & (above < self._height)).astype(np.float32), len(self._levels)
        sums, squares = (
            sum(rows[offset : count - self._offsets[-1] + offset] for offset in self._offsets)
            for rows in (self._levels @ windows, np.square(self._levels) @ windows)
        )
        size = len(self._offsets) * self._height
        return 1 / np.sqrt(np.maximum(squares - np.square(sums) / size, 0) + size * _FLAT**2)
