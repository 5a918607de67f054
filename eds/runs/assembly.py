"""From fitted models to a run: their scores on the held-out clips, beside the LLDs'."""

from dataclasses import replace
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.combination.committee import Combination
from eds.combination.fitting import fit_model
from eds.combination.inference import outputs
from eds.combination.model import Model
from eds.combination.scores import interval
from eds.data import Dataset
from eds.evaluation import Resources, extract_columns
from eds.knowledge.library import baseline
from eds.learning.target import Target
from eds.runs.changes import changes_of
from eds.runs.confounds import warn_of_twins
from eds.runs.evidence import ClipRecord, Copies, Evidence, Result
from eds.runs.familiarity import quiet_db
from eds.runs.provenance import plugins_of, versions
from eds.runs.run import Run


def assemble(
    dataset: Dataset,
    test: Array,
    combination: Combination,
    settings: dict[str, Any],
    resources: Resources,
    doubts: list[str],
) -> Run:
    """`combination` was fitted on the clips other than `test`. The run has no history yet."""
    held_out = np.isin(np.arange(len(dataset)), test)
    training = dataset.subset(~held_out)
    learnt = Target.of(training)
    evidence = _evidence(dataset, held_out, learnt, combination, settings["seed"], resources)
    tested = Target(learnt.task, evidence.labels, learnt.classes, dataset.units)[held_out]
    changes = changes_of(
        combination,
        dataset.subset(held_out).clips,
        evidence.columns[held_out],
        tested,
        dataset.sample_rate,
        settings["seed"],
        resources,
    )
    return Run(
        sample_rate=dataset.sample_rate,
        classes=learnt.classes,
        task_name=learnt.task.name,
        features=combination.features,
        models=combination.models,
        default=combination.default,
        importance=combination.importance,
        history=[],
        settings=settings,
        versions=versions(),
        plugins=plugins_of(combination.features),
        skipped=dataset.skipped,
        summary=dataset.describe(),
        interrupted=False,
        evidence=replace(evidence, copies=Copies(*combination.training.copies)),
        changes=changes,
        warnings=[*doubts, *warn_of_twins(dataset, evidence.columns, held_out)],
        quiet_db=quiet_db(training),
    )


def lld_columns(dataset: Dataset, jobs: int | Resources | None) -> Array:
    return extract_columns(dataset.clips, dataset.sample_rate, list(baseline().values()), jobs)


def predictions_of(model: Model, columns: Array, learnt: Target, scored: Target) -> Array:
    """From all the columns that the model chose its own among, in the classes of `scored`.

    A split may leave a class or a tag out of what was `learnt`, which shifts the indices.
    """
    given = outputs(model.arrays, columns[:, list(model.features)])
    return scored.task.predictions(scored.task.widen(given, learnt.classes, scored.classes))


def _evidence(
    dataset: Dataset, test: Array, learnt: Target, combination: Combination, seed: int, resources: Resources
) -> Evidence:
    target = Target.of(dataset).within(learnt.classes)
    task, labels, units = target.task, target.values, dataset.units
    clips = [ClipRecord.of(clip) for clip in dataset.clips]
    if not test.any():
        return Evidence(clips, labels, test, combination.columns, {}, None, task.chance(labels), units)

    def result(model: Model, values: Array) -> Result:
        predicted = predictions_of(model, values[test], learnt, target)
        low, high = interval(labels[test], predicted, units[test], task)
        return Result(predicted, task.score(labels[test], predicted), low, high)

    columns = np.empty((len(dataset), len(combination.features)), np.float32)
    columns[~test] = combination.columns
    columns[test] = extract_columns(
        dataset.subset(test).clips, dataset.sample_rate, combination.features, resources
    )
    llds = lld_columns(dataset, resources)
    return Evidence(
        clips,
        labels,
        test,
        columns,
        {size: result(model, columns) for size, model in combination.models.items()},
        result(fit_model(llds[~test], learnt, seed), llds),
        task.chance(labels[test]),
        units,
    )
