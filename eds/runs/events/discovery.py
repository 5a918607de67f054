"""One discovery of a detector: hold out whole recordings, search and fit on the rest, then score."""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from eds.algebra import Array, Expression
from eds.copies import KINDS
from eds.copies.backgrounds import load_backgrounds
from eds.data import Clip
from eds.data.marking import warn_if_few
from eds.data.recordings import Recordings, measure
from eds.detection.detectors import Copying, Detectors, fit_detectors
from eds.detection.excerpts import Excerpts
from eds.detection.searching import best_formulas, search_contours, standard_contours
from eds.detection.timing import Timing
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources
from eds.runs.events.run import Detector, EventEvidence, EventRun
from eds.runs.events.scorecard import EventScorecard, ScoredRecording
from eds.runs.provenance import plugins_of, versions
from eds.runs.refitting import copying_as_in
from eds.search import Settings, State

# The smaller detectors that are scored beside the whole one.
SCORED_SIZES = (1, 8, 32)


def discover_events(
    dataset: Recordings,
    settings: Settings,
    resources: Resources,
    *,
    test_size: float = 0.0,
    with_llds: bool = False,
    state: State | None = None,
    on_generation: Callable[[State], None] | None = None,
    on_searched: Callable[[State], None] | None = None,
) -> tuple[EventRun, State]:
    """What `discover` is for clips."""
    if state is not None and settings.generations is not None and state.generation > settings.generations:
        raise EDSError(
            f"the search has done {state.generation} generations, and cannot go back to "
            f"{settings.generations}. Ask for at least {state.generation}, or start again."
        )
    split = Split(*dataset.hold_out(test_size, settings.seed), settings, resources, state)
    run, reached = split.discover(with_llds, on_generation, on_searched)
    own = {"test_size": test_size} | ({"with_llds": True} if with_llds else {})
    return replace(run, settings=run.settings | own, summary=dataset.describe()), reached


def refit_events(run: EventRun, dataset: Recordings, test_size: float, resources: Resources) -> EventRun:
    split = Split(*dataset.hold_out(test_size, run.seed), copying_as_in(run.seed, run.settings), resources)
    refitted = split.fit(run.features, run.importance)
    return replace(refitted, settings=run.settings | {"test_size": test_size}, summary=dataset.describe())


class Split:
    """Nothing but `fit`'s last step, the scoring, sees the `test` recordings.

    A search goes on from `state`.
    """

    def __init__(
        self,
        training: Recordings,
        test: Recordings | None,
        settings: Settings,
        resources: Resources,
        state: State | None = None,
    ) -> None:
        warn_if_few(training)
        self._training, self._test, self._settings, self._resources = training, test, settings, resources
        self._timing = Timing.of(training.marks, len(training.classes), training.sample_rate)
        self._state, rate = state, training.sample_rate
        # A recording has its own pauses.
        wanted = KINDS if settings.kinds is None else settings.kinds
        self._copying = Copying(
            [kind for kind in KINDS if kind != "pause" and kind in wanted],
            load_backgrounds(settings.noise, rate) if settings.noise else (),
            on_trial=settings.kinds is None,
        )
        # Whether a change of speed keeps the classes is known only once there are formulas.
        safe = tuple(kind for kind in self._copying.kinds if kind != "speed")
        searched = state.sample.kinds if state else safe
        self._excerpts = Excerpts(training, self._timing, searched, settings.seed)

    def discover(
        self,
        with_llds: bool = False,
        on_generation: Callable[[State], None] | None = None,
        on_searched: Callable[[State], None] | None = None,
    ) -> tuple[EventRun, State]:
        """After one Ctrl-C, whenever it comes, the run is built from the last whole generation."""
        excerpts, timing, settings, latest = self._excerpts, self._timing, self._settings, self._state

        def keep(reached: State) -> None:
            nonlocal latest
            latest = reached
            if on_generation:
                on_generation(reached)

        def finish(reached: State, interrupted: bool) -> tuple[EventRun, State]:
            if on_searched:
                on_searched(reached)
            formulas, importance = best_formulas(reached, excerpts, timing, settings)
            formulas = list(dict.fromkeys(formulas + (standard_contours(timing) if with_llds else [])))
            run = self.fit(formulas, np.pad(importance, (0, len(formulas) - len(importance))))
            return replace(run, history=list(reached.history), interrupted=interrupted), reached

        try:
            return finish(search_contours(excerpts, timing, settings, self._resources, latest, keep), False)
        except KeyboardInterrupt:
            if latest is None:
                raise
        return finish(latest, True)

    def fit(self, formulas: list[Expression], importance: Array) -> EventRun:
        training, timing, seed = self._training, self._timing, self._settings.seed
        llds = standard_contours(timing) if self._test else []
        fitted = fit_detectors(
            training, timing, self._excerpts, formulas, llds, self._copying, seed, self._resources
        )
        if fitted.unmarked:
            warnings.warn(fitted.unmarked, EDSWarning, stacklevel=2)
        evidence = EventEvidence({}, None)
        if self._test and fitted.baseline:
            score = self._scorer(self._test)
            sizes = sorted({min(size, len(formulas)) for size in (*SCORED_SIZES, len(formulas))})
            results = {size: score(fitted.detectors, formulas[:size]) for size in sizes}
            evidence = EventEvidence(results, score(fitted.baseline, llds))
        settings: dict[str, Any] = asdict(self._settings)
        return EventRun(
            sample_rate=training.sample_rate,
            classes=training.classes,
            features=formulas,
            detectors=fitted.detectors,
            importance=importance,
            history=[],
            settings={key: list(it) if isinstance(it, tuple) else it for key, it in settings.items()},
            versions=versions(),
            plugins=plugins_of(formulas),
            skipped=training.skipped,
            summary=training.describe(),
            interrupted=False,
            sampled=fitted.sampled,
            collars_s=timing.collars_s,
            copies=fitted.kinds,
            unmarked=fitted.unmarked,
            evidence=evidence,
        )

    def _scorer(self, test: Recordings) -> Callable[[Detectors, Sequence[Expression]], EventScorecard]:
        classes = test.classes.tolist()
        recordings = list(map(ScoredRecording.of, map(_with_own_digest, test.clips), test.units.tolist()))

        def score(detectors: Detectors, formulas: Sequence[Expression]) -> EventScorecard:
            found = Detector(detectors.model(len(formulas)), formulas, classes).rows(
                test.clips, self._resources
            )
            return EventScorecard(classes, self._timing.collars_s, recordings, test.marks, found)

        return score


def _with_own_digest(clip: Clip) -> Clip:
    """A stretch's digest must be of its audio, so that a report can tell whether that is still there."""
    if clip.path is not None and clip.start is not None:
        measure(clip := Clip(clip.name, clip.path, clip.start, clip.end))
    return clip
