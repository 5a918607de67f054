"""From the twelve modulation features to the technique: logistic regression with a Gaussian kernel.

The paper's SVM has the same kernel and scores about the same, but gives no probabilities.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from scipy import special

from eds.algebra import Array

from ..systems.model_files import read_model, write_model
from ..systems.validation import held_out
from .modulation import MODULATION_NAMES
from .notes import BassNote

FORMAT, VERSION = "eds-bass-model", 1
SIMULATED = Path(__file__).with_name("simulated.json")
# The kernel is exp(-GAMMA * squared distance) of standard scores, around at most so many training notes.
# With these three it matches an SVM on synthetic lines. A tenth of the penalty does no better.
GAMMA = 0.025
MOST_ANCHORS = 200
INVERSE_PENALTY = 100.0
# About the least change of pitch that can be heard, and half the shallowest simulated vibrato.
AUDIBLE_CENTS = 7.0


@dataclass(frozen=True)
class BassModel:
    """Names a note's technique. Made by `train_bass_model` or `load_bass_model`.

    `trained_on` describes its notes, and `validation` its cross-validated score on them.
    """

    trained_on: str
    validation: str
    techniques: list[str]
    gamma: float = field(repr=False)
    mean: list[float] = field(repr=False)
    deviation: list[float] = field(repr=False)
    anchors: list[list[float]] = field(repr=False)
    weights: list[list[float]] = field(repr=False)
    intercepts: list[float] = field(repr=False)

    def __post_init__(self) -> None:
        width, anchors, classes = len(MODULATION_NAMES), len(self.anchors), len(self.techniques)
        arrays = (self.mean, self.deviation, self.anchors, self.weights, self.intercepts)
        shapes = [(width,), (width,), (anchors, width), (anchors, classes), (classes,)]
        if [np.shape(array) for array in arrays] != shapes or min(self.gamma, classes, *self.deviation) <= 0:
            raise ValueError("its arrays do not fit together")

    def probabilities(self, features: Array) -> Array:
        """Notes x techniques, from notes x features."""
        scores = (_inputs(features) - self.mean) / self.deviation
        distances = np.column_stack([np.square(scores - anchor).sum(axis=1) for anchor in self.anchors])
        return special.softmax(np.exp(-self.gamma * distances) @ self.weights + self.intercepts, axis=1)

    def judge(self, notes: Sequence[BassNote]) -> list[BassNote]:
        """The notes, each with its technique."""
        return [
            replace(note, technique=self.techniques[row.argmax()], confidence=float(row.max()))
            for note, row in zip(notes, self.probabilities(_columns(notes)), strict=True)
        ]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write plain JSON, for `load_bass_model` or `eds notes --model`."""
        write_model(path, FORMAT, VERSION, self)


def load_bass_model(path: str | os.PathLike[str] | None = None) -> BassModel:
    """Read a saved model, or the default one, which has heard only simulated notes."""
    return read_model(SIMULATED if path is None else path, FORMAT, VERSION, BassModel)


def fit_bass_model(notes: Sequence[BassNote], labels: Array, units: Array, trained_on: str) -> BassModel:
    """Fit on all the notes. The notes of one unit are held out together, for the model's `validation`."""
    from sklearn.metrics import balanced_accuracy_score

    features, labels = _columns(notes), np.asarray(labels, str)
    names, classes = np.unique(labels, return_inverse=True)

    def predict(train: Array, test: Array) -> Array:
        return _fit(features[train], labels[train]).probabilities(features[test]).argmax(axis=1)

    validation = "not scored, because a technique has only one note"
    if result := held_out(predict, classes, units):
        score = balanced_accuracy_score(classes, result.predicted)
        validation = f"balanced accuracy {score:.2f} (chance {1 / len(names):.2f}) {result.where}"
    return replace(_fit(features, labels), trained_on=trained_on, validation=validation)


def _fit(features: Array, labels: Array) -> BassModel:
    from sklearn.kernel_approximation import Nystroem
    from sklearn.linear_model import LogisticRegression

    inputs = _inputs(features)
    mean, deviation = inputs.mean(axis=0), _deviation(inputs, labels)
    scores = ((inputs - mean) / deviation).round(4)
    kernel = Nystroem(gamma=GAMMA, n_components=min(MOST_ANCHORS, len(scores)), random_state=0)
    regression = LogisticRegression(class_weight="balanced", max_iter=2000)
    # Equal weights act as `C` does, which scikit-learn 1.10 deprecates for an `alpha` that older ones lack.
    regression.fit(kernel.fit_transform(scores), labels, np.full(len(labels), float(INVERSE_PENALTY)))
    weights, intercepts = (regression.coef_ @ kernel.normalization_).T, regression.intercept_
    if len(regression.classes_) == 2:
        weights, intercepts = weights * [0, 1], intercepts * [0, 1]
    arrays = (mean, deviation, kernel.components_, weights, intercepts)
    return BassModel("", "", regression.classes_.tolist(), GAMMA, *(array.tolist() for array in arrays))


def _deviation(inputs: Array, labels: Array) -> Array:
    """Each feature's unit: its spread within the techniques, so that one which tells them apart counts more.

    A tenth of its whole spread is the least, for few notes. Scores in these units have a mean variance of 1.
    """
    whole = np.maximum(inputs.std(axis=0), 1e-3)
    within = np.sqrt(np.mean([inputs[labels == name].var(axis=0) for name in np.unique(labels)], axis=0))
    within = np.maximum(within, 0.1 * whole)
    return within * np.sqrt(np.mean((whole / within) ** 2))


def _inputs(features: Array) -> Array:
    """Counts and rates are as large for an inaudible ripple as for a vibrato, so they fade with the range.

    Ranges and variances differ by ratios. arcsinh is a logarithm that also takes zero and signs.
    """
    squared_range = features[:, [MODULATION_NAMES.index("range")]] ** 2
    return np.arcsinh(features) * squared_range / (squared_range + AUDIBLE_CENTS**2)


def _columns(notes: Sequence[BassNote]) -> Array:
    rows = [[note.features[name] for name in MODULATION_NAMES] for note in notes]
    return np.reshape(rows, (-1, len(MODULATION_NAMES)))
