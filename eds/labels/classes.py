"""One class for each clip, scored by balanced accuracy."""

from collections.abc import Callable

import numpy as np

from eds.labels.kind import Array, Calibration, LabelColumn, LabelKind
from eds.labels.metrics import BalancedAccuracy
from eds.quoting import printable, some

# Bounds on what a regression's outputs are multiplied by to become log odds, and on the lift of a rare class.
_GAINS, _LIFTS = (0.1, 16.0), (0.0, 4.0)
# A rare class's lead over the others counts by clips / (clips + this), and loses at most this share. With 15
# spoken sevens among 500 other digits, new speakers' sevens had a lead a quarter to a third less.
_HALF_TRUSTED_CLIPS, _MOST_DISCOUNT = 10, 0.4


class Classes(LabelKind):
    """Values and predictions are indices into the classes."""

    name = "classes"
    metric = BalancedAccuracy()
    link = "softmax"
    one_label = "class"
    needs_every_stratum = True

    def read(self, column: LabelColumn) -> Array:
        return column.names()

    def describe(self, labels: Array) -> str:
        names = [printable(str(name)[:30]) for name in np.unique(labels)]
        return f"{len(names)} classes ({some(names, 4)})"

    def to_values(self, labels: Array) -> tuple[Array, Array]:
        classes, values = np.unique(labels, return_inverse=True)
        return values, classes

    def holds(self, values: Array, classes: Array | None) -> bool:
        whole = classes is not None and len(classes) > 1 and values.dtype.kind == "i" and values.ndim == 1
        return whole and classes is not None and bool(np.isin(values, range(len(classes))).all())

    def recode(self, values: Array, classes: Array | None, wanted: Array | None) -> Array:
        """A class that is not wanted gets an index past the last, so that no prediction matches it."""
        assert classes is not None and wanted is not None
        places = {name: place for place, name in enumerate(wanted.tolist())}
        return np.array([places.setdefault(name, len(places)) for name in classes.tolist()])[values]

    def strata(self, values: Array, ranges: int) -> Array:
        return np.unique(values, return_inverse=True)[1]

    def matrix(self, values: Array, classes: Array | None) -> Array:
        assert classes is not None
        return (values[:, None] == np.arange(len(classes))).astype(np.float64)

    def weights(self, values: Array) -> Array:
        inverse = 1 / np.bincount(values)[values]
        return inverse / inverse.mean()

    def goal(self, matrix: Array, scale: Callable[[Array], Array]) -> Array:
        shares = matrix.mean(axis=0)
        return ((matrix - shares) / np.sqrt(np.where(shares > 0, shares, 1))).astype(np.float32)

    def discounted(self, regressed: Array, values: Array, clips: Array) -> Array:
        """The features were found on these clips, so a class of few stands out further than it will again."""
        counts = np.bincount(values[np.unique(clips, return_index=True)[1]])
        trust, moved = counts / (counts + _HALF_TRUSTED_CLIPS), regressed.copy()
        for index in np.flatnonzero((counts > 0) & (counts < counts.max())):
            lead = regressed[values == index].mean(axis=0) - regressed[values != index].mean(axis=0)
            moved[values == index] -= min(1 - trust[index] / trust.max(), _MOST_DISCOUNT) * lead
        return moved

    def calibrate(self, regressed: Array, values: Array) -> Calibration:
        """By the log loss in which each class counts the same.

        There is one gain for all classes, and one lift for each unit of a class's log rarity. A kernel that
        fits its training clips closely leans to the common class between them, whatever their weights.
        """
        from scipy.optimize import minimize
        from scipy.special import log_softmax

        outputs, rows, weights = regressed.shape[1], np.arange(len(values)), self.weights(values)
        counts = np.bincount(values, minlength=outputs)
        rarity = np.log(counts.max() / np.where(counts, counts, counts.max()))
        terms = np.stack(np.broadcast_arrays(regressed.astype(np.float64), rarity), axis=-1)

        def loss_and_slope(line: Array) -> tuple[float, Array]:
            logs = log_softmax(terms @ line, axis=1)
            slopes = np.einsum("rc,rct->rt", np.exp(logs), terms) - terms[rows, values]
            return -(weights @ logs[rows, values]) / len(rows), weights @ slopes / len(rows)

        line = minimize(loss_and_slope, (4.0, 0.0), jac=True, bounds=(_GAINS, _LIFTS)).x.round(3)
        losses = -log_softmax(terms @ line, axis=1)[rows, values] * weights
        return Calibration(np.full(outputs, line[0]), line[1] * rarity, losses, {})

    def predictions(self, outputs: Array) -> Array:
        return np.argmax(outputs, axis=1)
