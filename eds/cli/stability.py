"""`eds stability`."""

from pathlib import Path
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.outputs import AsJson, show
from eds.cli.plugins import load_plugins


def stability(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="RUN", help="One run, or several of the same data with other seeds."),
    ],
    as_json: AsJson = False,
    plugin: options.Plugins = None,
) -> None:
    """Show which findings recur, and which hold on held-out clips."""
    from eds.api import load_run

    load_plugins(plugin)
    first, *others = map(load_run, folders)
    show(first.stability(*others), as_json)
