"""`eds sizes`."""

from typing import Annotated

import typer

from eds.cli import options
from eds.cli.outputs import OutputOptions
from eds.cli.plugins import load_plugins


def sizes(
    folder: options.RunFolder,
    output: OutputOptions,
    features: Annotated[
        str | None,
        typer.Option("--features", metavar="K,...", help="By default 1, 2, 4 and so on to 128, and all."),
    ] = None,
    plugin: options.Plugins = None,
) -> None:
    """Set the held-out score against the number of features, their cost and the exported file's size."""
    from eds.api import load_run
    from eds.results.files import SIZE_FILES

    give = output.checked("sizes", SIZE_FILES, [folder])
    load_plugins(plugin)
    give(load_run(folder).sizes(None if features is None else list(map(str.strip, features.split(",")))))
