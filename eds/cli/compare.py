"""`eds compare`."""

import json
from typing import Annotated

import typer

from eds.cli.groups import SearchOptions


def compare(
    search: SearchOptions,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Cross-validate the whole search against standard descriptors. Limits hold for each fold."""
    from eds.data import outer_folds
    from eds.runs import comparison
    from eds.runs.progress import SearchProgress

    dataset, settings, resources = search.prepare()
    splits = outer_folds(dataset, settings.seed)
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
    assert dataset.task
    print(f"Pooled {dataset.task.metric} over {whose}{len(splits)} folds, and half its 95% interval:")
    for key, row in result.rows.items():
        print(f"  {comparison.ROWS[key]:<20}{row.score:6.3f} +/- {row.spread:.3f}")
    print("\nBest single features:")
    for number, fold in enumerate(result.folds, 1):
        print(f"  fold {number}: {fold.best_eds}  (LLD: {fold.best_lld})")
