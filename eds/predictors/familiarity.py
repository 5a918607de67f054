"""What a run's training clips were like, in the form that `how_unlike` reads."""

from functools import cache

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.algebra.passband import EVERYTHING, Passband
from eds.data import Dataset
from eds.evaluation import Resources, extract_columns
from eds.knowledge.library import declared
from eds.learning.target import Target, interleaved
from eds.predictors.answering import distance_outside

# Features that judge a clip, however few its model has. Trained on digits, 8 knew half of all hiss for
# foreign, and 32 all of it.
LEAST_WATCHED = 32
# These were chosen on spoken digits against environmental sounds: see experiments/unknown.py.
_USUAL = (0.05, 0.95)
# A feature's deviation is that within a class, with this share of its overall variance as a floor.
_OVERALL = 0.05
_FOLDS, _RANGES, _MOST_CLIPS = 4, 4, 2000
# The limit is this quantile of the distances of training clips from the other groups.
_ACCEPTED = 0.9
# Without groups, each clip may have relatives among the rest, which makes all look closer than a new one is.
_ACCEPTED_UNGROUPED, _MARGIN_UNGROUPED = 0.99, 1.1
# The share of the training clips that may be quieter than `quiet_db`.
_QUIET = 0.02


@cache
def level_formula(band: Passband = EVERYTHING) -> Expression:
    """A clip's RMS, to be computed along with the features."""
    return band.formula(parse(declared("CLIP_LEVEL")[0]))


def levels_db(dataset: Dataset, band: Passband, resources: Resources) -> Array:
    """Each clip's RMS within the band, in dB of full scale. Loading has found that of all frequencies."""
    if not band:
        return np.array([clip.facts.level_db for clip in dataset.clips])
    rms = extract_columns(dataset.clips, dataset.sample_rate, [level_formula(band)], resources)
    return 20 * np.log10(np.maximum(rms[:, 0], 1e-6), dtype=np.float64)


def quiet_level_db(training: Dataset, band: Passband, resources: Resources) -> float:
    return float(np.quantile(levels_db(training, band, resources), _QUIET))


def familiar(columns: Array, target: Target, quiet_db: float | None) -> dict[str, Array]:
    """From the training clips' values of one model's features. It needs no audio."""
    rows = np.sort(interleaved(target, np.random.default_rng(0))[:_MOST_CLIPS])
    columns, strata = columns[rows].astype(np.float64), target.task.strata(target.values[rows], _RANGES)
    units = np.unique(target.units[rows], return_inverse=True)[1]
    grouped = 2 <= units.max() + 1 <= 0.9 * len(rows)
    if not grouped:
        units = np.arange(len(rows))
    fold = np.random.default_rng(0).permutation(units.max() + 1)[units] % _FOLDS
    distances = [
        distance_outside(_ranges(columns[fold != left], strata[fold != left]), columns[fold == left])
        for left in np.unique(fold)
        if (fold != left).any()
    ]
    share, margin = (_ACCEPTED, 1.0) if grouped else (_ACCEPTED_UNGROUPED, _MARGIN_UNGROUPED)
    # No clip is foreign for less than one feature's being one deviation out.
    limit = max(
        margin * np.quantile(np.concatenate(distances or [np.zeros(1)]), share), columns.shape[1] ** -0.5
    )
    quiet = -np.inf if quiet_db is None else quiet_db
    return {**_ranges(columns, strata), "limit": np.array(limit), "quiet_db": np.array(quiet)}


def _ranges(columns: Array, strata: Array) -> dict[str, Array]:
    each = np.array([np.quantile(columns[strata == it], _USUAL, axis=0) for it in np.unique(strata)])
    (lows, highs), (low, high) = each.transpose(1, 0, 2), np.quantile(columns, _USUAL, axis=0)
    # A deviation that outliers do not inflate: the middle 90% of a normal distribution spans 3.3 of them.
    widths = np.sqrt((1 - _OVERALL) * np.square(highs - lows).mean(axis=0) + _OVERALL * (high - low) ** 2)
    spreads = np.where(widths > 0, widths / 3.3, columns.std(axis=0))
    ranges = {"lows": lows.astype(np.float32), "highs": highs.astype(np.float32)}
    return {**ranges, "spreads": np.where(spreads > 0, spreads, 1)}
