"""The estimators that turn clips into columns, for a model of the user's own."""

from dataclasses import dataclass
from os import PathLike
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from eds.algebra import Array
from eds.data import Dataset, make_dataset
from eds.estimators.base import SearchEstimator
from eds.estimators.inputs import clips_of, jobs_of
from eds.knowledge.library import baseline
from eds.runs.run import Run, feature_values
from eds.tasks import Task


class _Float32Columns(TransformerMixin):  # type: ignore[misc]
    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float32"]
        return tags


@dataclass(eq=False, repr=False, kw_only=True)
class EDSTransformer(_Float32Columns, SearchEstimator):
    __doc__ = f"""Discovers features for the labels, and gives their values as columns.

    `task` reads the labels as "classes", "numbers" or "tags"; by default they decide.
    {SearchEstimator.__doc__}"""

    task: str | None = None

    def transform(self, X: Any) -> Array:
        """A row for each clip, and a column for each of `formulas_`."""
        return self._apply(Run.extract, X)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The formulas as text."""
        return np.array([str(formula) for formula in self.formulas_], dtype=object)

    @classmethod
    def load(cls, folder: str | PathLike[str], **parameters: Any) -> Self:
        """A fitted transformer from a run folder, of any task."""
        loaded = super().load(folder, **parameters)
        return loaded.set_params(task=loaded.run_.task.name)

    def _task(self, X: Any, y: Any) -> str | None:
        return self.task

    def _learns(self, task: Task) -> bool:
        return self.task in (None, task)


@dataclass(eq=False, repr=False, kw_only=True)
class LLDTransformer(_Float32Columns, BaseEstimator):  # type: ignore[misc]
    """The 30 standard low-level descriptors that a discovery is compared with.

    Parameters
    ----------
    sample_rate : the rate in hertz of clips given as arrays. Files state their own.
    n_jobs : cores to use; -1 for all.

    Attributes
    ----------
    working_rate_ : the rate at which the descriptors are computed, chosen from the training clips.
    formulas_ : the descriptors.
    """

    sample_rate: float | None = None
    n_jobs: int | None = -1

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose the working rate. Labels play no part."""
        dataset = X if isinstance(X, Dataset) else make_dataset(clips_of(X), sample_rate=self.sample_rate)
        self.working_rate_, self.formulas_ = dataset.sample_rate, list(baseline().values())
        return self

    def transform(self, X: Any) -> Array:
        """A row for each clip, and a column for each descriptor."""
        check_is_fitted(self)
        jobs = jobs_of(self.n_jobs)
        return feature_values(clips_of(X), self.sample_rate, self.formulas_, self.working_rate_, jobs)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The descriptors' names."""
        check_is_fitted(self)
        return np.array(list(baseline()), dtype=object)
