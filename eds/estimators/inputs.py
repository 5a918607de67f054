"""From scikit-learn's X, y and n_jobs to a dataset and a number of cores."""

from typing import Any

import numpy as np
from scipy.sparse import issparse
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_array, column_or_1d

from eds.data import Dataset, make_dataset
from eds.data.labels import indicator_columns
from eds.errors import EDSError


def clips_of(X: Any) -> Any:
    if issparse(X):
        raise EDSError("sparse matrices are not supported as audio. Give X.toarray().")
    if not hasattr(X, "__array__"):
        return X
    array = np.asarray(X)
    numeric = array.dtype.kind in "fiuc"
    if numeric and array.ndim == 1:
        raise EDSError("X is one row of samples, not a list of clips. Reshape your data: write [audio].")
    if array.ndim == 2 and (numeric or array.shape[1] != 1):
        # NaN is left for the dataset to find, which names the clip.
        return check_array(array, ensure_all_finite=False)
    return array


def labelled(X: Any, y: Any, groups: Any, sample_rate: float | None, task: str | None) -> Dataset:
    """A Dataset brings its own labels, groups and working rate; `y` and `groups` replace the first two."""
    loaded = X if isinstance(X, Dataset) else None
    if loaded is not None:
        if y is None and groups is None and loaded.task and task in (None, loaded.task):
            return loaded
        groups = loaded.groups if groups is None else groups
        if y is None:
            y, task = loaded.labels, task or loaded.task
    if y is None:
        raise EDSError("a search requires y to be passed, but the target y is None. Give each clip a label.")
    if hasattr(y, "__array__") and indicator_columns(y) is None:
        y = np.asarray(y)
        y = column_or_1d(y, warn=True) if y.shape[1:] == (1,) else y
    if isinstance(y, np.ndarray) and y.size == 1:
        raise EDSError("a search cannot learn from one sample. Give several clips, each with its label.")
    dataset = make_dataset(clips_of(X), y, groups=groups, sample_rate=sample_rate, task=task)
    if (
        dataset.task
        and dataset.task.needs_every_stratum
        and dataset.labels is not None
        and dataset.labels.dtype.kind == "f"
    ):
        check_classification_targets(dataset.labels)
    if loaded is not None:
        dataset.sample_rate, dataset.skipped = loaded.sample_rate, loaded.skipped
    return dataset


def jobs_of(n_jobs: int | None) -> int:
    """In scikit-learn, None means one core."""
    if not isinstance(n_jobs, int | np.integer | None):
        raise EDSError(f"n_jobs must be a whole number, or -1 for every core, not {n_jobs!r}.")
    return 1 if n_jobs is None else int(n_jobs)
