"""The task of finding marked events in long recordings."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

import numpy as np

from eds.algebra import Array, Expression
from eds.copies import KINDS
from eds.copies.backgrounds import load_backgrounds
from eds.data import Clip, Dataset
from eds.data.marking import warn_if_few
from eds.data.recordings import Recordings, measure
from eds.detection.detectors import Copying, Detectors, fit_detectors
from eds.detection.excerpts import Excerpts
from eds.detection.searching import best_formulas, contour_problem, standard_contours
from eds.detection.timing import Timing
from eds.errors import EDSError
from eds.evaluation import map_in_order
from eds.labels import EVENTS
from eds.predictors import Predictor
from eds.predictors.events import EventPredictor
from eds.quoting import quoted, some
from eds.results.evidence import ClipRecord, Evidence, Result, numbered
from eds.runs import Run
from eds.search import Problem, State
from eds.tasks.moments import MOST_S, moments_of
from eds.tasks.task import Fitted, Task

# Moments are measured in about so many seconds of the training audio, and of the held-out audio.
_MOMENTS_S = 300.0


@dataclass(eq=False)
class EventTask(Task):
    """To the search, each frame is a clip that the marks tag."""

    feature_dims = EventPredictor.feature_dims
    _excerpts: dict[Dataset, tuple[Timing, Excerpts]] = field(default_factory=dict)

    def problem(self, training: Dataset, state: State | None) -> AbstractContextManager[Problem]:
        timing, excerpts = self._frames(training, state)
        return contour_problem(excerpts, timing, self.settings, self.resources, state)

    def fit(self, training: Dataset, start: State | Run, baseline: bool) -> Fitted:
        marked, settings, rate = _marked(training), self.settings, training.sample_rate
        timing, excerpts = self._frames(training, None if isinstance(start, Run) else start)
        if isinstance(start, Run):
            formulas, importance = start.features, start.importance
        else:
            formulas, importance = best_formulas(start, excerpts, timing, settings)
            formulas = list(dict.fromkeys(formulas + (standard_contours(timing) if self.with_llds else [])))
        llds = standard_contours(timing) if baseline else []
        noise = load_backgrounds(settings.noise, rate) if settings.noise else ()
        copying = Copying(self._kinds, noise, on_trial=settings.kinds is None)
        fitted = fit_detectors(
            marked,
            timing,
            excerpts,
            formulas,
            llds,
            copying,
            settings.seed,
            self.resources,
            self.progress.stage,
        )

        def predictor_of(features: list[Expression], detectors: Detectors) -> EventPredictor:
            basis = EVENTS, marked.classes, rate, features, len(features), settings.seed
            return EventPredictor(*basis, detectors, timing.collars_s)

        predictor = predictor_of(formulas, fitted.detectors)
        unscored: dict[str, Any] = {
            "from_clips": None,
            "from_copies": None,
            "clips": 0,
            "score": None,
            "shifts": [],
        }
        return Fitted(
            predictor,
            np.pad(importance, (0, len(formulas) - len(importance))),
            self._evidence(predictor, marked, marked.marks, held_out=False),
            fitted.baseline and predictor_of(llds, fitted.baseline),
            [{"kind": kind, "used": kind in fitted.kinds} | unscored for kind in self._kinds],
            fitted.sampled,
            warnings=[fitted.unmarked] * bool(fitted.unmarked),
        )

    def scorable(self, dataset: Dataset) -> Array:
        """Recordings that are given without any marks or verdicts at all are taken to have no events."""
        if (marked := _marked(dataset)).listened.any():
            return marked.listened
        if any(map(len, [*marked.marks, *marked.rejected])):
            raise EDSError("verdicts do not say which events were missed. Score on fully marked recordings.")
        return ~marked.listened

    def score(self, predictor: Predictor, dataset: Dataset, sizes: Sequence[int]) -> Evidence:
        own, marked = cast(EventPredictor, predictor), _marked(dataset)
        known = {str(label): index for index, label in enumerate(own.classes.tolist())}
        if strange := [quoted(label) for label in marked.classes.tolist() if str(label) not in known]:
            raise EDSError(f"the run has no class {some(strange)}. Correct or remove those marks.")
        indices = np.array([known[str(label)] for label in marked.classes.tolist()], int)
        marks = [np.c_[rows[:, :2], indices[rows[:, 2].astype(int)]] for rows in marked.marks]
        found = dict(zip(sizes, own.find(marked.clips, sizes, self.resources), strict=True))
        unscored = {size: Result(rows, 0, 0, 0) for size, rows in found.items()}
        evidence = replace(self._evidence(own, marked, marks, held_out=True), results=unscored)
        return replace(evidence, results={size: own.scorecard(evidence, size).result for size in sizes})

    def records(self, dataset: Dataset) -> list[ClipRecord]:
        return [ClipRecord.of(_with_own_digest(clip))._replace(source=clip.source) for clip in dataset.clips]

    @property
    def _kinds(self) -> list[str]:
        """Of change. A recording has its own pauses, and its own stretches of background."""
        wanted = KINDS if self.settings.kinds is None else self.settings.kinds
        return [kind for kind in KINDS if kind not in ("pause", "background") and kind in wanted]

    def _frames(self, training: Dataset, state: State | None) -> tuple[Timing, Excerpts]:
        """What the search looks at. The fit reads the same frames."""
        if training not in self._excerpts:
            warn_if_few(marked := _marked(training))
            timing = Timing.of(marked.marks, len(marked.classes), marked.sample_rate)
            # Whether a change of speed keeps the classes is known only once there are formulas.
            kinds = state.sample.kinds if state else tuple(kind for kind in self._kinds if kind != "speed")
            self._excerpts = {training: (timing, Excerpts(marked, timing, kinds, self.settings.seed))}
        return self._excerpts[training]

    def _evidence(
        self, predictor: EventPredictor, dataset: Recordings, marks: Sequence[Array], held_out: bool
    ) -> Evidence:
        # By their audio, so that runs with other seeds pick the same recordings.
        order = sorted(
            (row for row, own in enumerate(marks) if len(own)), key=lambda row: dataset.clips[row].digest
        )
        spent_s = np.cumsum(np.minimum(dataset.seconds[order], MOST_S))
        rows = sorted(order[: np.searchsorted(spent_s, _MOMENTS_S) + 1])
        measuring = partial(moments_of, predictor.detector("all"))
        parts = list(
            map_in_order(measuring, [(dataset.clips[row], marks[row]) for row in rows], self.resources)
        )
        return Evidence(
            *(
                EVENTS,
                predictor.classes,
                self.records(dataset),
                np.full(len(dataset), held_out),
                dataset.units,
            ),
            np.repeat(np.array(rows, int), [len(tags) for tags, _ in parts]),
            np.concatenate([np.empty((0, len(predictor.classes)), np.int8), *(tags for tags, _ in parts)]),
            np.concatenate([np.empty((0, len(predictor.features)), np.float32), *(it for _, it in parts)]),
            numbered(marks),
        )


def _marked(dataset: Dataset) -> Recordings:
    if not isinstance(dataset, Recordings):
        raise EDSError("events need marked recordings. Read them as the task 'events'.")
    return dataset


def _with_own_digest(clip: Clip) -> Clip:
    """A stretch's digest must be of its audio, so that a report can tell whether that is still there."""
    if clip.path is not None and clip.start is not None:
        measure(clip := Clip(clip.name, clip.path, clip.start, clip.end))
    return clip
