"""A run on new labelled audio."""

import warnings
from dataclasses import replace
from typing import Any

from eds.data import Dataset, warn_if_narrower
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources
from eds.pipeline.discovery import task_for
from eds.pipeline.seen import seen_in, trained_on
from eds.predictors import Size
from eds.results.scorecard import Scorecard
from eds.runs import Run
from eds.search import Settings


def score(run: Run, dataset: Dataset, features: Size, resources: Resources) -> Scorecard:
    """Whatever the run has seen is left out."""
    if dataset.task != run.task:
        raise EDSError(
            f"this run is of {run.task}, so its labels must be too. Read them as the task '{run.task}'."
        )
    size, notes = run.predictor.size(features), []
    with resources.opened() as resources:
        task = task_for(dataset, Settings(seed=run.seed, normal=run.settings.get("normal")), resources)
        dataset = task.prepared(dataset, run)
        if not (labelled := task.scorable(dataset)).all():
            notes.append(
                f"Left out, as nobody has marked them throughout: {(~labelled).sum():,} of the "
                f"{len(labelled):,} recordings."
            )
            dataset = dataset.subset(labelled)
        if records := [*trained_on(run), *run.searched]:
            dataset, seen = seen_in(dataset, run, records, task)
            if seen.all():
                raise EDSError("the run was trained on all of this audio. Score it on other recordings.")
            if seen.any():
                seconds = sum(clip.duration for clip in dataset.subset(seen).clips)
                notes.append(
                    f"Left out, as the run was trained on them: {seen.sum():,} of the {len(seen):,} clips or "
                    f"recordings ({seconds:,.0f} s)."
                )
                dataset = dataset.subset(~seen)
        else:
            notes.append(
                "This run's format does not name its training audio. If some is here, the score is too high."
            )
        for note in notes:
            warnings.warn(note[0].lower() + note[1:], EDSWarning, stacklevel=3)
        warn_if_narrower(dataset.clips, run.sample_rate)
        card: Any = run.predictor.scored(lambda predictor: task.score(predictor, dataset, [size]), size)
    return replace(card, notes=notes)
