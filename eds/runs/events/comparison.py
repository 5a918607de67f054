"""Cross-validating the whole discovery of a detector."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from eds.data.recordings import Recordings
from eds.detection.timing import Timing
from eds.evaluation import Resources
from eds.runs.events.discovery import SCORED_SIZES, discover_events
from eds.runs.events.run import EventEvidence, EventRun
from eds.search import Settings, State

# The key in a comparison's evidence for each fold's whole detector.
ALL = 0


class EventComparison(NamedTuple):
    """`evidence` pools the held-out recordings of all the folds' `runs`."""

    evidence: EventEvidence
    runs: list[EventRun]


def compare_events(
    splits: Sequence[tuple[Recordings, Recordings]],
    settings: Settings,
    resources: Resources,
    on_generation: Callable[[int, State], None] | None = None,
) -> EventComparison:
    runs = []
    for fold, (training, test) in enumerate(splits):
        told = partial(on_generation, fold) if on_generation else None
        run, _ = discover_events(
            training, test, settings, resources, described={}, summary="", on_generation=told
        )
        if run.interrupted:
            raise KeyboardInterrupt
        runs.append(run)
    training, test = splits[0]
    firsts = np.cumsum([0, *(len(run.evidence.recordings) for run in runs)]).tolist()
    evidence = EventEvidence(
        Timing.of([*training.marks, *test.marks], len(training.classes), training.sample_rate).collars_s,
        [
            it._replace(unit=it.unit + first)
            for run, first in zip(runs, firsts, strict=False)
            for it in run.evidence.recordings
        ],
        [marks for run in runs for marks in run.evidence.marks],
        {
            size: [
                found for run in runs for found in run.evidence.found[min(size or run.default, run.default)]
            ]
            for size in (*SCORED_SIZES, ALL)
        },
        [found for run in runs for found in run.evidence.found_by_llds],
    )
    return EventComparison(evidence, runs)
