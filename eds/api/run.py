"""A run, with all that can be done with it."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from eds.algebra import Array
from eds.api.inputs import checked_clips, feature_values, labelled, mono
from eds.api.listening import listened
from eds.data import Clip, warn_if_narrower
from eds.data.clip import checked_rate
from eds.detection.inference import Event, Threshold
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.evaluation.extraction import extracted
from eds.labels import ANOMALIES
from eds.predictors import Size
from eds.predictors.listening import AGREE
from eds.predictors.predictor import Answers, ClipModel, Contexts
from eds.report import summaries
from eds.results.scorecard import Scorecard
from eds.runs import Run
from eds.runs.folder import read_run, save_run

if TYPE_CHECKING:
    from eds.results.sizes import Sizes
    from eds.reviewing import Find
    from eds.tasks.progress import Progress

Aim = tuple[Any, float] | None


class OpenRun(Run):
    """What `load_run` gives. Clips are paths, a dataset, or arrays at `sample_rate`.

    `features` is a number of features, or "all". By default it is the size that validation prefers.
    """

    @classmethod
    def of(cls, run: Run) -> Self:
        return cls(**{it.name: getattr(run, it.name) for it in fields(run)})

    def extract(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """A row of feature values for each clip."""
        self.predictor.require_clips()
        return feature_values(clips, sample_rate, self.formulas(features), self.sample_rate, jobs)

    def predict(
        self,
        clips: Any,
        features: Size = None,
        *,
        sample_rate: float | None = None,
        jobs: int | None = None,
        unknown: Any = None,
        contexts: Any = None,
    ) -> Array:
        """A label, a number or a list of tags for each clip. Or `unknown`, if given, for a foreign one."""
        labels, _, unlike = self._answers(clips, features, sample_rate, jobs, contexts)
        if unknown is None:
            return labels
        # NumPy would turn numbers into text to go with a word.
        alike = (labels.dtype.kind == "U") == isinstance(unknown, str)
        return np.where(unlike > 1, unknown, labels if alike else labels.astype(object))

    def predict_proba(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """For each clip, the probability of each of `classes`."""
        if self.classes is None or self.task == ANOMALIES:
            raise EDSError(f"this run predicts {self.task}, which have no probabilities. Use predict.")
        return self._answers(clips, features, sample_rate, jobs).outputs

    def unfamiliarity(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """How unlike the training clips each clip is. Above 1, it is foreign."""
        return self._answers(clips, features, sample_rate, jobs).unfamiliarity

    def anomaly_scores(
        self,
        clips: Any,
        features: Size = None,
        *,
        contexts: Any = None,
        sample_rate: float | None = None,
        jobs: int | None = None,
    ) -> Array:
        """Higher for a stranger clip, and above 1 for an anomaly. `contexts` name each clip's machine."""
        self._require_anomalies()
        return self._answers(clips, features, sample_rate, jobs, contexts).outputs[:, 0]

    def reasons(
        self,
        clips: Any,
        features: Size = None,
        *,
        contexts: Any = None,
        sample_rate: float | None = None,
        jobs: int | None = None,
    ) -> list[str]:
        """For each anomalous clip, the features that are furthest from normal. Empty for a normal one."""
        self._require_anomalies()
        model = self.predictor.clip_model(features)
        return model.remarks(*self._measured(model, clips, sample_rate, jobs, contexts))["reasons"]

    def with_settings(self, **settings: Any) -> Self:
        """The run with other settings for `refit` or `score`, such as `normal` or `false_alarms`."""
        return replace(
            self, settings=self.settings | {key: it for key, it in settings.items() if it is not None}
        )

    def in_context(self, context: str | None, features: Size = None) -> Self:
        """The run for one machine, whose clips then need not name it."""
        predictor = self.predictor.in_context(context, features)
        return replace(self, predictor=predictor)

    def listen(
        self,
        audio: Any,
        sample_rate: float | None = None,
        *,
        features: Size = None,
        context: str | None = None,
        window: float | None = None,
        hop: float | None = None,
        agree: int = AGREE,
    ) -> Iterator[dict[str, Any]]:
        """A dict for each window, as it ends, of a path or of arrays that come one after the other.

        `window` and `hop` are in seconds, and by default as long as the training clips. A prediction is
        agreed, or an alarm, once `agree` of the last 2 × agree - 1 windows give it.
        """
        model = self.predictor.in_context(context, features).clip_model(features)
        if (window := self.predictor.window_s(self.evidence) if window is None else window) is None:
            raise EDSError("this run's format does not say how long its clips were. Give --window SECONDS.")
        return listened(model, audio, sample_rate, window, hop, agree)

    def operating_at(
        self, features: Size = None, *, recall: Aim = None, precision: Aim = None, share: Aim = None
    ) -> Self:
        """For two classes: the run with its odds shifted for one aim, such as recall=("dog", 0.95).

        `share` is the part of the new clips that is expected to be of that class.
        """
        predictor = self.predictor.operating_at(
            features, {"recall": recall, "precision": precision, "share": share}
        )
        moved, evidence, size = replace(self, predictor=predictor), self.evidence, predictor.default
        if not evidence.results:
            return moved
        return replace(
            moved, evidence=replace(evidence, results=evidence.results | {size: moved.held_out().result})
        )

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
        if not isinstance(audio, Clip | str | os.PathLike):
            return list(self.detect_stream([audio], sample_rate, features=features, threshold=threshold))
        detector = self.predictor.detector(features, threshold)
        clip = audio if isinstance(audio, Clip) else Clip.from_file(audio)
        warn_if_narrower([clip], self.sample_rate)
        return list(detector.in_clip(clip))

    def detect_stream(
        self,
        blocks: Iterable[Any],
        sample_rate: float | None,
        *,
        features: Size = None,
        threshold: Threshold = None,
    ) -> Iterator[Event]:
        """The same for arrays that come one after the other. Each event is given soon after it has ended."""
        detector = self.predictor.detector(features, threshold)
        if sample_rate is None:
            raise EDSError("the audio is an array, whose rate is unknown. Give sample_rate, in Hz.")
        return detector.stream(map(mono, blocks), checked_rate(sample_rate))

    def review(
        self,
        files: Any,
        out: str | os.PathLike[str] | None = None,
        count: int = 50,
        *,
        overwrite: bool = False,
        skip_unreadable: bool = False,
        jobs: int | None = None,
        scheduler: Any = None,
    ) -> "list[Find]":
        """The finds in these files or folders whose verdicts would teach most.

        With `out`, they are written to `queue.csv` and `review.html` in that folder.
        """
        from eds.reviewing import Review

        names = [os.fspath(it) for it in ([files] if isinstance(files, str | os.PathLike) else files)]
        review = Review(self, names, count, Resources(jobs, scheduler=scheduler), skip_unreadable)
        if out is None:
            return review.pick()
        reading = "".join(f", {name}={value!r}" for name, value in self.reading.items())

        def refit(data: list[str]) -> str:
            return f"run = run.refit(eds.load_dataset({data!r}, task='events'{reading}))"

        return review.write(Path(out), refit, overwrite, "overwrite=True").finds

    def score(
        self,
        data: Any = None,
        features: Size = None,
        *,
        labels: Any = None,
        groups: Any = None,
        sample_rate: float | None = None,
        threshold: Threshold = None,
        collar: float | None = None,
        jobs: int | None = None,
        scheduler: Any = None,
    ) -> Scorecard:
        """The results on a folder, table, dataset or clips with `labels`. By default, the held-out ones.

        Audio that the run was trained on is left out. For events, `threshold` is as for `detect`, and
        `collar` is how many seconds from a mark's start an event may start.
        """
        predictor = self.predictor.judged_by(threshold, collar)
        if data is None:
            stored, unscored = self.held_out(features), replace(self.evidence, results={})
            return (
                stored
                if threshold is collar is None
                else predictor.scored(lambda _: unscored, predictor.size(features))
            )
        from eds.pipeline.scoring import score

        dataset = labelled(data, labels, groups, sample_rate, self.task, column=self.predictor.context_column)
        return score(
            replace(self, predictor=predictor), dataset, features, Resources(jobs, scheduler=scheduler)
        )

    def refit(
        self,
        data: Any,
        *,
        labels: Any = None,
        groups: Any = None,
        sample_rate: float | None = None,
        test_size: float = 0.2,
        checked: str = "auto",
        jobs: int | None = None,
        scheduler: Any = None,
        progress: "Progress | None" = None,
    ) -> Self:
        """A run with the same formulas and new models. No audio that the search saw is held out.

        For events, `data` may be a list of marks and queues, and `checked` is as for `EDSDetector`.
        """
        from eds.pipeline.refitting import refit

        dataset = labelled(data, labels, groups, sample_rate, self.task, True, self.predictor.context_column)
        run = self.with_settings(checked=checked)
        return self.of(refit(run, dataset, Resources(jobs, scheduler=scheduler), test_size, progress))

    def sizes(self, features: Iterable[Size] | None = None) -> "Sizes":
        """The held-out score against the number of features, their cost and the exported file's size."""
        from eds.api.sizes import sizes_of

        return sizes_of(self, features)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a run folder that predicts. It has no checkpoint to resume from."""
        save_run(self, folder, overwrite=overwrite)

    def describe(self) -> str:
        """The summary that `eds evolve` prints."""
        return summaries.summary(self).text()

    def to_dict(self) -> dict[str, Any]:
        """What `eds evolve --json` prints."""
        return summaries.document(self)

    def _repr_html_(self) -> str:
        return summaries.summary(self).html()

    def _answers(
        self, clips: Any, features: Size, sample_rate: float | None, jobs: int | None, contexts: Any = None
    ) -> Answers:
        model = self.predictor.clip_model(features)
        return model.answer(*self._measured(model, clips, sample_rate, jobs, contexts))

    def _measured(
        self, model: ClipModel, clips: Any, sample_rate: float | None, jobs: int | None, contexts: Any
    ) -> tuple[Array, Contexts]:
        checked, resources = checked_clips(clips, sample_rate, self.sample_rate, contexts), Resources(jobs)
        return extracted(model.extractor(resources.memory), checked, resources), [
            it.context for it in checked
        ]

    def _require_anomalies(self) -> None:
        if self.task != ANOMALIES:
            raise EDSError(f"this run is of {self.task}. Evolve one with the task 'anomalies'.")


def load_run(path: str | os.PathLike[str]) -> OpenRun:
    """Read a run folder. It is checked throughout, and nothing in it is executed or imported."""
    return OpenRun.of(read_run(path))
