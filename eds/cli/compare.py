"""`eds compare`."""

from typing import Annotated

import typer

from eds.cli.groups import SearchOptions
from eds.cli.outputs import OutputOptions
from eds.errors import EDSError


def compare(
    search: SearchOptions,
    output: OutputOptions,
    baselines: Annotated[
        str | None,
        typer.Option(
            "--baselines",
            metavar="NAME,...",
            help="Beside the LLDs: mfcc, egemaps, compare, or none. By default, all that are installed.",
        ),
    ] = None,
) -> None:
    """Cross-validate the whole search against standard descriptors. Limits hold for each fold."""
    from eds.data import outer_folds
    from eds.data.recordings import Recordings
    from eds.runs import comparison
    from eds.runs.baselines import chosen_baselines
    from eds.runs.events.comparison import compare_events
    from eds.runs.progress import SearchProgress

    output.check()
    chosen = chosen_baselines(baselines)
    dataset, settings, resources = search.prepare()
    if isinstance(dataset, Recordings):
        if baselines not in (None, "none"):
            raise EDSError(
                "--baselines describe whole clips. Leave it out: events are compared with the LLDs."
            )
        folds = dataset.outer_folds(settings.seed)
        with SearchProgress(settings, len(folds)) as progress:
            found = compare_events(folds, settings, resources, lambda n, state: progress.generation(state, n))
        return output.give(found)
    splits = outer_folds(dataset, settings.seed)
    with SearchProgress(settings, len(splits)) as progress:
        result = comparison.compare(
            dataset,
            settings,
            resources,
            splits=splits,
            baselines=chosen,
            on_generation=lambda fold, state: progress.generation(state, fold),
        )
    return output.give(result)
