"""The estimators that turn clips into columns, for a model of the user's own."""

import warnings
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from os import PathLike
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from eds.algebra import Array, Expression, parse
from eds.api import OpenRun
from eds.api.inputs import feature_values
from eds.data import Clip, Dataset, make_dataset
from eds.data.clip import checked_rate
from eds.errors import EDSError, EDSWarning
from eds.estimators.base import SearchEstimator
from eds.estimators.connected import Connected
from eds.estimators.inputs import clips_of, jobs_of
from eds.evaluation import Resources, map_in_order
from eds.evaluation.measuring import Measurer, missing_values, typical_rate
from eds.knowledge.library import baseline
from eds.labels import CLASSES, NUMBERS, TAGS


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
    _tasks = (CLASSES, NUMBERS, TAGS)

    def transform(self, X: Any) -> Array:
        """A row for each clip, and a column for each of `formulas_`."""
        return self._apply(OpenRun.extract, X)

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """The formulas as text."""
        return np.array([str(formula) for formula in self.formulas_], dtype=object)

    @classmethod
    def load(cls, folder: str | PathLike[str], **parameters: Any) -> Self:
        """A fitted transformer from a run folder, of any task of clips."""
        loaded = super().load(folder, **parameters)
        return loaded.set_params(task=loaded.run_.task.name)

    def _task(self, X: Any, y: Any) -> str | None:
        return self.task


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


@dataclass(eq=False, repr=False)
class FormulaTransformer(_Float32Columns, Connected):
    """Your own formulas as columns, as `eds measure` gives them. A value that is not finite is NaN.

    Parameters
    ----------
    formulas : one formula or several, as text or from `parse`. A vector gives a column for each value.
    sample_rate : the rate in hertz of clips given as arrays. Files state their own.
    working_rate : the rate to measure at. By default the median training clip's own.
    n_jobs : cores to use; -1 for all.
    cache : the folder that keeps each clip's values. By default $EDS_CACHE, or your cache folder.
    scheduler : the address of a Dask scheduler, or a `Client`.

    Attributes
    ----------
    working_rate_ : the rate at which the formulas are computed.
    formulas_ : the formulas, parsed.
    """

    formulas: str | Expression | Sequence[str | Expression] = ()
    _: KW_ONLY
    sample_rate: float | None = None
    working_rate: float | None = None
    n_jobs: int | None = -1
    cache: str | PathLike[str] | None = None
    scheduler: Any = None

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check the formulas, and choose the working rate. Labels play no part."""
        given = [self.formulas] if isinstance(self.formulas, str | Expression) else list(self.formulas)
        if not given:
            raise EDSError("there is no formula to measure. Give some, as in FormulaTransformer(['Rms(x)']).")
        self.formulas_ = [parse(str(formula)) for formula in given]
        self.working_rate_ = checked_rate(self.working_rate or typical_rate(self._clips(X)))
        self._names = Measurer(self.formulas_, self.working_rate_, Resources()).names
        return self

    def transform(self, X: Any) -> Array:
        """A row for each clip, and a column for each value."""
        check_is_fitted(self)
        resources = Resources(jobs_of(self.n_jobs), self.cache, scheduler=self.scheduler)
        measurer = Measurer(self.formulas_, self.working_rate_, resources)
        blocks = measurer.blocks(self._clips(X))
        columns = np.concatenate(list(map_in_order(measurer, blocks, resources, measurer.bytes_for)))
        if (missing := np.isnan(columns).sum(axis=0)).any():
            warnings.warn(missing_values(missing, measurer.names), EDSWarning, stacklevel=2)
        return columns

    def get_feature_names_out(self, input_features: Any = None) -> Array:
        """A formula for each column."""
        check_is_fitted(self)
        return np.array(self._names, dtype=object)

    def _clips(self, X: Any) -> list[Clip]:
        return make_dataset(clips_of(X), sample_rate=self.sample_rate).clips
