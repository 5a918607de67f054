"""The marks as templates: each is slid along the audio, to find the sounds that are like it."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from eds.algebra import Array, Axis, Curve, Expression, parse
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.passband import Passband
from eds.algebra.templates import MOST_FRAMES, MOST_VALUES, cut, template_text
from eds.data.recordings import Recordings
from eds.detection.annotations import Annotation
from eds.detection.decoding import peaks
from eds.detection.stretches import choose, takes
from eds.detection.timing import Timing
from eds.knowledge.library import declared

# These keep the sliding to about 2 s. The audio is so many seconds or frames, whichever is more.
_MOST_TEMPLATES, _AUDIO_S, _AUDIO_FRAMES, _STRETCH_FRAMES = 100, 900.0, 45_000, 1000
# Natural-log levels this far below a stretch's loudest, which is 80 dB, are silence.
_RANGE = 9.2
# A template has so many frames and bands around its mark, and is so many frames long inside at least.
_MARGIN, _SHORTEST = 3, 6
# A mark's band is where its squared excess over the background reaches this share of the highest.
_BAND_SHARE = 0.4
# A few templates cannot cover a class's pitches, so they slide up and down: so many bands each, and in all.
_MOST_SHIFT, _SHIFTS = 4, 24
# Of each track, the best matches that are kept for each template.
_KEPT = 30


class Likeness(NamedTuple):
    """`finds` are rows of (start, end, class, Pearson's r, recording), the most alike first. No mark is found
    by its own template. `leads` say by how much each beats the other classes of its track.

    `formulas` slide the templates, and `bands` has their (class, low Hz, high Hz).
    `heard` are the stretches that were looked at, as (start, end, recording).
    """

    finds: Array
    leads: Array
    formulas: list[Expression]
    bands: Array
    heard: Array


def find_lookalikes(recordings: Recordings, timing: Timing, passband: Passband, seed: int) -> Likeness:
    known = list(map(Annotation, recordings.marks))
    budget_s = max(_AUDIO_S, _AUDIO_FRAMES * timing.hop_s)
    stretches = choose(recordings, known, _STRETCH_FRAMES * timing.hop_s, budget_s, seed)
    levels = parse(declared("MARK_LEVELS")[0].format(window=f"{timing.window_s}s"))
    signals = (
        signal_of(passband.aligned(it.samples, timing.rate), timing.rate)
        for it in takes(recordings, stretches)
    )
    parts = [_foreground(evaluate(levels, signal)) for signal in signals]
    time, bands = parts[0].axes
    sizes = [len(part.values) for part in parts]
    joined = Curve(np.concatenate([part.values for part in parts]), Axis(sum(sizes), time.step), bands)
    # Where each stretch begins along the joined frames, and what turns a time there into its recording's.
    origins = (np.cumsum(sizes) - sizes) * time.step - time.start
    heard = np.array([(it.first / timing.rate, it.last / timing.rate, it.recording) for it in stretches])
    marks = []
    for (start, end, recording), origin in zip(heard, origins, strict=True):
        own = _with_bands(recordings, int(recording))
        marks.append(own[(own[:, 0] >= start) & (own[:, 0] <= end)] + np.r_[[origin - start] * 2, 0, 0, 0])
    # How far each band strays by chance: one deviation, measured below the median, where no event is.
    noise = -np.quantile(joined.values[::4], 0.16, axis=0)
    likeness = np.zeros((timing.track_count, sum(sizes)))
    by_class = np.zeros((len(timing.tracks), sum(sizes)), np.float32)
    owners, formulas, chosen = np.zeros(likeness.shape, int), [], _sample(np.concatenate(marks), seed)
    for number, mark in enumerate(chosen):
        if np.isnan(mark[3]):
            mark[3:] = _band_of(joined, noise, mark[0], mark[1])
        formula, matches = _slid(levels, joined, mark, min(_MOST_SHIFT, _SHIFTS // len(chosen)))
        track = timing.tracks[int(mark[2])]
        owners[track, matches > likeness[track]] = number
        np.maximum(likeness[track], matches, out=likeness[track])
        by_class[int(mark[2])] = np.maximum(by_class[int(mark[2])], matches)
        formulas.append(passband.formula(formula))
    finds = np.concatenate([_best(*own, chosen, time.step) for own in zip(likeness, owners, strict=True)])
    finds = finds[np.argsort(-finds[:, 3], kind="stable")]
    labels, frames = finds[:, 2].astype(int), np.rint(finds[:, 0] / time.step).astype(int)
    rivals = (timing.tracks[:, None] == timing.tracks[labels]) & (np.arange(len(by_class))[:, None] != labels)
    leads = finds[:, 3] - (maximum_filter1d(by_class, _SHORTEST + 1)[:, frames] * rivals).max(axis=0)
    places = np.maximum(np.searchsorted(origins, finds[:, 0], "right") - 1, 0)
    finds[:, :2] += (heard[:, 0] - origins)[places, None]
    return Likeness(
        np.c_[finds, heard[places, 2]], leads, list(dict.fromkeys(formulas)), chosen[:, 2:], heard
    )


def _foreground(levels: Curve) -> Curve:
    """Less each band's median, so that recordings are not alike merely in their noise."""
    values = np.maximum(levels.values, levels.values.max() - _RANGE)
    return Curve(values - np.median(values, axis=0), *levels.axes)


def _with_bands(recordings: Recordings, row: int) -> Array:
    """Rows of (start, end, class, low Hz, high Hz). A mark without a band has its class's, or else NaN."""
    given = {tuple(mark[:3]): mark[3:] for mark in recordings.bands[row].tolist()}
    usual, labels, marks = recordings.class_bands_hz, recordings.classes.tolist(), recordings.marks[row]
    bands = [given.get(tuple(it)) or usual.get(labels[int(it[2])], [np.nan] * 2) for it in marks.tolist()]
    return np.c_[marks, np.reshape(bands, (-1, 2))]


def _sample(marks: Array, seed: int) -> Array:
    """The classes take turns."""
    marks = np.random.default_rng(seed).permutation(marks)
    turns = np.zeros(len(marks))
    for label in np.unique(marks[:, 2]):
        turns[marks[:, 2] == label] = np.arange((marks[:, 2] == label).sum())
    return marks[np.argsort(turns, kind="stable")[:_MOST_TEMPLATES]]


def _band_of(levels: Curve, noise: Array, start: float, end: float) -> Array:
    time, bands = levels.axes
    first = int(np.clip(start / time.step, 0, time.size - 1))
    excess = np.maximum(levels.values[first : max(int(end / time.step), first + _SHORTEST)] - noise, 0)
    strength = uniform_filter1d(np.square(excess).mean(axis=0), 3)
    loud = np.flatnonzero(strength >= _BAND_SHARE * strength.max())
    return np.r_[0, bands.points, bands.points[-1]][[loud[0], loud[-1] + 2]]


def _slid(levels: Expression, joined: Curve, mark: Array, shift: int) -> tuple[Expression, Array]:
    """The formula of a mark's template, and its match with an event that would start at each frame."""
    (time, bands), (start, end, _, *band_hz) = joined.axes, mark
    inner = max((end - start) / time.step, _SHORTEST)
    low, high = np.searchsorted(bands.points, band_hz) + [1 - _MARGIN, _MARGIN - 2]
    low, high = np.clip([low, high], 0, bands.size - 1)
    length = inner + 2 * max(_MARGIN, inner / 10)
    step = int(np.ceil(length / min(MOST_FRAMES, MOST_VALUES // (high + 1 - low))))
    ahead, first = round(inner / 2), round(start / time.step)
    band = bands.points[low], bands.points[high]
    template = cut(joined, (first + ahead) * time.step, int(length / step), step * time.step, band, shift)
    formula = parse(declared("MARK_MATCH")[0].format(levels=levels.text, template=template_text(template)))
    matches = evaluate(formula, joined, {levels.text: joined}).values
    # Noise is as often like a template's opposite as like the template, so that much is chance.
    matches = np.where(matches > -matches.min(), matches, 0)
    matches = np.r_[matches[ahead:], np.zeros(min(ahead, len(matches)))]
    matches[max(first - round(inner), 0) : first + round(inner) + 1] = 0
    return formula, matches


def _best(likeness: Array, owners: Array, marks: Array, step_s: float) -> Array:
    """Rows of (start, end, class, r) for one track. Of two that overlap by half, the worse is dropped."""
    frames = np.flatnonzero(peaks(likeness, _SHORTEST) & (likeness > 0))
    frames = frames[np.argsort(-likeness[frames], kind="stable")[: _KEPT * len(marks)]]
    taken, finds = np.zeros(len(likeness), bool), []
    for frame in frames:
        start, end, label = marks[owners[frame]][:3]
        extent = taken[frame : frame + 1 + int((end - start) / step_s)]
        if extent.mean() < 0.5:
            extent[:] = True
            finds.append((frame * step_s, frame * step_s + end - start, label, likeness[frame]))
    return np.reshape(finds, (-1, 4))
