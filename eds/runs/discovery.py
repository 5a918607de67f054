"""One discovery: hold out whole units, search and combine on the rest, then score beside the LLDs."""

from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import numpy as np

from eds.algebra import Array
from eds.combination import Combination, Model, Target, combine, fit_model
from eds.combination.scores import interval, score
from eds.data import Dataset, hold_out
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.knowledge.library import baseline
from eds.runs.checkpoint import identity, load_checkpoint, save_checkpoint
from eds.runs.evidence import ClipRecord, Evidence, Result
from eds.runs.folder import RUN_FILES, remove, write_run
from eds.runs.provenance import plugins_of, versions
from eds.runs.run import Run, columns_of, decide, outputs_of
from eds.search import Settings, State, search
from eds.search.sample import MOST_CLIPS, Sample


def discover(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    test_size: float = 0.0,
    state: State | None = None,
    on_generation: Callable[[State], None] | None = None,
    on_searched: Callable[[State], None] | None = None,
) -> tuple[Run, State]:
    """Search, from `state` if given, and build the run. After Ctrl-C it is built from the last generation."""
    if state is not None and settings.generations is not None and state.generation > settings.generations:
        raise EDSError(
            f"the search has done {state.generation} generations, and cannot go back to "
            f"{settings.generations}. Ask for at least {state.generation}, or start again."
        )
    train, test = hold_out(dataset, test_size, settings.seed)
    training = dataset.subset(train)
    latest, interrupted = state, False

    def keep(reached: State) -> None:
        nonlocal latest
        latest = reached
        if on_generation:
            on_generation(reached)

    try:
        latest = search(training, settings, resources, state=state, on_generation=keep)
    except KeyboardInterrupt:
        if latest is None:
            raise
        interrupted = True
    if on_searched:
        on_searched(latest)
    combination = combine(training, latest, settings, resources)
    run = Run(
        sample_rate=dataset.sample_rate,
        classes=Target.of(training).classes,
        features=combination.features,
        models=combination.models,
        default=combination.default,
        importance=combination.importance,
        history=list(latest.history),
        settings={
            **{
                key: list(value) if isinstance(value, tuple) else value
                for key, value in asdict(settings).items()
            },
            "test_size": test_size,
        },
        versions=versions(),
        plugins=plugins_of(combination.features),
        skipped=dataset.skipped,
        summary=dataset.describe(),
        sampled=_sampled(latest.sample, training),
        interrupted=interrupted,
        evidence=_evidence(dataset, train, test, combination, settings.seed, resources.jobs),
    )
    return run, latest


def discover_into(
    folder: Path,
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    test_size: float,
    resume: bool,
    on_generation: Callable[[State], None],
    on_searched: Callable[[State], None],
) -> Run:
    """A discovery that leaves a checkpoint after each generation. It replaces or resumes the folder's run."""
    searched = identity(dataset, settings, test_size)
    start = load_checkpoint(folder, searched) if resume else None
    # An old run goes only once the new search has proved that it can start.
    stale = () if resume else RUN_FILES

    def checkpoint(state: State) -> None:
        nonlocal stale
        remove(folder, stale)
        stale = ()
        save_checkpoint(folder, state, searched)
        on_generation(state)

    run, _ = discover(
        dataset,
        settings,
        resources,
        test_size=test_size,
        state=start,
        on_generation=checkpoint,
        on_searched=on_searched,
    )
    write_run(run, folder)
    return run


def lld_columns(dataset: Dataset, jobs: int | None) -> Array:
    return columns_of(dataset.clips, dataset.sample_rate, list(baseline().values()), jobs)


def predictions_of(model: Model, columns: Array, task: str | None) -> Array:
    """Class indices or numbers, from all the columns that the model chose its own among."""
    return decide(outputs_of(model, columns[:, list(model.features)]), task)


def chance_of(truth: Array, task: str | None) -> float:
    return 1 / len(np.unique(truth)) if task == "classes" else 0.0


def _sampled(sample: Sample, training: Dataset) -> str:
    if sample.is_whole(training):
        return ""
    fewer = len(sample.rows) < len(training)
    part = f"{len(sample.rows):,} of the {len(training):,} training clips" if fewer else "each training clip"
    if any(training.clips[row].duration > sample.longest_s for row in sample.rows):
        part = f"the middle {sample.longest_s:.3g} s of {part}"
    remedy = (
        " More memory would let it see more." if len(sample.rows) < MOST_CLIPS or "middle" in part else ""
    )
    return f"The search looked at only {part}. The models were fitted on all the training audio.{remedy}"


def _evidence(
    dataset: Dataset, train: Array, test: Array, combination: Combination, seed: int, jobs: int | None
) -> Evidence:
    task, labels = dataset.task, Target.of(dataset).values
    clips = [ClipRecord.of(clip) for clip in dataset.clips]
    held_out = np.isin(np.arange(len(dataset)), test)
    if not len(test):
        return Evidence(clips, labels, held_out, combination.columns, {}, None, chance_of(labels, task))

    def result(model: Model, values: Array) -> Result:
        predicted = predictions_of(model, values[test], task)
        low, high = interval(labels[test], predicted, dataset.units[test], task)
        return Result(predicted, score(labels[test], predicted, task), low, high)

    columns = np.empty((len(dataset), len(combination.features)), np.float32)
    columns[train] = combination.columns
    columns[test] = columns_of(dataset.subset(test).clips, dataset.sample_rate, combination.features, jobs)
    llds = lld_columns(dataset, jobs)
    return Evidence(
        clips,
        labels,
        held_out,
        columns,
        {size: result(model, columns) for size, model in combination.models.items()},
        result(fit_model(llds[train], Target.of(dataset.subset(train)), seed), llds),
        chance_of(labels[test], task),
    )
