"""What each frame is to say, and how much it has to teach."""

import numpy as np

from eds.algebra import Array
from eds.detection.annotations import Annotation
from eds.detection.timing import Timing

# The target of an output whose truth nobody knows, and the interest of a frame that is not to be drawn.
UNLABELLED = -1
# In frames: a beginning's target is 1 within a third of this distance, and falls to 0 at it.
_BEGINNING = 2.25
# In frames: so near to a start or an end, a frame is hard to get right.
_EDGE = 5
# The inside of a span counts as this many frames, however long it is.
_INSIDE = 24
# The share of the interest that goes to frames far from any mark, if they are that many.
_BACKGROUND_SHARE = 0.3
# In frames after an instant: its attack, and its decay.
_ATTACK, _DECAY = (-0.5, 1.5), (1.5, 6.5)
_MOST_PHASES, _MOST_COLUMNS = 3, 64


def frame_targets(known: Annotation, frames: int, timing: Timing) -> Array:
    """Frames x outputs, as `decoding` describes them.

    In unlabelled time, an event rules out only the classes that take turns with it, and a rejected find only
    its own class and beginning.
    """
    classes = len(timing.tracks)
    targets = np.zeros((frames, classes + 2 * timing.track_count), np.float32)
    targets[_unlabelled(known, frames, timing)] = UNLABELLED
    outputs = np.r_[timing.tracks, np.repeat(np.arange(timing.track_count), 2)]
    for start, end, label in _in_frames(known.events, timing):
        targets[np.ix_(_between(start - _EDGE, end + _EDGE, frames), outputs == outputs[label])] = 0
    for start, end, label in _in_frames(known.rejected, timing):
        track, near = classes + 2 * timing.tracks[label], _between(start - _EDGE, end + _EDGE, frames)
        alone = (timing.tracks == timing.tracks[label]).sum() == 1
        targets[near[:, None], [label, track] if alone else [label]] = 0
        targets[_between(start - _EDGE, start + _EDGE, frames), track + 1] = 0
    for start, end, label in _in_frames(known.events, timing):
        near = _between(start - _BEGINNING, max(end + 1, start + _BEGINNING), frames)
        beginning = np.clip(1.5 * (1 - np.abs(near + 0.5 - start) / _BEGINNING), 0, 1)
        inside = beginning
        if timing.lengths_s[label]:
            inside = np.clip(np.minimum(near + 1, max(end, start + 1)) - np.maximum(near, start), 0, 1)
        track = classes + 2 * timing.tracks[label]
        for column, values in ((label, inside), (track, inside), (track + 1, beginning)):
            targets[near, column] = np.maximum(targets[near, column], values)
    return targets


def judged(known: Annotation, frames: int, timing: Timing) -> Array:
    """Frames x outputs: where a find that matches no mark is surely a false alarm. Guesses do not count."""
    unmarked = frame_targets(Annotation(known.marks[:0], known.rejected, known.unlabelled), frames, timing)
    return (unmarked != UNLABELLED) | (frame_targets(Annotation(known.marks), frames, timing) > 0)


def frame_tags(marks: Array, frames: int, timing: Timing) -> Array:
    """Frames x tags, for the search: which part of which class a frame is in, and whether a span begins.

    A formula that tells the parts of the classes apart serves a model that sees the frames around.
    """
    classes = len(timing.tracks)
    phases = int(np.clip(_MOST_COLUMNS // classes, 1, _MOST_PHASES))
    tags = np.zeros((frames, classes * phases + timing.track_count), np.int8)
    for start, end, label in _in_frames(marks, timing):
        parts = start + np.array([_ATTACK, _DECAY])[:phases]
        if timing.lengths_s[label]:
            attack = _between(start + _ATTACK[0], start + _ATTACK[1], frames)
            tags[attack, classes * phases + timing.tracks[label]] = 1
            bounds = np.linspace(start, end, phases + 1)
            parts = np.c_[bounds[:-1], bounds[1:]]
        for phase, (first, last) in enumerate(parts):
            tags[_between(first, last, frames), label * phases + phase] = 1
    return tags


def interest(known: Annotation, frames: int, timing: Timing, counts: Array, few: bool) -> Array:
    """How much each frame has to teach, or 0 for plain background. `counts` are each class's events in all.

    Unlabelled time is drawn from, as background is, only where the marks are `few`.
    """
    rarity = np.minimum(np.sqrt(counts.max() / np.maximum(counts, 1)), 4)
    weights = np.where(_unlabelled(known, frames, timing) & (not few), UNLABELLED, 0.0)
    for start, end, label in _in_frames(known.noted, timing):
        for first, last, weight in (
            (start - _EDGE, end + _EDGE, min(0.5, _INSIDE / max(end - start, 1))),
            (start - _EDGE, start + _EDGE, 1),
            (end - _EDGE, end + _EDGE, 0.5),
        ):
            near = _between(first, last, frames)
            weights[near] = np.maximum(weights[near], weight * rarity[label])
    return weights


def draw_frames(weights: Array, count: int, rng: np.random.Generator, least: int = 0) -> Array:
    """Up to `count` frames in order, drawn by their `interest`, with a share for the background."""
    offered = np.flatnonzero(weights != UNLABELLED)
    plain = (weights := weights[offered]) == 0
    floor = min(_BACKGROUND_SHARE / (1 - _BACKGROUND_SHARE) * weights.sum() / max(plain.sum(), 1), 0.3)
    keys = rng.exponential(size=len(weights)) / np.maximum(weights, floor or 1)
    return np.sort(offered[np.argsort(keys)[: min(count, max(4 * int((~plain).sum()), count // 8, least))]])


def _unlabelled(known: Annotation, frames: int, timing: Timing) -> Array:
    flags = np.zeros(frames, bool)
    for start, end in known.unlabelled / timing.hop_s:
        flags[_between(start, end, frames)] = True
    return flags


def _in_frames(marks: Array, timing: Timing) -> list[tuple[float, float, int]]:
    return [(start / timing.hop_s, end / timing.hop_s, int(label)) for start, end, label in marks.tolist()]


def _between(first: float, last: float, frames: int) -> Array:
    """The frames whose centres lie there."""
    return np.arange(max(int(np.ceil(first - 0.5)), 0), min(int(np.ceil(last - 0.5)), frames))
