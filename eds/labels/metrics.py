"""The score of each kind of label, with what its interval needs to know."""

import warnings
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

# The normal distribution's quantile for a 95% interval.
Z = 1.96


class Metric:
    """`truth` and `predictions` have a row for each clip."""

    name: ClassVar[str]
    # The lowest score that it can give.
    worst: ClassVar[float] = 0.0
    # An interval leaves out so many blocks of clips in turn. It bounds the time that one takes.
    most_blocks: ClassVar[int] = 200

    def score(self, truth: Array, predictions: Array, weights: Array | None = None) -> float:
        raise NotImplementedError

    def resampled(self, truth: Array, predictions: Array, weights: Array, blocks: Array) -> Array:
        """The score under each row of `weights`, which has a column for each of the clips' `blocks`."""
        return np.array([self.score(truth, predictions, row[blocks]) for row in weights])

    def chance(self, truth: Array) -> float:
        """The score of guessing."""
        raise NotImplementedError

    def shares(self, truth: Array) -> Array:
        """How much of the score rests on each clip. They sum to 1."""
        return np.full(len(truth), 1 / len(truth))

    def narrowest_interval(self, score: float, clips: float) -> tuple[float, float]:
        """The 95% interval that so many independent clips allow."""
        return wilson_interval(score, clips)


class BalancedAccuracy(Metric):
    name = "balanced accuracy"

    def score(self, truth: Array, predictions: Array, weights: Array | None = None) -> float:
        from sklearn.metrics import balanced_accuracy_score

        # It warns of a predicted class that no clip has, which is simply wrong here.
        with warnings.catch_warnings(action="ignore"):
            return float(balanced_accuracy_score(truth, predictions, sample_weight=weights))

    def resampled(self, truth: Array, predictions: Array, weights: Array, blocks: Array) -> Array:
        """From each block's counts, so that hundreds of weightings cost no more than one."""
        classes = np.unique(truth, return_inverse=True)[1]
        clips, right = np.zeros((2, weights.shape[1], classes.max() + 1))
        np.add.at(clips, (blocks, classes), 1)
        np.add.at(right, (blocks, classes), truth == predictions)
        return (weights @ right / (weights @ clips)).mean(axis=1)

    def chance(self, truth: Array) -> float:
        return 1 / len(np.unique(truth))

    def shares(self, truth: Array) -> Array:
        return self.chance(truth) / np.bincount(truth)[truth]


class Correlation(Metric):
    name = "Pearson r"
    worst = -1.0

    def score(self, truth: Array, predictions: Array, weights: Array | None = None) -> float:
        """A constant prediction scores 0."""
        if np.ptp(truth) == 0 or np.ptp(predictions) == 0:
            return 0.0
        (first, shared), (_, second) = np.cov(truth, predictions, aweights=weights, ddof=0)
        return float(np.clip(shared / np.sqrt(first * second), -1, 1)) if first * second else 0.0

    def chance(self, truth: Array) -> float:
        return 0.0

    def narrowest_interval(self, score: float, clips: float) -> tuple[float, float]:
        """Fisher's."""
        middle, half = np.arctanh(np.clip(score, -0.999999, 0.999999)), Z / np.sqrt(max(clips - 3, 0.01))
        return np.tanh(middle - half), np.tanh(middle + half)


class MeanAveragePrecision(Metric):
    """Tags that no clip has are left out."""

    name = "mean average precision"
    most_blocks = 24

    def score(self, truth: Array, predictions: Array, weights: Array | None = None) -> float:
        from sklearn.metrics import average_precision_score

        if not (present := truth.any(axis=0)).any():
            return 0.0
        return float(
            average_precision_score(truth[:, present], predictions[:, present], sample_weight=weights)
        )

    def chance(self, truth: Array) -> float:
        """What a random ranking gets on average, which on few clips is more than the tag's share."""
        clips, tagged = len(truth), truth.sum(axis=0)[truth.any(axis=0)]
        harmonic = (1 / np.arange(1, clips + 1)).sum()
        each = (harmonic + (tagged - 1) * (clips - harmonic) / max(clips - 1, 1)) / clips
        return float(each.mean()) if len(each) else 0.0

    def shares(self, truth: Array) -> Array:
        """A tag's average precision is a mean over the clips that have it."""
        each = (truth / np.maximum(truth.sum(axis=0), 1)).sum(axis=1)
        return each / each.sum() if each.any() else super().shares(truth)


def wilson_interval(share: float, count: float) -> tuple[float, float]:
    """The 95% interval of a share of so many independent trials."""
    middle = (share + Z * Z / (2 * count)) / (1 + Z * Z / count)
    half = Z * np.sqrt(share * (1 - share) / count + (Z / (2 * count)) ** 2) / (1 + Z * Z / count)
    return middle - half, middle + half
