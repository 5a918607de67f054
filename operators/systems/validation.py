"""Predictions for training examples, each made by a model that was fitted without it."""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eds.algebra import Array

FOLDS = 5


class HeldOut(NamedTuple):
    """`where` completes a sentence on the score, and says how far apart training and test were."""

    predicted: Array
    where: str


def held_out(predict: Callable[[Array, Array], Array], labels: Array, units: Array) -> HeldOut | None:
    """Cross-validate `predict(train, test)`, which takes indices. None if a label has only one example.

    The examples of one unit (a recording, or a group of them) stay together, unless some fold would then
    leave a label with nothing to learn from.
    """
    from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

    names, counts = np.unique(labels, return_counts=True)
    if counts.min() < 2:
        return None
    folds = min(FOLDS, counts.max())
    splits, where = [], "on recordings that were held out"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        if (apart := len(np.unique(units))) > 1:
            splits = list(StratifiedGroupKFold(min(folds, apart)).split(labels, labels, units))
        if not splits or any(len(np.unique(labels[train])) < len(names) for train, _ in splits):
            splits = list(StratifiedKFold(folds).split(labels, labels))
            where = "on held-out parts of the training recordings, so new ones may score lower"
    predicted = np.empty_like(labels)
    for train, test in splits:
        if len(test):
            predicted[test] = predict(train, test)
    return HeldOut(predicted, where)
