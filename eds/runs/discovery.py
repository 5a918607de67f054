"""One discovery: hold out whole units, search and combine on the rest, then score beside the LLDs."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from eds.algebra import Array
from eds.combination.committee import Combination, combine
from eds.combination.fitting import MOST_FITTED, fit_model
from eds.combination.inference import outputs
from eds.combination.model import Model
from eds.combination.scores import interval
from eds.data import Dataset, hold_out
from eds.errors import EDSError
from eds.evaluation import Resources, extract_columns
from eds.knowledge.library import baseline
from eds.learning.target import Target
from eds.runs.evidence import ClipRecord, Evidence, Result
from eds.runs.provenance import plugins_of, versions
from eds.runs.run import Run
from eds.search import Settings, State, search
from eds.search.sample import MOST_CLIPS, Sample
from eds.search.seeds import describe_trials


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
    """Search, from `state` if given, and build the run.

    After one Ctrl-C, whenever it comes, the run is built from the last whole generation. A second gives up.
    """
    if state is not None and settings.generations is not None and state.generation > settings.generations:
        raise EDSError(
            f"the search has done {state.generation} generations, and cannot go back to "
            f"{settings.generations}. Ask for at least {state.generation}, or start again."
        )
    train, test = hold_out(dataset, test_size, settings.seed)
    training = dataset.subset(train)
    target = Target.of(training)
    latest = state

    def keep(reached: State) -> None:
        nonlocal latest
        latest = reached
        if on_generation:
            on_generation(reached)

    def finish(reached: State, interrupted: bool) -> tuple[Run, State]:
        if on_searched:
            on_searched(reached)
        combination = combine(training, reached, settings, resources)
        listed = {key: list(it) if isinstance(it, tuple) else it for key, it in asdict(settings).items()}
        run = Run(
            sample_rate=dataset.sample_rate,
            classes=target.classes,
            task_name=target.task.name,
            features=combination.features,
            models=combination.models,
            default=combination.default,
            importance=combination.importance,
            history=list(reached.history),
            settings={**listed, "test_size": test_size},
            versions=versions(),
            plugins=plugins_of(combination.features),
            skipped=dataset.skipped,
            summary=dataset.describe(),
            sampled=describe_sample(reached.sample, training),
            costly_seeds=describe_trials(reached.record.trials or []),
            interrupted=interrupted,
            evidence=_evidence(dataset, train, test, combination, settings.seed, resources.jobs),
        )
        return run, reached

    try:
        return finish(search(training, settings, resources, state=state, on_generation=keep), False)
    except KeyboardInterrupt:
        if latest is None:
            raise
    return finish(latest, True)


def lld_columns(dataset: Dataset, jobs: int | None) -> Array:
    return extract_columns(dataset.clips, dataset.sample_rate, list(baseline().values()), jobs)


def predictions_of(model: Model, columns: Array, learnt: Target, scored: Target) -> Array:
    """From all the columns that the model chose its own among, in the classes of `scored`.

    A split may leave a class or a tag out of what was `learnt`, which shifts the indices.
    """
    given = outputs(model.arrays, columns[:, list(model.features)])
    return scored.task.predictions(scored.task.widen(given, learnt.classes, scored.classes))


def describe_sample(sample: Sample, training: Dataset) -> str:
    """Which part of the audio a search looked at. Empty if it was all."""
    if sample.is_whole(training):
        return ""
    fewer = len(sample.rows) < len(training)
    cut = any(training.clips[row].duration > sample.longest_s for row in sample.rows)
    part = f"{len(sample.rows):,} of the {len(training):,} training clips" if fewer else "each training clip"
    excerpt = f"the middle {sample.longest_s:.3g} s of " if cut else ""
    fitted = "all the audio" if len(training) <= MOST_FITTED else f"{MOST_FITTED:,} whole clips"
    remedy = " A larger memory budget lets it see more." if cut or len(sample.rows) < MOST_CLIPS else ""
    return f"The search looked at only {excerpt}{part}; the models were fitted on {fitted}.{remedy}"


def _evidence(
    dataset: Dataset, train: Array, test: Array, combination: Combination, seed: int, jobs: int | None
) -> Evidence:
    learnt = Target.of(dataset.subset(train))
    target = Target.of(dataset).within(learnt.classes)
    task, labels = target.task, target.values
    clips = [ClipRecord.of(clip) for clip in dataset.clips]
    held_out = np.isin(np.arange(len(dataset)), test)
    if not len(test):
        return Evidence(
            clips, labels, held_out, combination.columns, {}, None, task.chance(labels), dataset.units
        )

    def result(model: Model, values: Array) -> Result:
        predicted = predictions_of(model, values[test], learnt, target)
        low, high = interval(labels[test], predicted, dataset.units[test], task)
        return Result(predicted, task.score(labels[test], predicted), low, high)

    columns = np.empty((len(dataset), len(combination.features)), np.float32)
    columns[train] = combination.columns
    columns[test] = extract_columns(
        dataset.subset(test).clips, dataset.sample_rate, combination.features, jobs
    )
    llds = lld_columns(dataset, jobs)
    return Evidence(
        clips,
        labels,
        held_out,
        columns,
        {size: result(model, columns) for size, model in combination.models.items()},
        result(fit_model(llds[train], learnt, seed), llds),
        task.chance(labels[test]),
        dataset.units,
    )
