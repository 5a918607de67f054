"""A first look at marked recordings, before any search: what is background, and what else may be events."""

from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.passband import Passband
from eds.data.recordings import Recordings
from eds.detection.annotations import Annotation, inside, touching
from eds.detection.checking import ALL, MARKS, Extent, find_extent, unlabelled
from eds.detection.lookalikes import Likeness, find_lookalikes
from eds.detection.timing import Timing
from eds.errors import EDSError

# With fewer marks than this for each class in checked time, unlabelled time is learnt from too, if there is
# this share of it.
_ENOUGH_MARKS, _UNLABELLED_SHARE = 15, 0.1
# The most guesses for each template. On birdsong about half of so many were right, and more did not help.
_GUESSES = 2.5
# Guesses end with the match at which so many templates have found a mark of another class.
_CONFUSIONS = 2
# A guess must match by so much more than another class would. Classes that only their context tells apart,
# as the two sounds of a heartbeat, then get none.
_LEAD = 0.1
# A recording with marks must have so many frames.
_LEAST_FRAMES = 10
# The band of all the events: these quantiles of the marks' lowest and highest frequencies.
_BAND_QUANTILES = (0.2, 0.9)
_GIVEN = {"all": ALL, "marks": MARKS}


class Survey(NamedTuple):
    """`annotations` has an element for each recording, and `bands_hz` a row of (low, high) for each class.

    `few` is whether too little was checked to learn from that alone. `templates` are formulas, each of
    which slides one mark along the audio. `note` tells the user the `extent`, and why.
    """

    timing: Timing
    annotations: list[Annotation]
    extent: Extent
    few: bool
    bands_hz: Array
    band_hz: tuple[float, float]
    templates: list[Expression]
    note: str


def survey(recordings: Recordings, checked: str, passband: Passband, seed: int) -> Survey:
    """`checked` is "auto", "all" or "marks"."""
    timing = Timing.of(recordings.marks, len(recordings.classes), recordings.sample_rate)
    timing = timing._replace(reach=max(timing.reach, 2 * passband.lost(timing.rate)))
    _check_size(recordings, timing)
    likeness = find_lookalikes(recordings, timing, passband, seed)
    if checked in _GIVEN:
        extent, note = _GIVEN[checked], f"{_GIVEN[checked].said}, as --checked says."
    else:
        extent, reason = find_extent(recordings, likeness, timing)
        other = "marks" if extent is ALL else "all"
        note = f"{extent.said}: {reason}. If that is wrong, give --checked {other}."
        if not recordings.listened.any():
            note = f"{MARKS.said}: there are only verdicts. Name the marks as DATA too, if there are any."
        elif extent is not MARKS and not recordings.listened.all():
            note += " Recordings that nobody went through count as unlabelled."
    spans = unlabelled(recordings, extent, recordings.listened | (checked == "all"))
    rejected = [rows[rows[:, 2] >= 0] for rows in recordings.rejected]
    annotations = list(map(Annotation, recordings.marks, rejected, spans))
    sure = sum((~inside(it.marks, it.unlabelled)).sum() for it in annotations)
    share = sum(np.diff(own).sum() for own in spans) / recordings.seconds.sum()
    if few := share > _UNLABELLED_SHARE and sure < _ENOUGH_MARKS * len(recordings.classes):
        annotations = _with_guesses(annotations, likeness, timing)
    lows, highs = likeness.bands[:, 1:].T
    band_hz = float(np.quantile(lows, _BAND_QUANTILES[0])), float(np.quantile(highs, _BAND_QUANTILES[1]))
    bands_hz = _class_bands(recordings, likeness.bands)
    return Survey(timing, annotations, extent, bool(few), bands_hz, band_hz, likeness.formulas, note)


def _check_size(recordings: Recordings, timing: Timing) -> None:
    counts = recordings.counts.sum(axis=1)
    if counts.sum() < 2:
        raise EDSError("there is only one mark to learn from. Mark five or more of each class.")
    if (longest_s := recordings.seconds[counts > 0].max()) < (least_s := _LEAST_FRAMES * timing.hop_s):
        raise EDSError(
            f"the longest marked recording lasts {longest_s:.2g} s, and finding such events takes at least "
            f"{least_s:.2g} s. Give longer recordings, or label whole clips and leave out --task events."
        )


def _with_guesses(annotations: list[Annotation], likeness: Likeness, timing: Timing) -> list[Annotation]:
    """The best matches in unlabelled time, as far as templates tell the marks' classes apart."""
    finds, slack_s = likeness.finds, 2 * timing.hop_s
    free, right, wrong = np.zeros((3, len(finds)), bool)
    for row, known in enumerate(annotations):
        own = finds[rows := finds[:, 4] == row]
        free[rows], near = known.open_to(own, timing.tracks, slack_s), touching(own, known.marks, slack_s)
        ours, theirs = own[:, 2, None].astype(int), known.marks[:, 2].astype(int)
        right[rows] = (near & (ours == theirs)).any(axis=1)
        wrong[rows] = (near & (timing.tracks[ours] == timing.tracks[theirs])).any(axis=1) & ~right[rows]
    templates = len(likeness.bands)
    free &= (np.cumsum(wrong) < _CONFUSIONS) & (np.cumsum(right) <= templates / 2)
    guesses = finds[free & (likeness.leads >= _LEAD)][: int(_GUESSES * templates)]
    return [it._replace(guessed=guesses[guesses[:, 4] == row, :3]) for row, it in enumerate(annotations)]


def _class_bands(recordings: Recordings, measured: Array) -> Array:
    """Those of the marks, or else where the marked sounds stand out. Without a template, all frequencies."""
    bands, given = (
        np.tile([0, recordings.sample_rate / 2], (len(recordings.classes), 1)),
        recordings.class_bands_hz,
    )
    for index, label in enumerate(recordings.classes.tolist()):
        if len(own := measured[measured[:, 0] == index, 1:]):
            bands[index] = np.median(own, axis=0).round()
        bands[index] = given.get(label, bands[index])
    return bands
