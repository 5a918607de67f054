"""Normal clips, from which alone a model learns, and any others, which only test it."""

import numpy as np

from eds.labels.classes import Classes
from eds.labels.kind import Array
from eds.labels.metrics import Metric
from eds.quoting import printable

NORMAL, ANOMALOUS = "normal", "anomalous"


class MeanAuc(Metric):
    """The area under the ROC curve, as a mean over the machines that have clips of both kinds.

    A clip's truth is twice its machine's index, plus 1 if it is anomalous.
    """

    name = "AUC"

    def score(self, truth: Array, predictions: Array, weights: Array | None = None) -> float:
        weights = np.ones(len(truth)) if weights is None else weights
        return float(self.resampled(truth, predictions, weights[None], np.arange(len(truth)))[0])

    def resampled(self, truth: Array, predictions: Array, weights: Array, blocks: Array) -> Array:
        """The share of the pairs in which the anomaly scores higher, from one sort of the normal clips."""
        areas = []
        for machine in self.judged(truth):
            normal, anomalous = (np.flatnonzero(truth == 2 * machine + side) for side in (0, 1))
            normal = normal[np.argsort(predictions[normal])]
            below = np.pad(np.cumsum(weights[:, blocks[normal]], axis=1), ((0, 0), (1, 0)))
            first, last = (
                np.searchsorted(predictions[normal], predictions[anomalous], it) for it in ("left", "right")
            )
            own = weights[:, blocks[anomalous]]
            won = (own * (below[:, first] + below[:, last]) / 2).sum(axis=1)
            areas.append(won / (own.sum(axis=1) * below[:, -1]))
        return np.mean(areas, axis=0)

    def judged(self, truth: Array) -> Array:
        """The machines that have an AUC."""
        return np.intersect1d(truth[truth % 2 == 0] // 2, truth[truth % 2 == 1] // 2)

    def chance(self, truth: Array) -> float:
        return 0.5

    def shares(self, truth: Array) -> Array:
        each = np.isin(truth // 2, self.judged(truth)) / np.bincount(truth)[truth]
        return each / each.sum()


class Anomalies(Classes):
    """Labels are read as classes are. The task makes them "normal" and "anomalous", or 0 and 1."""

    name = "anomalies"
    metric = MeanAuc()  # type: ignore[assignment]
    link = "distance"
    needs_every_stratum = False
    default_label = NORMAL

    def describe(self, labels: Array) -> str:
        return (
            f"one class ({printable(str(labels[0])[:30])})"
            if len(set(labels.tolist())) == 1
            else super().describe(labels)
        )

    def check(self, labels: Array, source: str) -> None:
        """One class is enough."""
