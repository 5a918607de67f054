"""`eds extract`."""

from eds.cli import options
from eds.cli.plugins import load_plugins


def extract(
    folder: options.RunFolder,
    data: options.Unlabelled,
    features: options.Features = None,
    window: options.Window = None,
    hop: options.Hop = None,
    plugin: options.Plugins = None,
    encoding: options.Encoding = None,
    skip_unreadable: options.SkipUnreadable = False,
    jobs: options.Jobs = None,
) -> None:
    """Compute a run's features for each clip. CSV on stdout, with a column for each formula."""
    from eds.cli.rows import batches, cell, span, write_rows
    from eds.runs import load_run

    load_plugins(plugin)
    run = load_run(folder)
    formulas = run.formulas(features)
    timed = window is not None
    found = batches(
        data,
        formulas,
        run.sample_rate,
        window_s=window,
        hop_s=hop,
        skip_unreadable=skip_unreadable,
        encoding=encoding,
        jobs=jobs,
    )
    for number, (clips, columns) in enumerate(found):
        if number == 0:
            write_rows([["file", *["start", "end"] * timed, *map(cell, formulas)]])
        write_rows(
            [cell(clip.name), *span(clip) * timed, *(f"{value:.9g}" for value in row.tolist())]
            for clip, row in zip(clips, columns, strict=True)
        )
