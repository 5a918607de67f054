"""The estimators that predict."""

from typing import Any

from sklearn.base import ClassifierMixin, RegressorMixin

from eds.algebra import Array
from eds.estimators.base import SearchEstimator
from eds.runs import Run


class EDSClassifier(ClassifierMixin, SearchEstimator):  # type: ignore[misc]
    __doc__ = (
        f"Discovers features that tell classes apart, and a model on them.\n\n    {SearchEstimator.__doc__}"
    )

    @property
    def classes_(self) -> Array | None:
        """The labels in sorted order."""
        return self._run().classes

    def predict(self, X: Any) -> Array:
        """The most likely label of each clip."""
        return self._apply(Run.predict, X)

    def predict_proba(self, X: Any) -> Array:
        """For each clip, the probability of each of `classes_`."""
        return self._apply(Run.predict_proba, X)

    def _task(self) -> str:
        return "classes"


class EDSRegressor(RegressorMixin, SearchEstimator):  # type: ignore[misc]
    __doc__ = (
        f"Discovers features that follow a number, and a model on them.\n\n    {SearchEstimator.__doc__}"
    )

    def predict(self, X: Any) -> Array:
        """A number for each clip."""
        return self._apply(Run.predict, X)

    def _task(self) -> str:
        return "numbers"
