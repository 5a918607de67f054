"""Any number of tags for each clip, scored by mean average precision."""

from collections.abc import Callable, Mapping

import numpy as np

from eds.errors import EDSError
from eds.labels.kind import Array, Calibration, LabelColumn, LabelKind
from eds.labels.metrics import MeanAveragePrecision
from eds.quoting import printable, some

SEPARATOR = ";"
# Newton steps of Platt's scaling. It has settled after about six.
_STEPS = 12


class Tags(LabelKind):
    """A label is a sorted list between semicolons. Values are 0 or 1 for each tag.

    Predictions are probabilities. A model holds `cutoffs`: the probability from which each tag is given.
    """

    name = "tags"
    metric = MeanAveragePrecision()
    link = "logistic"
    one_label = "set of tags"

    def read(self, column: LabelColumn) -> Array:
        return np.array([SEPARATOR.join(sorted(set(tags))) for tags in column.lists()])

    def describe(self, labels: Array) -> str:
        values, tags = self.to_values(labels)
        names = some([printable(tag[:30]) for tag in tags.tolist()], 4)
        return f"{len(tags)} tag{'s' * (len(tags) != 1)} ({names}), {values.sum() / len(values):.1f} a clip"

    def check(self, labels: Array, source: str) -> None:
        if not any(labels.tolist()):
            raise EDSError(f"no clip of {source} has a tag. Write each clip's tags between '{SEPARATOR}'.")
        super().check(labels, source)

    def to_values(self, labels: Array) -> tuple[Array, Array]:
        distinct, inverse = np.unique(labels, return_inverse=True)
        sets = [set(label.split(SEPARATOR)) - {""} for label in distinct.tolist()]
        tags = sorted(set().union(*sets))
        return np.array([[tag in own for tag in tags] for own in sets], np.int8)[inverse], np.array(tags)

    def to_labels(self, values: Array, classes: Array | None) -> Array:
        assert classes is not None
        return np.array([SEPARATOR.join(map(str, classes[row].tolist())) for row in values > 0])

    def holds(self, values: Array, classes: Array | None) -> bool:
        whole = classes is not None and values.dtype.kind == "i" and values.shape[1:] == classes.shape
        return whole and bool(np.isin(values, (0, 1)).all())

    def strata(self, values: Array, ranges: int) -> Array:
        """Each clip goes with its rarest tag."""
        counts = np.c_[np.where(values, values.sum(axis=0), np.inf), np.full(len(values), len(values) + 1)]
        return np.unique(counts.argmin(axis=1), return_inverse=True)[1]

    def matrix(self, values: Array, classes: Array | None) -> Array:
        return values.astype(np.float64)

    def goal(self, matrix: Array, scale: Callable[[Array], Array]) -> Array:
        """A rare tag counts as much as a common one."""
        deviations = matrix.std(axis=0)
        even = (matrix - matrix.mean(axis=0)) / np.where(deviations > 0, deviations, 1)
        return (even * np.sqrt(len(even)) / (np.linalg.norm(even, 2) or 1)).astype(np.float32)

    def calibrate(self, regressed: Array, values: Array) -> Calibration:
        """Platt's scaling for each tag, and the threshold of its best F1."""
        gain, offset = np.transpose([_platt(*pair) for pair in zip(regressed.T, values.T, strict=True)])
        odds = regressed * gain + offset
        losses = np.logaddexp(0, np.where(values, -odds, odds)).mean(axis=1)
        cutoffs = [_best_threshold(*pair) for pair in zip(_logistic(odds).T, values.T, strict=True)]
        return Calibration(gain, offset, losses, {"cutoffs": np.array(cutoffs)})

    def decisions(self, outputs: Array, model: Mapping[str, Array]) -> Array:
        return (outputs >= model["cutoffs"]).astype(np.int8)


class Events(Tags):
    """Marks in time. To the search, each moment is a clip that they tag."""

    name = "events"
    one_label = "class of event"
    score_name = "event F1"


def _logistic(odds: Array) -> Array:
    return np.exp(-np.logaddexp(0, -odds))


def _platt(outputs: Array, tagged: Array) -> Array:
    """The slope and intercept of a logistic regression. Its softened targets keep it finite."""
    ones = tagged.sum()
    wanted = np.where(tagged, (ones + 1) / (ones + 2), 1 / (len(tagged) - ones + 2))
    design, line = np.c_[outputs, np.ones(len(outputs))], np.zeros(2)
    for _ in range(_STEPS):
        chance = _logistic(design @ line)
        curvature = design.T * (chance * (1 - chance)) @ design + 1e-6 * np.eye(2)
        line += np.linalg.solve(curvature, design.T @ (wanted - chance))
    # A slope below 0 is bad luck on few clips. The ranking of the regression is kept.
    return (
        line if line[0] > 0 else np.array([1.0, np.log(wanted.mean() / (1 - wanted.mean())) - outputs.mean()])
    )


def _best_threshold(probabilities: Array, tagged: Array) -> float:
    if not tagged.any():
        return 0.5
    order = np.argsort(-probabilities, kind="stable")
    f1 = np.cumsum(tagged[order], dtype=float) / (np.arange(1, len(order) + 1) + tagged.sum())
    best = int(np.argmax(f1))
    return float(np.r_[probabilities[order], 0][best : best + 2].mean())
