"""The estimator that learns normal sound, with the conventions of scikit-learn's outlier detectors."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from sklearn.base import OutlierMixin
from sklearn.utils.validation import validate_data

from eds.algebra import Array
from eds.anomalies.fitting import FALSE_ALARMS
from eds.data import Dataset, make_dataset
from eds.errors import warn
from eds.estimators.base import SearchEstimator
from eds.estimators.inputs import clips_of, jobs_of
from eds.labels import ANOMALIES
from eds.labels.anomalies import ANOMALOUS, NORMAL
from eds.quoting import quoted


@dataclass(eq=False, repr=False, kw_only=True)
class EDSAnomalyDetector(OutlierMixin, SearchEstimator):  # type: ignore[misc]
    """Learns from normal clips alone. It predicts 1 for a normal clip, and -1 for an anomalous one.

    `contexts` name each clip's machine, against which alone it is judged. A Dataset brings its own.

    Parameters
    ----------
    false_alarms : the share of new normal clips that may alarm.
    normal : the label of the normal clips. Clips with any other never train.

    The others are those of `EDSClassifier`.
    """

    false_alarms: float = FALSE_ALARMS
    normal: Any = NORMAL
    _tasks = (ANOMALIES,)
    _own_settings = ("false_alarms", "normal")
    __metadata_request__fit = {"groups": True, "contexts": True}

    def fit(self, X: Any, y: Any = None, groups: Any = None, contexts: Any = None) -> Self:
        """`y` is optional. It marks the normal clips by the label `normal`, or by 1 against -1."""
        loaded = X if isinstance(X, Dataset) else None
        if loaded and loaded.task == ANOMALIES and y is groups is contexts is None:
            return super().fit(loaded)
        if loaded:
            y, groups = loaded.labels if y is None else y, loaded.groups if groups is None else groups
        clips = make_dataset(
            self._clips(X, reset=True), contexts=contexts, sample_rate=self.sample_rate
        ).clips
        return super().fit(make_dataset(clips, self._labels(y, len(clips)), groups=groups, task=ANOMALIES))

    @property
    def offset_(self) -> float:
        """The threshold, among the values of `score_samples`."""
        self._run()
        return -1.0

    def score_samples(self, X: Any, contexts: Any = None) -> Array:
        """Lower for a stranger clip: the opposite of the score that `eds predict` prints."""
        return -self._run().anomaly_scores(self._clips(X), self.features, **self._options(contexts))

    def decision_function(self, X: Any, contexts: Any = None) -> Array:
        """Negative for an anomalous clip."""
        return self.score_samples(X, contexts) - self.offset_

    def predict(self, X: Any, contexts: Any = None) -> Array:
        return np.where(self.decision_function(X, contexts) < 0, -1, 1)

    def fit_predict(self, X: Any, y: Any = None, groups: Any = None, contexts: Any = None) -> Array:
        return self.fit(X, y, groups, contexts).predict(X, contexts)

    def reasons(self, X: Any, contexts: Any = None) -> list[str]:
        """For each anomalous clip, the features that are furthest from normal. Empty for a normal one."""
        return self._run().reasons(self._clips(X), self.features, **self._options(contexts))

    def _clips(self, X: Any, reset: bool = False) -> Any:
        """A clip's length bears on its score, so the rows of a matrix must be as long as in `fit`."""
        is_matrix = isinstance(X, list) and all(isinstance(row, list) and len(row) == len(X[0]) for row in X)
        clips = clips_of(np.array(X) if is_matrix and X else X)
        if isinstance(clips, np.ndarray) and clips.ndim == 2 and clips.dtype.kind in "fiu":
            return validate_data(self, clips, reset=reset, skip_check_array=True)
        if reset and hasattr(self, "n_features_in_"):
            del self.n_features_in_
        return clips

    def _options(self, contexts: Any) -> dict[str, Any]:
        return {"contexts": contexts, "sample_rate": self.sample_rate, "jobs": jobs_of(self.n_jobs)}

    def _labels(self, y: Any, count: int) -> list[str]:
        labels = [] if y is None else np.asarray(y).ravel().tolist()
        names = [str(label).strip().casefold() for label in labels]
        if str(self.normal).strip().casefold() in names:
            return list(map(str, labels))
        if set(labels) == {1, -1} or self.normal in labels:
            normal = self.normal if self.normal in labels else 1
            return [str(self.normal) if label == normal else ANOMALOUS for label in labels]
        if len(set(names)) > 1:
            warn(f"y is ignored, as no label is {quoted(self.normal)}. If some mark anomalies, set `normal`.")
        return [NORMAL] * count

    def _task(self, X: Any, y: Any) -> str:
        return ANOMALIES

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = False
        return tags
