"""`eds compare`."""

from typing import Annotated

import typer

from eds.cli.groups import SearchOptions
from eds.cli.outputs import OutputOptions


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
    from eds.pipeline import comparison
    from eds.results.files import COMPARISON_FILES
    from eds.tasks.baselines import named_baselines
    from eds.tasks.progress import ShownProgress

    give = output.checked("compare", COMPARISON_FILES, search.data)
    named = named_baselines(baselines)
    dataset, settings, resources = search.prepare()
    with ShownProgress(settings) as progress:
        result = comparison.compare(dataset, settings, resources, baselines=named, progress=progress)
    give(result)
