"""One class for each clip, scored by balanced accuracy."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from eds.quoting import printable, some
from eds.tasks.task import Array, Calibration, Form, LabelColumn, Mistake, Task

# What a regression's outputs may be multiplied by to become log odds.
_GAINS = np.geomspace(1, 16, 17)


class Classes(Task):
    """Values and predictions are indices into the classes."""

    name = "classes"
    metric = "balanced accuracy"
    estimator = "EDSClassifier"
    one_label = "class"
    needs_every_stratum = True
    section = "confusion.html"
    exported_help = "    predict(audio, sample_rate)    one of CLASSES\n"
    exported = '''def predict(audio, sample_rate):
    """The most likely of CLASSES."""
    return CLASSES[int(np.argmax(predict_proba(audio, sample_rate)))]


def predict_proba(audio, sample_rate):
    """The probability of each of CLASSES."""
    return {outputs}(MODEL, extract(audio, sample_rate)[np.newaxis])[0]'''

    def read(self, column: LabelColumn) -> Array:
        return column.names()

    def describe(self, labels: Array) -> str:
        names = [printable(str(name)[:30]) for name in np.unique(labels)]
        return f"{len(names)} classes ({some(names, 4)})"

    def to_values(self, labels: Array) -> tuple[Array, Array]:
        classes, values = np.unique(labels, return_inverse=True)
        return values, classes

    def fits(self, classes: Array | None) -> bool:
        return classes is not None and len(classes) > 1

    def forms(self, classes: Array | None) -> tuple[Form, Form]:
        assert classes is not None
        return (Form("i", (), 0, len(classes) - 1),) * 2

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

    def calibrate(self, regressed: Array, values: Array) -> Calibration:
        """One gain for all classes, by the log loss in which each class counts the same."""
        from scipy.special import logsumexp

        margins = regressed - regressed[np.arange(len(values)), values][:, None]
        losses = logsumexp(_GAINS[:, None, None] * margins, axis=2) * self.weights(values)
        best, outputs = int(np.argmin(losses.mean(axis=1))), regressed.shape[1]
        return Calibration(np.full(outputs, _GAINS[best]), np.zeros(outputs), losses[best], {})

    def predictions(self, outputs: Array) -> Array:
        return np.argmax(outputs, axis=1)

    def scores(self, values: Array, predictions: Array, weights: Array) -> Array:
        members = (values[:, None] == np.unique(values)).astype(np.float64)
        return ((weights * (values == predictions)) @ members / (weights @ members)).mean(axis=1)

    def chance(self, values: Array) -> float:
        return 1 / len(np.unique(values))

    def answers(self, outputs: Array, classes: Array | None, model: Mapping[str, Array]) -> Array:
        assert classes is not None
        return classes[self.predictions(outputs)]

    def text(self, value: Any, classes: Array | None) -> str:
        assert classes is not None
        return str(classes[int(value)])

    def mistakes(
        self, outputs: Array, values: Array, classes: Array | None, model: Mapping[str, Array], most: int
    ) -> list[Mistake]:
        own, best = outputs[np.arange(len(values)), values.astype(int)], outputs.max(axis=1)
        wrong = np.flatnonzero(outputs.argmax(axis=1) != values)
        return [
            Mistake(
                row,
                self.text(outputs[row].argmax(), classes),
                f"{best[row]:.0%} sure, against {own[row]:.0%} for the label",
            )
            for row in wrong[np.argsort((own - best)[wrong], kind="stable")][:most]
        ]
