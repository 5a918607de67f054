"""The same formulas and new models, on more data or other labels."""

import os
import warnings
from dataclasses import fields, replace

import numpy as np

from eds.data import Dataset, warn_if_narrower
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources
from eds.pipeline.discovery import Fingerprints, described, scored, task_for
from eds.pipeline.seen import searched_on, seen_in
from eds.pipeline.twins import linked
from eds.quoting import quoted
from eds.runs import Run
from eds.search import Settings
from eds.tasks.progress import Progress
from eds.tasks.registry import TASKS


def refit(
    run: Run, dataset: Dataset, resources: Resources, test_size: float, progress: Progress | None = None
) -> Run:
    """Held-out audio is taken only from units of which the search saw nothing."""
    warn_if_narrower(dataset.clips, run.sample_rate)
    dataset = dataset.subset(np.arange(len(dataset)))
    dataset.sample_rate = run.sample_rate
    with resources.opened() as resources:
        task = task_for(dataset, _settings_of(run), resources, progress)
        if task.feature_dims != TASKS[run.task].feature_dims:
            raise EDSError(
                f"the formulas of a run of {run.task} cannot learn {dataset.task}. Use `eds evolve`."
            )
        dataset = task.prepared(dataset, run)
        prints, searched = Fingerprints(dataset, resources), searched_on(run)
        dataset = linked(dataset, prints.of(dataset))
        parts, seen = seen_in(dataset, run, searched, task) if test_size else (dataset, None)
        training, test = task.split(parts, test_size, seen)
        if test is None and seen is not None and not task.unscored:
            cause = (
                "the search saw this audio or its groups, so it cannot be held out"
                if seen.any()
                else "the clips are too few to hold any out"
            )
            warnings.warn(
                f"there is no score: {cause}. Add new recordings, or test on some with `eds score`.",
                EDSWarning,
                stacklevel=3,
            )
        task.progress.stage("fitting the models")
        fitted = task.fit(training, run, test is not None)
        refitted, _ = scored(task, fitted, test)
        searched = list(dict.fromkeys([*searched, *fitted.inherited]))
        refitted = replace(
            refitted, fingerprints=prints.of(training, test), history=run.history, searched=searched
        )
    if test is not None and seen is not None and seen.any():
        refitted.notes.append("Only audio that the search never saw was held out.")
    settings = {key: it for key, it in run.settings.items() if key != "indicator_columns"}
    return described(refitted, dataset, settings | {"test_size": test_size})


def _settings_of(run: Run) -> Settings:
    """Those of its search, so that the copies are made as they were."""
    names = {it.name for it in fields(Settings)} - {"without"}
    stored = {
        key: tuple(it) if isinstance(it, list) else it for key, it in run.settings.items() if key in names
    }
    settings = Settings(**stored)  # type: ignore[arg-type]
    if not settings.noise or os.path.exists(settings.noise):
        return settings
    message = f"the noise in {quoted(settings.noise)} is gone, so the copies get only synthetic noise."
    warnings.warn(message, EDSWarning, stacklevel=4)
    return replace(settings, noise=None)
