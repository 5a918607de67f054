"""`eds compare`."""

import json
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.messages import note
from eds.cli.plugins import load_plugins


def compare(
    data: options.Labelled,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
    plugin: options.Plugins = None,
    config: options.Config = None,
    label: options.Label = None,
    task: options.Task = None,
    sample_rate: options.SampleRate = None,
    encoding: options.Encoding = None,
    skip_unreadable: options.SkipUnreadable = False,
    time: options.Time = None,
    generations: options.Generations = None,
    threshold: options.Threshold = None,
    seed: options.Seed = 0,
    fitness: options.Fitness = "team",
    population: options.Population = None,
    pattern: options.Patterns = None,
    seed_expression: options.SeedExpressions = None,
    include: options.Include = None,
    exclude: options.Exclude = None,
    jobs: options.Jobs = None,
    cache: options.Cache = None,
    memory: options.Memory = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Cross-validate the whole search against standard descriptors. Limits hold for each fold."""
    from eds.cli.progress import SearchProgress
    from eds.data import load_dataset, outer_folds
    from eds.runs import comparison
    from eds.runs.parameters import audio_budget, make_resources, make_settings
    from eds.runs.run import metric_of

    load_plugins(plugin)
    settings = make_settings(
        max_time=time,
        generations=generations,
        threshold=threshold,
        seed=seed,
        fitness=fitness,
        population=population,
        patterns=pattern,
        seeds=seed_expression,
        include=include,
        exclude=exclude,
    )
    resources = make_resources(jobs, cache, memory, scheduler)
    dataset = load_dataset(
        data,
        label=label,
        task=task,
        skip_unreadable=skip_unreadable,
        sample_rate=sample_rate,
        encoding=encoding,
        jobs=jobs,
        keep_bytes=audio_budget(resources),
    )
    note(f"{dataset.describe()}.")
    splits = outer_folds(dataset, seed)
    with SearchProgress(settings, len(splits)) as progress:
        result = comparison.compare(
            dataset,
            settings,
            resources,
            splits=splits,
            on_generation=lambda fold, state: progress.generation(state, fold),
        )
    if as_json:
        print(json.dumps({key: row._asdict() for key, row in result.rows.items()}, indent=2))
        return
    whose = "the table's " if dataset.folds is not None else ""
    print(f"Pooled {metric_of(dataset.task)} over {whose}{len(splits)} folds, and half its 95% interval:")
    for key, row in result.rows.items():
        print(f"  {comparison.ROWS[key]:<20}{row.score:6.3f} +/- {row.spread:.3f}")
    print("\nBest single features:")
    for number, fold in enumerate(result.folds, 1):
        print(f"  fold {number}: {fold.best_eds}  (LLD: {fold.best_lld})")
