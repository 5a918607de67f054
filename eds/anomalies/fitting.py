"""Each machine's normal sound, and the threshold that a given share of new normal clips may pass."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from eds.algebra import Array
from eds.anomalies.distance import MOST_DEVIATIONS, SILENT_DB, distance

# The share of new normal clips that may alarm, unless the user gives another.
FALSE_ALARMS = 0.05
# Normal sound changes along a few axes, such as load and background, and those count for less. With so many
# at most, a machine takes 16 kB. `_SHRINKAGE` is the share of the covariance that is taken to be diagonal.
# From 8 to 24 axes, and from .05 to .5, the AUC stayed within .01 on `machines` and on single spoken digits.
AXES, _SHRINKAGE = 16, 0.2
# The least that an axis still counts, so that a machine which only gets far louder is noticed.
_LEAST_WEIGHT = 0.02
# A few recordings cannot show how the overall level drifts, so it has at least the first deviation. No level
# is taken to be steadier than the second. Else three steady recordings set a threshold that misses a whistle.
_DRIFT_DB, _LEAST_DB = 1.0, 0.25
# A feature's own scatter is not trusted on so few clips, and never wholly. It cost .04 of AUC with 12
# clips, and gave .01 to .035 with 24 or more, on pooled machines, spoken digits and altered drone clips.
_FEW_CLIPS, _MOST_TRUST = 12, 0.9
# A feature's deviation is at least this share of its mean: in a band's level, about 0.04 dB.
_LEAST_SPREAD = 1e-3
# The other machines' variance counts as so many clips of a machine's own, which matters if it has few.
_PRIOR_CLIPS = 2.0
# From so many machines on, a feature counts less the more the other machines' normal clips jump in it. That
# gave about .02 of AUC on `machines`, over three searches. Tails count as no lighter than the second number.
MANY_MACHINES, _LEAST_TAILS = 4, 1.2
# Clips that are all the same would else give a limit of 0.
_LEAST_DISTANCE = 0.02
_FOLDS = 10
# The share of the normal clips that may be quieter than `quiet_db`.
_QUIET = 0.02
# What digital silence measures. Even beside the quietest machine, it must be anomalous.
_SILENCE_DB = -120.0


class NormalClips(NamedTuple):
    """What a model learns from. Each array has a row for each clip.

    `per_db` is how far each feature moves if the machine gets 1 dB louder.
    `machines` count from 0, clips of one of the `units` are related, and `unseen` is true where the search
    never heard the clip or its unit.
    """

    columns: Array
    per_db: Array
    levels_db: Array
    machines: Array
    units: Array
    unseen: Array

    def of_machines(self, kept: Array) -> "NormalClips":
        """Those of these machines, which then count from 0 in this order."""
        rows = np.isin(self.machines, kept)
        part = NormalClips(*(column[rows] for column in self))
        return part._replace(machines=np.argmax(part.machines[:, None] == kept, axis=1))

    def before(self, later: "NormalClips") -> "NormalClips":
        """These clips and then the `later` ones, which are of other machines."""
        later = later._replace(machines=later.machines + self.machines.max() + 1)
        return NormalClips(*map(np.concatenate, zip(self, later, strict=True)))


def clips_needed(false_alarms: float) -> int:
    """A new clip exceeds all of n like it one time in n + 1."""
    return math.ceil(round(1 / false_alarms, 6)) - 1


def fit_normal(clips: NormalClips, size: int, false_alarms: float) -> dict[str, Array]:
    """The model of the first `size` features. Thresholds come from units left out of the fit in turn.

    A machine with too few clips for a threshold of its own shares one with the others, as a multiple of its
    typical distance.
    """
    columns = clips.columns[:, :size].astype(np.float64)
    members = [np.flatnonzero(clips.machines == machine) for machine in range(clips.machines.max() + 1)]
    variances = np.array([columns[rows].var(axis=0, ddof=1) for rows in members])
    folds = [np.unique(clips.units[rows], return_inverse=True)[1] % _FOLDS for rows in members]
    tails = np.array([_tails(columns[rows], own) for rows, own in zip(members, folds, strict=True)])
    fitted, typical, relative = [], np.empty(len(members)), np.empty(len(columns))
    for machine, rows in enumerate(members):
        prior = np.median(np.delete(variances, machine, axis=0), axis=0) if len(members) > 1 else None
        wild = np.ones(size)
        if len(members) >= MANY_MACHINES:
            wild = np.maximum(np.delete(tails, machine, axis=0).mean(axis=0), _LEAST_TAILS)
        gaussian = partial(_gaussian, prior, wild / np.median(wild), clips.per_db[rows[0], :size])
        far = np.empty(len(rows))
        for fold in np.unique(folds[machine]):
            left = folds[machine] == fold
            known = rows[~left]
            far[left] = distance(gaussian(columns[known], clips.levels_db[known]), columns[rows[left]])
        far = np.maximum(far, _LEAST_DISTANCE)
        typical[machine] = np.median(far)
        relative[rows] = far / typical[machine]
        quiet_db = max(np.quantile(clips.levels_db[rows], _QUIET), _SILENCE_DB + SILENT_DB + 1)
        fitted.append(gaussian(columns[rows], clips.levels_db[rows]) | {"quiet_db": np.array(quiet_db)})
    enough = [clips.unseen[rows].sum() >= clips_needed(false_alarms) for rows in members]
    judges = [rows if alone else slice(None) for rows, alone in zip(members, enough, strict=True)]
    multiples = np.array([_threshold(relative[rows], clips.unseen[rows], false_alarms) for rows in judges])
    model = {key: np.array([it[key] for it in fitted], np.float32) for key in fitted[0]}
    return model | {"limits": (typical * multiples).astype(np.float32)}


def _tails(values: Array, folds: Array) -> Array:
    """Each feature's mean squared deviation on clips that were left out. It is high if normal clips jump."""
    far = np.empty_like(values)
    for fold in np.unique(folds):
        known = values[folds != fold]
        far[folds == fold] = np.abs(values[folds == fold] - known.mean(axis=0)) / (known.std(axis=0) + 1e-12)
    return np.square(np.minimum(far, MOST_DEVIATIONS)).mean(axis=0)


