"""`eds listen`."""

from typing import Annotated

from typer import Argument, Option

from eds.cli import options
from eds.cli.operating import OperatingOptions
from eds.cli.plugins import load_plugins


def listen(
    folder: options.RunFolder,
    operating: OperatingOptions,
    file: Annotated[str, Argument(metavar="[FILE|-]", help="A recording of any length, or stdin.")] = "-",
    context: options.Machine = None,
    window: Annotated[
        float | None, Option("--window", metavar="SECONDS", help="By default, as long as the training clips.")
    ] = None,
    hop: options.Hop = None,
    agree: Annotated[
        int, Option("--agree", metavar="N", help="N of the last 2N - 1 windows must agree, as for an alarm.")
    ] = 3,
    features: options.Features = None,
    plugin: options.Plugins = None,
) -> None:
    """Follow a long recording or a live stream. A CSV row on stdout for each window, as it ends."""
    from eds.api import load_run
    from eds.cli.rows import as_text, cell, write_text

    def shown(key: str, value: object) -> str:
        if isinstance(value, bool):
            return str(int(value))
        if isinstance(value, float):
            return f"{value:.9g}" if key == "prediction" else str(round(value, 6))
        return cell(value)

    load_plugins(plugin)
    run = operating.applied(load_run(folder), features)
    rows = run.listen(file, features=features, context=context, window=window, hop=hop, agree=agree)
    for number, row in enumerate(rows):
        lines = [["file", *map(cell, row)], [cell(file), *map(shown, row, row.values())]]
        write_text(as_text(lines[bool(number) :]))
