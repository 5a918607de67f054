"""One number for each clip, scored by Pearson's r."""

from collections.abc import Callable

import numpy as np

from eds.labels.kind import Array, Calibration, LabelColumn, LabelKind
from eds.labels.metrics import Correlation


class Numbers(LabelKind):
    """Values and predictions are the numbers themselves, and there are no classes."""

    name = "numbers"
    metric = Correlation()
    link = "identity"
    one_label = "value"
    measures = True

    def read(self, column: LabelColumn) -> Array:
        return column.numbers()

    def describe(self, labels: Array) -> str:
        return f"numbers from {labels.min():g} to {labels.max():g}"

    def to_values(self, labels: Array) -> tuple[Array, None]:
        return labels.astype(np.float64), None

    def holds(self, values: Array, classes: Array | None) -> bool:
        return classes is None and values.dtype.kind == "f" and values.ndim == 1

    def strata(self, values: Array, ranges: int) -> Array:
        ranks = np.argsort(np.argsort(values, kind="stable"), kind="stable")
        return ranks * max(1, min(ranges, len(values))) // len(values)

    def matrix(self, values: Array, classes: Array | None) -> Array:
        return values[:, None]

    def goal(self, matrix: Array, scale: Callable[[Array], Array]) -> Array:
        return scale(matrix.T).T

    def calibrate(self, regressed: Array, values: Array) -> Calibration:
        return Calibration(np.ones(1), np.zeros(1), (regressed[:, 0] - values) ** 2, {})

    def predictions(self, outputs: Array) -> Array:
        return outputs[:, 0]