def _gaussian(
    prior: Array | None, wild: Array, per_db: Array, values: Array, levels_db: Array
) -> dict[str, Array]:
    """What `deviations` and `distance` read. Axes that the clips do not span are 0."""
    means, variances = values.mean(axis=0), values.var(axis=0)
    if prior is not None:
        variances = (len(values) * variances + _PRIOR_CLIPS * prior) / (len(values) + _PRIOR_CLIPS)
    variances += np.square(_LEAST_DB * per_db)
    spreads = np.maximum(np.sqrt(variances), _LEAST_SPREAD * np.abs(means) + 1e-12)
    scales = 1 / (spreads * wild * _own_scatter((values - means) / spreads))
    drift = np.sqrt(max(_DRIFT_DB**2 - levels_db.var(), 0) * (len(values) + 1)) * per_db
    along, directions = _principal(np.vstack([values - means, drift]) * scales)
    weights = _SHRINKAGE / (_SHRINKAGE + (1 - _SHRINKAGE) * along)
    axes = np.zeros((AXES, len(means)))
    axes[: len(weights)] = directions * np.sqrt(1 - np.maximum(weights, _LEAST_WEIGHT))[:, None]
    return {"means": means, "spreads": spreads, "scales": scales, "axes": axes}


def _principal(centred: Array) -> tuple[Array, Array]:
    """The largest variances, and the direction of each."""
    count, width = centred.shape
    if count < width:
        _, lengths, directions = np.linalg.svd(centred, full_matrices=False)
        return np.square(lengths[:AXES]) / count, directions[:AXES]
    # Hours of sound give thousands of clips, on which this is some ten times as fast.
    variances, vectors = np.linalg.eigh(centred.T @ centred / count)
    return np.maximum(variances[::-1][:AXES], 0), vectors.T[::-1][:AXES]


def _own_scatter(standard: Array) -> Array:
    """How much each feature varies apart from the others, as in factor analysis, against the average one.

    A band that closely follows its neighbours through every load then counts for much when it leaves them.
    """
    count, width = standard.shape
    shared = _principal(standard)[1][: min(count, width) // 4]
    left = np.square(standard - standard @ shared.T @ shared).mean(axis=0) + 1e-12
    trust = np.clip(1 - (_FEW_CLIPS / count) ** 2, 0, _MOST_TRUST)
    return np.sqrt(1 - trust + trust * left / left.mean())


def _threshold(distances: Array, unseen: Array, false_alarms: float) -> float:
    """Clips that picked the features look too normal, so the unseen ones decide.

    Where those are so few that their very furthest would, one stray clip could silence every alarm. The
    others then join them, raised to the same median.
    """
    if unseen.sum() >= 3 * clips_needed(false_alarms):
        return _bound(distances[unseen], false_alarms)
    if 0 < unseen.sum() < len(unseen):
        optimism = max(np.median(distances[unseen]) / np.median(distances[~unseen]), 1)
        distances = np.where(unseen, distances, optimism * distances)
    return _bound(distances, false_alarms)


def _bound(distances: Array, false_alarms: float) -> float:
    """The conformal quantile. Beyond the last clip it is estimated, as if the distances were log-normal."""
    count = len(distances)
    if count >= clips_needed(false_alarms):
        return float(np.sort(distances)[math.ceil(round((count + 1) * (1 - false_alarms), 6)) - 1])
    logs = np.log(distances)
    reach = stdtrit(count - 1, 1 - false_alarms) * logs.std(ddof=1) * np.sqrt(1 + 1 / count)
    return float(np.exp(max(logs.mean() + reach, logs.max())))
