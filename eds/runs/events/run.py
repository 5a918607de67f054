"""A finished discovery of a detector."""

import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.data import Clip, Dataset, to_mono, warn_if_narrower
from eds.data.clip import checked_rate
from eds.data.dataset import Skipped
from eds.data.recordings import Recordings
from eds.data.sliding import streamed
from eds.detection.detectors import Detectors
from eds.detection.formulas import measure_of
from eds.detection.inference import Event, Threshold, find_events, with_threshold
from eds.errors import EDSError
from eds.evaluation import Resources, map_in_order
from eds.evaluation.allocation import reuse_freed_memory
from eds.quoting import quoted, some
from eds.runs.events.scorecard import EventScorecard, ScoredRecording
from eds.runs.run import Size
from eds.tasks import EVENTS


class Detector(NamedTuple):
    """All that it takes to find events. It is small enough to send to a worker."""

    model: dict[str, Array]
    formulas: Sequence[Expression]
    classes: Sequence[Any]

    def stream(self, blocks: Iterable[Array], sample_rate: float) -> Iterator[Event]:
        reuse_freed_memory()
        return find_events(blocks, sample_rate, self.model, measure_of(self.formulas), self.classes)

    def in_clip(self, clip: Clip) -> Iterator[Event]:
        """In seconds from the clip's own start."""
        with streamed(clip) as (blocks, rate):
            yield from self.stream(blocks, rate)

    def rows(self, clips: Sequence[Clip], resources: Resources) -> list[Array]:
        """For each clip, rows of (start, end, index of the class, confidence)."""
        numbered = self._replace(classes=range(len(self.classes)))
        return list(map_in_order(partial(_rows, numbered), clips, resources))


def _rows(detector: Detector, clip: Clip) -> Array:
    return np.array(list(detector.in_clip(clip)), np.float64).reshape(-1, 4)


class EventEvidence(NamedTuple):
    """The held-out scorecards by number of features, and that of the same detector on the LLDs."""

    results: dict[int, EventScorecard]
    llds: EventScorecard | None


