"""One discovery: hold out whole units, search and fit on the rest, then score beside the LLDs."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.data import Dataset
from eds.device.budget import longest_clip_s
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources
from eds.pipeline.checkpoint import Checkpoints
from eds.pipeline.twins import fingerprints, linked
from eds.results.scorecard import Scorecard
from eds.runs import Run
from eds.runs.privacy import without_folders
from eds.runs.provenance import plugins_of, versions
from eds.search import Settings, State, evolve
from eds.search.loop import is_over
from eds.tasks.progress import Progress
from eds.tasks.registry import TASKS
from eds.tasks.task import Fitted, Task

# The sizes that are scored beside the default and the largest, if the predictor has them.
SCORED_SIZES = (1, 8, 32, 128)


def discover(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    test_size: float = 0.0,
    with_llds: bool = False,
    checkpoints: Checkpoints | None = None,
    progress: Progress | None = None,
) -> Run:
    """Search, from the latest of the `checkpoints` if there is one, and build the run.

    After one Ctrl-C, whenever it comes, the run is built from the last whole generation. A second gives up.
    """
    checkpoints = checkpoints or Checkpoints()
    with resources.opened() as resources:
        task = task_for(dataset, settings, resources, progress, with_llds)
        dataset = task.prepared(dataset)
        prints = Fingerprints(dataset, resources)
        dataset = checkpoints.resume(dataset, linked(dataset, prints.of(dataset)), settings, test_size)
        run, _ = discover_on(task, *task.split(dataset, test_size), checkpoints, prints)
    return described(run, dataset, run.settings | {"test_size": test_size})


def task_for(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    progress: Progress | None = None,
    with_llds: bool = False,
) -> Task:
    if dataset.task is None:
        raise EDSError("the clips have no labels to learn from. Give a label table or class folders.")
    if settings.device and (with_llds or TASKS[dataset.task].feature_dims):
        fault = "--with-llds adds features that were not chosen to fit" if with_llds else "it finds no events"
        raise EDSError(
            f"a model for a device answers for whole clips within a budget, and {fault}. Leave out --device."
        )
    return TASKS[dataset.task](settings, resources, progress or Progress(), with_llds)


class Fingerprints:
    """Those of a dataset's clips, and of the stretches that a split cuts from them, each made once."""

    def __init__(self, dataset: Dataset, resources: Resources) -> None:
        self._rate, self._resources = dataset.sample_rate, resources
        self._known: dict[str, Array] = {}

    def of(self, *datasets: Dataset | None) -> Array:
        clips = [clip for dataset in datasets if dataset for clip in dataset.clips]
        if new := [clip for clip in clips if clip.digest not in self._known]:
            made = fingerprints(new, self._rate, self._resources)
            self._known |= {clip.digest: row for clip, row in zip(new, made, strict=True)}
        return np.array([self._known[clip.digest] for clip in clips])


def discover_on(
    task: Task,
    training: Dataset,
    test: Dataset | None,
    checkpoints: Checkpoints,
    prints: Fingerprints,
    changed: bool = True,
) -> tuple[Run, Scorecard | None]:
    """The run and the LLDs' results on one split. `changed` also scores it under each kind of change."""
    if task.settings.device:
        seconds = [[clip.duration for clip in (part.clips if part else ())] for part in (training, test)]
        task.settings = replace(task.settings, longest_s=longest_clip_s(*seconds))
    settings = task.settings

    def keep(state: State) -> None:
        checkpoints.save(state)
        task.progress.generation(state)

    def finish(state: State, interrupted: bool) -> tuple[Run, Scorecard | None]:
        task.progress.searched(state)
        run, llds = scored(task, task.fit(training, state, test is not None), test, changed)
        run = replace(run, history=list(state.history), costly_seeds=state.describe_seeds())
        return replace(run, fingerprints=prints.of(training, test), interrupted=interrupted), llds

    try:
        if not (checkpoints.state and is_over(checkpoints.state, settings)):
            with task.problem(training, checkpoints.state) as problem:
                evolve(problem, settings, state=checkpoints.state, on_generation=keep)
        assert checkpoints.state
        return finish(checkpoints.state, False)
    except KeyboardInterrupt:
        if checkpoints.state is None:
            raise
    return finish(checkpoints.state, True)


def scored(
    task: Task, fitted: Fitted, test: Dataset | None, changed: bool = True
) -> tuple[Run, Scorecard | None]:
    """The run of a fitted predictor, which has no history yet, and the LLDs' results on the test data."""
    predictor, evidence, changes, llds = fitted.predictor, fitted.evidence, fitted.changes, None
    for message in fitted.warnings:
        warnings.warn(message, EDSWarning, stacklevel=3)
    if test is not None and fitted.llds is not None:
        task.progress.stage("scoring the held-out audio")
        wanted = {*SCORED_SIZES, predictor.default, len(predictor.features)}
        tested = task.score(predictor, test, sorted(wanted.intersection(predictor.validation)))
        with warnings.catch_warnings(action="ignore", category=EDSWarning):
            llds = fitted.llds.scorecard(task.score(fitted.llds, test, [fitted.llds.default]))
        evidence = evidence.with_held_out(replace(tested, llds=llds.result))
        changes = task.score_changed(fitted, test, tested) if changed else changes
    settings = {key: list(it) if isinstance(it, tuple) else it for key, it in asdict(task.settings).items()}
    run = Run(
        predictor=predictor,
        importance=fitted.importance,
        evidence=evidence,
        fingerprints=None,
        settings=settings | ({"with_llds": True} if task.with_llds else {}),
        versions=versions(),
        plugins=plugins_of(predictor.features),
        summary="",
        notes=list(fitted.notes),
        warnings=list(fitted.warnings),
        sampled=fitted.sampled,
        background=fitted.background,
        unscored=fitted.unscored,
        changes=changes,
    )
    return run, llds


def described(run: Run, dataset: Dataset, settings: Mapping[str, Any]) -> Run:
    """The run, with what it should tell of the whole dataset."""
    notes = [*dataset.notes, *run.notes]
    run = replace(run, sources=list(dataset.sources), reading=dict(dataset.options))
    return without_folders(
        replace(
            run, summary=dataset.describe(), skipped=dataset.skipped, notes=notes, settings=dict(settings)
        )
    )
