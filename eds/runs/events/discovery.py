"""One discovery of a detector: hold out whole recordings, search and fit on the rest, then score."""

import warnings
from collections.abc import Callable
from dataclasses import asdict

from eds.data import Clip
from eds.data.recordings import Recordings, measure
from eds.detection.detectors import fit_detectors
from eds.detection.excerpts import Excerpts
from eds.detection.searching import best_formulas, search_contours, standard_contours
from eds.detection.timing import Timing
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources
from eds.runs.events.run import Detector, EventEvidence, EventRun, HeldOut
from eds.runs.provenance import plugins_of, versions
from eds.search import Settings, State

# The smaller detectors that are scored beside the whole one.
SCORED_SIZES = (1, 8, 32)


def discover_events(
    training: Recordings,
    test: Recordings | None,
    settings: Settings,
    resources: Resources,
    *,
    described: dict[str, object],
    summary: str,
    state: State | None = None,
    on_generation: Callable[[State], None] | None = None,
    on_searched: Callable[[State], None] | None = None,
) -> tuple[EventRun, State]:
    """After one Ctrl-C the run is built from the last whole generation. `described` joins its settings."""
    if state is not None and settings.generations is not None and state.generation > settings.generations:
        raise EDSError(
            f"the search has done {state.generation} generations, and cannot go back to "
            f"{settings.generations}. Ask for at least {state.generation}, or start again."
        )
    timing = Timing.of(training.marks, len(training.classes), training.sample_rate)
    kinds, backgrounds = ["gain", "noise", "room", "microphone", "speed"], ()
    # Whether a change of speed keeps the classes is known only once there are formulas.
    excerpts = Excerpts(training, timing, [k for k in kinds if k != "speed"], backgrounds, settings.seed)
    latest = state

    def keep(reached: State) -> None:
        nonlocal latest
        latest = reached
        if on_generation:
            on_generation(reached)

    def finish(reached: State, interrupted: bool) -> tuple[EventRun, State]:
        if on_searched:
            on_searched(reached)
        formulas, importance = best_formulas(reached, excerpts, timing, settings)
        llds = standard_contours(timing) if test else []
        fitted = fit_detectors(
            training, timing, excerpts, formulas, llds, kinds, backgrounds, settings.seed, resources
        )
        evidence, classes = EventEvidence(timing.collars_s), training.classes.tolist()
        if test and fitted.baseline:
            sizes = sorted({min(size, len(formulas)) for size in (*SCORED_SIZES, len(formulas))})
            detectors = [Detector(fitted.detectors.model(size), formulas[:size], classes) for size in sizes]
            evidence = EventEvidence(
                timing.collars_s,
                list(map(_held_out, test.clips, test.units.tolist())),
                test.marks,
                {len(it.formulas): it.rows(test.clips, resources) for it in detectors},
                Detector(fitted.baseline.model(len(llds)), llds, classes).rows(test.clips, resources),
            )
        if fitted.unmarked:
            warnings.warn(fitted.unmarked, EDSWarning, stacklevel=2)
        listed = {key: list(it) if isinstance(it, tuple) else it for key, it in asdict(settings).items()}
        run = EventRun(
            sample_rate=training.sample_rate,
            classes=training.classes,
            features=formulas,
            detectors=fitted.detectors,
            importance=importance,
            history=list(reached.history),
            settings=listed | described,
            versions=versions(),
            plugins=plugins_of(formulas),
            skipped=training.skipped,
            summary=summary,
            interrupted=interrupted,
            sampled=fitted.sampled,
            copies=fitted.kinds,
            unmarked=fitted.unmarked,
            evidence=evidence,
        )
        return run, reached

    try:
        return finish(search_contours(excerpts, timing, settings, resources, state, keep), False)
    except KeyboardInterrupt:
        if latest is None:
            raise
    return finish(latest, True)


def _held_out(clip: Clip, unit: int) -> HeldOut:
    """The digest is of the audio itself, so that a report can tell whether it is still there."""
    seconds = clip.duration
    if clip.path is not None and clip.start is not None:
        measure(clip := Clip(clip.name, clip.path, clip.start, clip.end))
    return HeldOut(
        clip.name, str(clip.path) if clip.path else None, clip.start, clip.end, clip.digest, seconds, unit
    )
