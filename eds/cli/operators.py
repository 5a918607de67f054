"""`eds operators`."""

from typing import Annotated

import typer

from eds.cli import options
from eds.cli.plugins import load_plugins


def operators(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[NAME]...", help="Operators or families to show in full.")
    ] = None,
    markdown: Annotated[bool, typer.Option("--markdown", help="Print the reference as Markdown.")] = False,
    plugin: options.Plugins = None,
) -> None:
    """List the operators by family, with their types."""
    from eds.data import printable
    from eds.report import reference

    load_plugins(plugin)
    layout = reference.markdown if markdown else reference.details if names else reference.listing
    print("\n".join(map(printable, layout(reference.chosen(names or [])))))
