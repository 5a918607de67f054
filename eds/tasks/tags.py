"""Any number of tags for each clip, scored by mean average precision."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from eds.errors import EDSError
from eds.quoting import printable, some
from eds.tasks.details import Details, mean_of, one_against_the_rest
from eds.tasks.task import Array, Calibration, Form, LabelColumn, Mistake, Task

SEPARATOR = ";"
# Newton steps of Platt's scaling. It has settled after about six.
_STEPS = 12


class Tags(Task):
    """A label is a sorted list between semicolons. Values are 0 or 1 for each tag.

    Predictions are probabilities. A model holds `cutoffs`: the probability from which each tag is given.
    """

    name = "tags"
    metric = "mean average precision"
    estimator = "EDSClassifier"
    one_label = "set of tags"
    if_unknown = "those tags are left out of the score"
    one_name = "tag"
    model_arrays = frozenset({"cutoffs"})
    section = "tags.html"
    figures = ("precision-recall", "roc")
    exported_help = "    predict(audio, sample_rate)    a list of some of CLASSES\n"
    exported = '''def predict(audio, sample_rate, unknown=None):
    """Those of CLASSES whose probability reaches their own threshold. Or `[unknown]`, for a foreign clip."""
    values = extract(audio, sample_rate)
    if unknown is not None and unfamiliarity(audio, sample_rate, values) > 1:
        return [unknown]
    given = {outputs}(MODEL, values[np.newaxis])[0] >= MODEL["cutoffs"]
    return [tag for tag, on in zip(CLASSES, given) if on]


def predict_proba(audio, sample_rate):
    """The probability of each of CLASSES."""
    return {outputs}(MODEL, extract(audio, sample_rate)[np.newaxis])[0]'''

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

    def forms(self, classes: Array | None) -> tuple[Form, Form]:
        assert classes is not None
        return Form("i", (len(classes),), 0, 1), Form("f", (len(classes),), 0, 1)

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

    def predictions(self, outputs: Array) -> Array:
        return outputs

    def decisions(self, outputs: Array, model: Mapping[str, Array]) -> Array:
        return (outputs >= model["cutoffs"]).astype(np.int8)

    def scored_classes(self, known: list[Any], new: list[Any]) -> list[Any]:
        return known

    def scores(self, values: Array, predictions: Array, weights: Array) -> Array:
        """Tags that no clip has are left out."""
        present = np.flatnonzero(values.any(axis=0))
        each = [average_precision(values[:, tag], predictions[:, tag], weights) for tag in present]
        return np.mean(each, axis=0) if each else np.zeros(len(weights))

    def shares(self, values: Array) -> Array:
        """A tag's average precision is a mean over the clips that have it."""
        each = (values / np.maximum(values.sum(axis=0), 1)).sum(axis=1)
        return each / each.sum() if each.any() else super().shares(values)

    def chance(self, values: Array) -> float:
        """What a random ranking gets on average, which on few clips is more than the tag's share."""
        clips, tagged = len(values), values.sum(axis=0)[values.any(axis=0)]
        harmonic = (1 / np.arange(1, clips + 1)).sum()
        each = (harmonic + (tagged - 1) * (clips - harmonic) / max(clips - 1, 1)) / clips
        return float(each.mean()) if len(each) else 0.0

    def details(self, values: Array, decisions: Array, outputs: Array, classes: Array | None) -> Details:
        assert classes is not None
        each = one_against_the_rest(values, decisions, outputs, classes)
        micro = 2 * int((values & decisions).sum()) / max(int(values.sum() + decisions.sum()), 1)
        return Details(
            {"macro_f1": mean_of(each, "f1"), "micro_f1": micro, "auc": mean_of(each, "auc")}, each
        )

    def labels(self, values: Array, classes: Array | None) -> list[Any]:
        assert classes is not None
        return [SEPARATOR.join(classes[row].tolist()) for row in values > 0]

    def answers(self, outputs: Array, classes: Array | None, model: Mapping[str, Array]) -> Array:
        return np.array(self.labels(self.decisions(outputs, model), classes))

    def text(self, value: Any, classes: Array | None) -> str:
        assert classes is not None
        return ", ".join(classes[np.asarray(value, bool)].tolist()) or "no tag"

    def mistakes(
        self, outputs: Array, values: Array, classes: Array | None, model: Mapping[str, Array], most: int
    ) -> list[Mistake]:
        assert classes is not None
        given = outputs >= model["cutoffs"]
        errors = np.abs(outputs - values) * (given != values)
        worst = errors.argmax(axis=1)
        return [
            Mistake(
                row,
                self.text(given[row], classes),
                f"{outputs[row, worst[row]]:.0%} for {classes[worst[row]]}",
            )
            for row in np.argsort(-errors.sum(axis=1), kind="stable")[:most]
            if errors[row].any()
        ]


def average_precision(tagged: Array, ranking: Array, weights: Array) -> Array:
    """One tag's, under each row of `weights`. Clips that tie are passed together, as in scikit-learn."""
    order = np.argsort(-ranking, kind="stable")
    ends = np.flatnonzero(np.diff(ranking[order], append=-np.inf))
    hits = np.cumsum(weights[:, order] * tagged[order], axis=1)[:, ends]
    precision = hits / np.maximum(np.cumsum(weights[:, order], axis=1)[:, ends], 1e-300)
    return (np.diff(hits, axis=1, prepend=0) * precision).sum(axis=1) / np.maximum(hits[:, -1], 1e-300)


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
