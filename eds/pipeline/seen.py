"""Which audio a run has seen, under whatever name."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from eds.algebra import Array
from eds.data import Dataset
from eds.pipeline.twins import copies_among, fingerprints
from eds.results.evidence import ClipRecord
from eds.runs import Run
from eds.tasks.task import Task

# Stretches that share less than this only touch.
_TOUCHING_S = 1e-3


def trained_on(run: Run) -> list[ClipRecord]:
    """The audio that its models saw."""
    return run.evidence.clips_where(~run.evidence.held_out)


def searched_on(run: Run) -> list[ClipRecord]:
    """The audio that its search saw."""
    return run.searched or trained_on(run)


def seen_in(dataset: Dataset, run: Run, records: Sequence[ClipRecord], task: Task) -> tuple[Dataset, Array]:
    """The dataset, and whether each clip holds some of the audio of `records`, which are the run's.

    A lone recording of which the run held some out is cut into stretches first.
    """
    if any(it.source not in (None, it.digest) for it in run.evidence.clips):
        dataset = dataset.splittable()
    own, spans = task.records(dataset), defaultdict(list)
    if not records:
        # A run of events of format 3 names only its held-out audio, so any other may have been trained on.
        held = {it.digest for it in run.evidence.clips}
        return dataset, np.array([it.digest not in held for it in own])
    digests = {it.digest for it in records}
    for record in records:
        for key in filter(None, (record.source, record.path)):
            spans[key].append(record)
    seen = np.array(
        [
            it.digest in digests
            or any(_overlap(it, other) for key in (it.source, it.path) if key for other in spans[key])
            for it in own
        ]
    )
    known = [row for row, it in enumerate(run.evidence.clips) if it.digest in digests]
    if run.fingerprints is not None and len(unseen := np.flatnonzero(~seen)):
        clips = [dataset.clips[row] for row in unseen]
        prints = fingerprints(clips, run.sample_rate, task.resources)
        seen[unseen] = copies_among(
            clips,
            prints,
            run.fingerprints[known],
            lambda row: run.evidence.clips[known[row]].find(),
            run.sample_rate,
        )
    return dataset, seen


def _overlap(first: ClipRecord, second: ClipRecord) -> bool:
    """Of two parts of one file. Two whole files of one name but other audio are different recordings."""
    if first[2:4] == second[2:4] == (None, None):
        return False
    shared_s = min(first.end or math.inf, second.end or math.inf) - max(first.start or 0, second.start or 0)
    return shared_s > _TOUCHING_S