@dataclass(frozen=True, eq=False, repr=False)
class EventRun:
    """Everything in the folder of a run of events. Attributes that a `Run` has too mean the same.

    Attributes
    ----------
    features : the contour formulas, the best first. The default detector has them all.
    collars_s : for each class, how near to a mark's start an event must start to count.
    copies : the kinds of varied copy that it learnt from.
    unmarked : a warning that background sounds like the marked events, or empty.
    evidence : the held-out marks, the events found there, and their scores.
    """

    sample_rate: int
    classes: Array
    features: list[Expression]
    detectors: Detectors
    importance: Array
    history: list[dict[str, Any]]
    settings: dict[str, Any]
    versions: dict[str, str]
    plugins: dict[str, dict[str, str]]
    skipped: list[Skipped]
    summary: str
    interrupted: bool
    sampled: str
    collars_s: Array
    copies: list[str]
    unmarked: str
    evidence: EventEvidence

    task = EVENTS
    metric = EVENTS.metric

    def __repr__(self) -> str:
        return f"<EventRun: {len(self.features)} features, from {self.summary}>"

    @property
    def seed(self) -> int:
        return self.settings["seed"]

    @property
    def default(self) -> int:
        return len(self.features)

    @property
    def validation(self) -> dict[int, float]:
        """The out-of-fold F1 by number of features. The search and the thresholds saw it, so it flatters."""
        return self.detectors.validation

    @property
    def hop_s(self) -> float:
        """The time resolution."""
        return int(self.detectors.reading["hop"]) / self.sample_rate

    def thresholds(self, features: Size = None) -> dict[Any, float]:
        """The confidence from which an event of each class is given."""
        return dict(
            zip(self.classes.tolist(), self.detector(features).model["thresholds"].tolist(), strict=True)
        )

    def formulas(self, features: Size = None) -> list[Expression]:
        """The first so many, or all."""
        if features in (None, "all"):
            return list(self.features)
        if not (str(features).isdecimal() and len(str(features)) < 10 and int(str(features))):
            raise EDSError(f"features must be a whole number from 1, or 'all', not {quoted(features)}.")
        return self.features[: int(str(features))]

    def detector(self, features: Size = None, threshold: Threshold = None) -> Detector:
        formulas, classes = self.formulas(features), self.classes.tolist()
        try:
            return Detector(
                with_threshold(self.detectors.model(len(formulas)), threshold, classes), formulas, classes
            )
        except ValueError as fault:
            raise EDSError(f"{fault}.") from None

    def detect(
        self,
        audio: Any,
        sample_rate: float | None = None,
        *,
        features: Size = None,
        threshold: Threshold = None,
    ) -> list[Event]:
        """The events in one recording, in the order in which they end: a path, or an array at `sample_rate`.

        `threshold` is one confidence for all classes, or a dict of them by class.
        """
        if isinstance(audio, Clip | str | os.PathLike):
            clip = audio if isinstance(audio, Clip) else Clip.from_file(audio)
            warn_if_narrower([clip], self.sample_rate)
            return list(self.detector(features, threshold).in_clip(clip))
        return list(self.detect_stream([audio], sample_rate, features=features, threshold=threshold))

    def detect_stream(
        self,
        blocks: Iterable[Any],
        sample_rate: float | None,
        *,
        features: Size = None,
        threshold: Threshold = None,
    ) -> Iterator[Event]:
        """The same for arrays that come one after the other. Each event is given soon after it has ended."""
        if sample_rate is None:
            raise EDSError("the audio is an array, whose rate is unknown. Give sample_rate, in Hz.")
        return self.detector(features, threshold).stream(map(_mono, blocks), checked_rate(sample_rate))

    def score(
        self,
        recordings: Dataset | None = None,
        *,
        features: Size = None,
        jobs: int | None = None,
        scheduler: Any = None,
    ) -> EventScorecard:
        """On marked recordings from `load_dataset(..., task="events")`, or else on the held-out ones."""
        size, classes = len(self.formulas(features)), self.classes.tolist()
        if recordings is None:
            if size not in self.evidence.results:
                raise EDSError(f"no recordings were held out for {size} features. Give marked ones to score.")
            return self.evidence.results[size]
        marked, known = _marked(recordings), {str(label): index for index, label in enumerate(classes)}
        if strange := [quoted(label) for label in marked.classes.tolist() if str(label) not in known]:
            raise EDSError(f"the run has no class {some(strange)}. Correct or remove those marks.")
        indices = np.array([known[str(label)] for label in marked.classes.tolist()])
        return EventScorecard(
            classes,
            self.collars_s,
            list(map(ScoredRecording.of, marked.clips, marked.units.tolist())),
            [np.c_[own[:, :2], indices[own[:, 2].astype(int)]] for own in marked.marks],
            self.detector(size).rows(marked.clips, Resources(jobs, scheduler=scheduler)),
        )

    def refit(
        self, recordings: Dataset, *, test_size: float = 0.2, jobs: int | None = None, scheduler: Any = None
    ) -> "EventRun":
        """The same formulas, in a detector that is fitted to these marked recordings."""
        from eds.runs.events.discovery import refit_events

        return refit_events(self, _marked(recordings), test_size, Resources(jobs, scheduler=scheduler))

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a run folder that detects. It has no checkpoint to resume from."""
        from eds.runs.folder import save_run

        save_run(self, folder, overwrite=overwrite)

    def describe(self) -> str:
        """What `eds evolve` prints."""
        from eds.report.event_summaries import of_run

        return of_run(self).text()

    def to_dict(self) -> dict[str, Any]:
        """The held-out scores, each size's F1, and the formulas."""
        results, llds = self.evidence
        cards = {"llds": llds, **{str(size): card for size, card in results.items()}}
        return {
            "warnings": [self.unmarked] * bool(self.unmarked),
            **(self.score().to_dict() if results else dict.fromkeys(("score", "low", "high"))),
            "features": self.default,
            "models": {
                key: {"score": it.score, "low": it.low, "high": it.high} for key, it in cards.items() if it
            },
            "formulas": list(map(str, self.features)),
        }


def _marked(dataset: Dataset) -> Recordings:
    if not isinstance(dataset, Recordings):
        raise EDSError(
            "this run finds events, so it needs marked recordings. Read them as the task 'events'."
        )
    return dataset


def _mono(block: Any) -> Array:
    try:
        return to_mono(block)
    except ValueError as fault:
        raise EDSError(f"{fault}.") from None
