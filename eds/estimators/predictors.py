"""The estimators that predict."""

from typing import Any

import numpy as np
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score

from eds.algebra import Array
from eds.api import OpenRun
from eds.data import Dataset
from eds.data.labels import indicator_columns
from eds.estimators.base import SearchEstimator
from eds.labels import CLASSES, NUMBERS, TAGS


class EDSClassifier(ClassifierMixin, SearchEstimator):  # type: ignore[misc]
    __doc__ = (
        f"Discovers features that tell classes or tags apart, and a model.\n\n    {SearchEstimator.__doc__}"
    )
    _tasks = (CLASSES, TAGS)

    @property
    def classes_(self) -> Array | None:
        """The labels in sorted order. After an indicator matrix, the indices of its columns."""
        return self._run().classes if self._columns is None else np.arange(len(self._columns))

    def predict(self, X: Any) -> Array:
        """The most likely label of each clip. After an indicator matrix, such a matrix."""
        if self._columns is None:
            return self._apply(OpenRun.predict, X)
        given = (
            self._apply(OpenRun.predict_proba, X)
            >= self._run().predictor.clip_model(self.features).arrays["cutoffs"]
        )
        return self._in_given_order(given).astype(int)

    def predict_proba(self, X: Any) -> Array:
        """For each clip, the probability of each of `classes_`."""
        return self._in_given_order(self._apply(OpenRun.predict_proba, X))

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Plain accuracy, as in scikit-learn. A Dataset brings its labels. `run_.score` gives much more."""
        if y is not None:
            return float(super().score(X, y, sample_weight))
        card: Any = self._apply(OpenRun.score, X)
        return float(accuracy_score(card.target.values, card.decisions, sample_weight=sample_weight))

    @property
    def _columns(self) -> Array | None:
        names = self._run().settings.get("indicator_columns")
        return None if names is None else np.array(names)

    def _in_given_order(self, outputs: Array) -> Array:
        return self._run().task.widen(outputs, self._run().classes, self._columns)

    def _task(self, X: Any, y: Any) -> str:
        if y is None and isinstance(X, Dataset) and X.task and X.task in self._tasks:
            return X.task
        return CLASSES if indicator_columns(y) is None else TAGS

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_label = True
        return tags


class EDSRegressor(RegressorMixin, SearchEstimator):  # type: ignore[misc]
    __doc__ = (
        f"Discovers features that follow a number, and a model on them.\n\n    {SearchEstimator.__doc__}"
    )
    _tasks = (NUMBERS,)

    def predict(self, X: Any) -> Array:
        """A number for each clip."""
        return self._apply(OpenRun.predict, X)

    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """R², as in scikit-learn. A Dataset brings its labels. `run_.score` gives much more."""
        if y is not None:
            return float(super().score(X, y, sample_weight))
        card: Any = self._apply(OpenRun.score, X)
        return float(r2_score(card.target.values, card.decisions, sample_weight=sample_weight))

    def _task(self, X: Any, y: Any) -> str:
        return NUMBERS
