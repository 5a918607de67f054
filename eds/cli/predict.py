"""`eds predict`."""

import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.groups import ClipOptions
from eds.cli.operating import OperatingOptions
from eds.cli.plugins import load_plugins
from eds.errors import EDSWarning


def predict(
    folder: options.RunFolder,
    clips: ClipOptions,
    operating: OperatingOptions,
    features: options.Features = None,
    context: options.Machine = None,
    unknown: Annotated[
        str | None,
        typer.Option(
            "--unknown",
            metavar="LABEL",
            help="The answer for a clip unlike the training clips. Adds a column with how unlike.",
        ),
    ] = None,
    plugin: options.Plugins = None,
) -> None:
    """Predict a label for each clip. CSV on stdout, in input order."""
    import numpy as np

    from eds.algebra import Array
    from eds.api import load_run
    from eds.cli.rows import cell, span
    from eds.cli.table import RowWriter
    from eds.data import Clip
    from eds.data.reading import FOLDER_LABELS
    from eds.evaluation.extraction import finite

    load_plugins(plugin)
    run = operating.applied(load_run(folder), features)
    column = run.predictor.context_column
    if column and context in (column, FOLDER_LABELS):
        column = context
    elif context is not None:
        run, column = run.in_context(context, features), None
    model, foreign = run.predictor.clip_model(features), Counter[bool]()
    table = RowWriter(clips, context=column)
    # A machine that the run does not know is refused before any audio is read.
    contexts = list(dict.fromkeys(clip.context for clip in table.recordings))
    remarked = list(model.remarks(np.ones((len(contexts), len(model.formulas))), contexts))

    def rows_of(batch: list[Clip], columns: Array) -> Iterator[list[str]]:
        measured = finite(columns), [clip.context for clip in batch]
        (labels, outputs, unlike), remarks = model.answer(*measured), model.remarks(*measured).values()
        foreign.update((unlike > 1).tolist())
        for clip, label, row, distance, *words in zip(
            batch, labels.tolist(), outputs, unlike, *remarks, strict=True
        ):
            answer = f"{label:.9g}" if run.classes is None else str(label)
            shown = unknown if unknown is not None and distance > 1 else answer
            chances = [f"{probability:.6f}" for probability in row[: len(model.output_names)]]
            extra = [f"{distance:.3f}"] * (unknown is not None)
            yield [
                cell(clip.name),
                cell(shown),
                *span(clip) * table.timed,
                *chances,
                *extra,
                *map(cell, words),
            ]

    header = [
        "file",
        "prediction",
        *["start", "end"] * table.timed,
        *map(cell, model.output_names),
        *["unfamiliarity"] * (unknown is not None),
        *remarked,
    ]
    job = model.arrays, unknown, [clip.context for clip in table.recordings]
    table.write(header, model.extractor(table.resources.memory), rows_of, job)
    table.warn_if_narrower(run.sample_rate)
    if foreign[True] and unknown is None:
        warnings.warn(
            f"{foreign[True]:,} of {foreign.total():,} clips looked foreign: they lie outside what the run "
            "was trained on, so their predictions may mean nothing. --unknown LABEL marks them.",
            EDSWarning,
            stacklevel=1,
        )
