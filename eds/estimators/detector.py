"""The estimator that finds events."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

from eds.algebra import Array
from eds.data import Dataset
from eds.data.marking import listed, make_recordings
from eds.data.recordings import Recordings
from eds.detection.inference import Event, Threshold
from eds.errors import EDSError
from eds.estimators.base import SearchEstimator
from eds.estimators.inputs import jobs_of
from eds.labels import EVENTS


@dataclass(eq=False, repr=False, kw_only=True)
class EDSDetector(SearchEstimator):
    """Learns from marked recordings, and finds the same kinds of event in new ones.

    X is a list of recordings of any length, as paths or arrays. y has an entry for each: rows of
    (start, end, label) in seconds, a data frame with those columns, or the path of a marker file. Or X is
    `load_dataset(..., task="events")`. A recording that nobody went through has None.

    The parameters are those of `EDSClassifier`, and `checked`, which says where unmarked time is background:
    "all" of it, none but rejected finds for "marks", or for "auto" as the data show.
    """

    checked: str = "auto"
    _own_settings = ("checked",)
    _tasks = (EVENTS,)

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Search, and fit the detector. Recordings of one group stay on one side of every split."""
        return super().fit(self._dataset(X, y, groups))

    @property
    def classes_(self) -> Array | None:
        return self._run().classes

    @property
    def thresholds_(self) -> dict[Any, float]:
        """The confidence from which an event of each class is given."""
        return self._run().predictor.detector(self.features).thresholds

    def detect(
        self, audio: Any, sample_rate: float | None = None, threshold: Threshold = None
    ) -> list[Event]:
        """One recording's events, as (start, end, label, confidence), in the order in which they end.

        `threshold` is the least confidence, for all classes or as a dict by class.
        """
        rate = sample_rate or self.sample_rate
        return self._run().detect(audio, rate, features=self.features, threshold=threshold)

    def detect_stream(
        self, blocks: Iterable[Any], sample_rate: float | None = None, threshold: Threshold = None
    ) -> Iterator[Event]:
        """The same for arrays that come one after the other. Each event is given soon after it has ended."""
        rate = sample_rate or self.sample_rate
        return self._run().detect_stream(blocks, rate, features=self.features, threshold=threshold)

    def predict(self, X: Any) -> list[list[Event]]:
        """The events of each recording."""
        recordings = X.clips if isinstance(X, Dataset) else listed(X)
        return [self.detect(audio) for audio in recordings]

    def score(self, X: Any, y: Any = None) -> float:
        """The event F1, pooled over the classes. `run_.score` also gives each class's, with intervals."""
        recordings = self._dataset(X, y, None)
        return self._run().score(recordings, features=self.features, jobs=jobs_of(self.n_jobs)).score

    def _dataset(self, X: Any, y: Any, groups: Any) -> Recordings:
        if isinstance(X, Recordings) and y is None and groups is None:
            return X
        if isinstance(X, Dataset):
            raise EDSError(
                "a dataset must be loaded with task='events', and brings its own marks and groups."
            )
        return make_recordings(X, y, groups, self.sample_rate)
