"""One number for each clip, scored by Pearson's r."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from eds.errors import EDSError
from eds.quoting import number
from eds.tasks.details import Details
from eds.tasks.task import Array, Calibration, Form, LabelColumn, Mistake, Task


class Numbers(Task):
    """Values and predictions are the numbers themselves, and there are no classes."""

    name = "numbers"
    metric = "Pearson r"
    worst = -1.0
    estimator = "EDSRegressor"
    one_label = "value"
    measures = True
    section = "predicted.html"
    figures = ("predicted",)
    exported_help = "    predict(audio, sample_rate)    a number\n"
    exported = '''def predict(audio, sample_rate, unknown=None):
    """The predicted number. Or `unknown`, if that is given and the clip is unlike the training clips."""
    values = extract(audio, sample_rate)
    if unknown is not None and unfamiliarity(audio, sample_rate, values) > 1:
        return unknown
    return float({outputs}(MODEL, values[np.newaxis])[0, 0])'''

    def read(self, column: LabelColumn) -> Array:
        return column.numbers()

    def describe(self, labels: Array) -> str:
        return f"numbers from {labels.min():g} to {labels.max():g}"

    def to_values(self, labels: Array) -> tuple[Array, None]:
        return labels.astype(np.float64), None

    def fits(self, classes: Array | None) -> bool:
        return classes is None

    def forms(self, classes: Array | None) -> tuple[Form, Form]:
        return Form("f"), Form("f")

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

    def scores(self, values: Array, predictions: Array, weights: Array) -> Array:
        """A constant prediction scores 0."""
        if np.ptp(values) == 0 or np.ptp(predictions) == 0:
            return np.zeros(len(weights))
        shares = weights / weights.sum(axis=1, keepdims=True)
        first, second = (side - (shares @ side)[:, None] for side in (values, predictions))
        spreads = (shares * first**2).sum(axis=1) * (shares * second**2).sum(axis=1)
        return np.clip((shares * first * second).sum(axis=1) / np.sqrt(spreads), -1, 1)

    def narrowest_interval(self, score: float, clips: float) -> tuple[float, float]:
        """Fisher's."""
        middle, half = np.arctanh(np.clip(score, -0.999999, 0.999999)), 1.96 / np.sqrt(max(clips - 3, 0.01))
        return np.tanh(middle - half), np.tanh(middle + half)

    def chance(self, values: Array) -> float:
        return 0.0

    def details(self, values: Array, decisions: Array, outputs: Array, classes: Array | None) -> Details:
        errors = decisions - values
        squared = float(np.square(errors).mean())
        explained = 1 - squared / float(values.var()) if np.ptp(values) else np.nan
        return Details({"mae": float(np.abs(errors).mean()), "rmse": squared**0.5, "r2": explained})

    def answers(self, outputs: Array, classes: Array | None, model: Mapping[str, Array]) -> Array:
        return outputs[:, 0]

    def probabilities(self, outputs: Array) -> Array:
        raise EDSError("this run predicts numbers, which have no probabilities. Use predict.")

    def cell(self, answer: Any) -> str:
        return f"{answer:.9g}"

    def text(self, value: Any, classes: Array | None) -> str:
        return f"{value:.6g}"

    def mistakes(
        self, outputs: Array, values: Array, classes: Array | None, model: Mapping[str, Array], most: int
    ) -> list[Mistake]:
        errors = np.abs(outputs[:, 0] - values)
        return [
            Mistake(row, number(outputs[row, 0]), f"off by {number(errors[row])}")
            for row in np.argsort(-errors, kind="stable")[:most]
        ]
