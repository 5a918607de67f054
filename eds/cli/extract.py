"""`eds extract`."""

from eds.cli import options
from eds.cli.groups import ClipOptions
from eds.cli.plugins import load_plugins


def extract(
    folder: options.RunFolder,
    clips: ClipOptions,
    features: options.Features = None,
    plugin: options.Plugins = None,
) -> None:
    """Compute a run's features for each clip. CSV on stdout, with a column for each formula."""
    from eds.cli.rows import batches, cell, span, write_rows
    from eds.runs import load_run

    load_plugins(plugin)
    run = load_run(folder)
    formulas = run.formulas(features)
    timed = clips.window is not None
    for number, (batch, columns) in enumerate(batches(clips, formulas, run.sample_rate)):
        if number == 0:
            write_rows([["file", *["start", "end"] * timed, *map(cell, formulas)]])
        write_rows(
            [cell(clip.name), *span(clip) * timed, *(f"{value:.9g}" for value in row.tolist())]
            for clip, row in zip(batch, columns, strict=True)
        )
