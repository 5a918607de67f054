"""The task of finding marked events in long recordings."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, cast

import numpy as np

from eds.algebra import Array, Expression
from eds.copies import KINDS
from eds.copies.backgrounds import load_backgrounds
from eds.data import Clip, Dataset
from eds.data.recordings import Recordings, measure
from eds.detection.checking import ALL
from eds.detection.detectors import Copying, Detectors, fit_detectors
from eds.detection.excerpts import Excerpts, FrameEvaluator
from eds.detection.searching import best_formulas, contour_problem, refresh, standard_contours
from eds.detection.supplements import TEMPLATES, allowed, band_contours, best_additions, holds_template
from eds.detection.survey import Survey, survey
from eds.errors import EDSError, EDSWarning
from eds.evaluation import map_in_order
from eds.labels import EVENTS
from eds.predictors import Predictor
from eds.predictors.events import EventPredictor
from eds.quoting import quoted, some
from eds.results.evidence import ClipRecord, Evidence, Result, numbered
from eds.runs import Run
from eds.search import Problem, State
from eds.tasks.moments import MOST_S, moments_of
from eds.tasks.task import Fitted, Rivals, Task

# Moments are measured in about so many seconds of the training audio, and of the held-out audio.
_MOMENTS_S = 300.0
# A detector has so many formulas at most: those of the search, and the ones that the marks give.
_FORMULAS = 52
# With fewer marks than this, a score would say nothing, and every mark is needed to learn from.
_LEAST_TO_SCORE = 10
_NO_SCORE = (
    "There is no held-out score: {}. Check the finds with `eds review`, or mark every event in a new "
    "recording and run `eds score`."
)
_PARTLY_MARKED = "not every event is marked, so right finds would count as false alarms"


@dataclass(eq=False)
class EventTask(Task):
    """To the search, each frame is a clip that the marks tag."""

    feature_dims = EventPredictor.feature_dims
    _surveys: dict[Dataset, Survey] = field(default_factory=dict)
    _excerpts: dict[Dataset, Excerpts] = field(default_factory=dict)

    def split(
        self, dataset: Dataset, test_size: float, searched: Array | None = None
    ) -> tuple[Dataset, Dataset | None]:
        """Only recordings in which every event is marked are held out, as far as the training part shows."""
        marked, self.unscored = _marked(dataset), ""
        if not 0 < test_size < 1:
            return super().split(dataset, test_size, searched)
        cause = "the marks are too few to hold any out"
        if marked.counts[marked.listened].sum() >= _LEAST_TO_SCORE:
            barred = None if searched is None or not searched.any() else searched | ~marked.listened
            try:
                training, test = super().split(dataset, test_size, barred)
            except EDSError:
                cause = "the marked recordings cannot be split so that both parts have marks"
            else:
                if test is None or (extent := self._survey(training).extent) is ALL:
                    return training, test
                if extent.whole and test.counts.any():
                    return training, test.subset(test.counts.any(axis=1))
                cause = _PARTLY_MARKED
        elif not marked.listened.any():
            cause = "verdicts do not say which events were missed"
        # Data that nothing can be learnt from are refused first.
        self._survey(dataset)
        self.unscored = _NO_SCORE.format(cause)
        warnings.warn(f"t{self.unscored[1:]}", EDSWarning, stacklevel=4)
        return dataset, None

    def problem(self, training: Dataset, state: State | None) -> AbstractContextManager[Problem]:
        timing, excerpts = self._survey(training).timing, self._frames(training, state)
        return contour_problem(excerpts, timing, self.settings, self.resources, state)

    def fit(self, training: Dataset, start: State | Run, baseline: bool) -> Fitted:
        marked, settings, rate = _marked(training), self.settings, training.sample_rate
        seen, excerpts = (
            self._survey(training),
            self._frames(training, None if isinstance(start, Run) else start),
        )
        timing, (formulas, importance) = seen.timing, self._formulas(marked, start, excerpts)
        llds = standard_contours(timing, settings.passband) if baseline else []
        noise = load_backgrounds(settings.noise, rate) if settings.noise else ()
        copying = Copying(self._kinds, noise, on_trial=settings.kinds is None)
        fitted = fit_detectors(
            marked,
            seen,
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
            return EventPredictor(*basis, detectors, timing.collars_s, seen.bands_hz)

        predictor = predictor_of(formulas, fitted.detectors)
        unscored: dict[str, Any] = {
            "from_clips": None,
            "from_copies": None,
            "clips": 0,
            "score": None,
            "shifts": [],
        }
        inherited = []
        if isinstance(start, Run) and any(it in formulas for it in filter(holds_template, start.features)):
            # A template that was kept is a piece of the earlier run's audio.
            inherited = start.evidence.clips_where(~start.evidence.held_out)
        return Fitted(
            predictor,
            importance,
            self._evidence(predictor, marked, marked.marks, held_out=False),
            fitted.baseline and predictor_of(llds, fitted.baseline),
            [{"kind": kind, "used": kind in fitted.kinds} | unscored for kind in self._kinds],
            fitted.sampled,
            inherited=inherited,
            background=seen.note,
            unscored=self.unscored or _NO_SCORE.format(_PARTLY_MARKED) * (not seen.extent.whole),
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

    def score_rivals(
        self, dataset: Dataset, names: Sequence[str] | None
    ) -> Callable[[Run, Dataset, Dataset], Rivals]:
        rivals = super().score_rivals(dataset, names)
        if (seen := self._survey(dataset)).extent is not ALL:
            raise EDSError(f"a comparison needs recordings in which every event is marked. {seen.note}")
        return rivals

    def records(self, dataset: Dataset) -> list[ClipRecord]:
        return [ClipRecord.of(_with_own_digest(clip))._replace(source=clip.source) for clip in dataset.clips]

    @property
    def _kinds(self) -> list[str]:
        """Of change. A recording has its own pauses, and its own stretches of background."""
        wanted = KINDS if self.settings.kinds is None else self.settings.kinds
        return [kind for kind in KINDS if kind not in ("pause", "background") and kind in wanted]

    def _survey(self, training: Dataset) -> Survey:
        if training not in self._surveys:
            self.progress.stage("sliding the marks along the audio")
            seen = survey(
                _marked(training), self.settings.checked, self.settings.passband, self.settings.seed
            )
            self._surveys = {training: seen}
        return self._surveys[training]

    def _formulas(
        self, marked: Recordings, start: State | Run, excerpts: Excerpts
    ) -> tuple[list[Expression], Array]:
        """With their importance: a search's or an earlier run's, and then those that the marks give."""
        seen, settings = self._survey(marked), self.settings
        wants_templates = seen.few or marked.counts.sum() < _LEAST_TO_SCORE or any(map(len, marked.confirmed))
        offered = allowed(seen.templates, seen, settings) if wants_templates else []
        if isinstance(start, Run):
            kept, standard = dict(zip(start.features, start.importance, strict=True)), []
            # Earlier templates stay only if they do as well as the new ones.
            offered += filter(holds_template, kept) if offered else []
            kept = {formula: gain for formula, gain in kept.items() if formula not in offered}
        else:
            bands = allowed(band_contours(seen, self.settings.passband), seen, settings)
            room, offered = _FORMULAS - len(bands) - min(len(offered), TEMPLATES), offered + bands
            found, gains = best_formulas(start, excerpts, seen.timing, settings, room)
            # The best stays first. The others are ranked with the marks', so that a small detector has both.
            kept, offered = {found[0]: gains[0]}, [*found[1:], *offered]
            standard = standard_contours(seen.timing, settings.passband) if self.with_llds else []
        if offered := [formula for formula in dict.fromkeys(offered) if formula not in kept]:
            with FrameEvaluator(excerpts, self.resources, cached=False) as evaluator:
                kept |= best_additions(offered, evaluator.columns([*kept, *offered]), excerpts.target)
        kept |= {formula: 0.0 for formula in standard if formula not in kept}
        return list(kept), np.array(list(kept.values()))

    def _frames(self, training: Dataset, state: State | None) -> Excerpts:
        """What the search looks at. The fit reads the same frames."""
        if training not in self._excerpts:
            # Whether a change of speed keeps the classes is known only once there are formulas.
            kinds = state.sample.kinds if state else tuple(kind for kind in self._kinds if kind != "speed")
            size, settings = state.population.values.shape[1] if state else 0, self.settings
            given = _marked(training), self._survey(training), kinds, settings.seed, settings.passband, size
            self._excerpts = {training: Excerpts(*given)}
            if state:
                refresh(state, self._excerpts[training], self.resources)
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
            rejected=numbered(dataset.rejected),
            unannotated=numbered(dataset.unannotated),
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
