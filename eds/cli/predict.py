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
    from eds.algebra import Array
    from eds.api import load_run
    from eds.cli.rows import cell, span
    from eds.cli.table import Table
    from eds.data import Clip
    from eds.evaluation.extraction import Extractor, finite

    load_plugins(plugin)
    run = operating.applied(load_run(folder), features)
    model, table, foreign = run.predictor.clip_model(features), Table(clips), Counter[bool]()

    def rows_of(batch: list[Clip], columns: Array) -> Iterator[list[str]]:
        labels, outputs, unlike = model.answer(finite(columns))
        foreign.update((unlike > 1).tolist())
        for clip, label, row, distance in zip(batch, labels.tolist(), outputs, unlike, strict=True):
            answer = f"{label:.9g}" if run.classes is None else str(label)
            shown = unknown if unknown is not None and distance > 1 else answer
            chances = [f"{probability:.6f}" for probability in row[: len(model.output_names)]]
            extra = [f"{distance:.3f}"] * (unknown is not None)
            yield [cell(clip.name), cell(shown), *span(clip) * table.timed, *chances, *extra]

    header = [
        "file",
        "prediction",
        *["start", "end"] * table.timed,
        *map(cell, model.output_names),
        *["unfamiliarity"] * (unknown is not None),
    ]
    extractor = Extractor(model.formulas, run.sample_rate, table.resources.memory)
    table.write(header, extractor, rows_of, (model.arrays, unknown))
    table.warn_if_narrower(run.sample_rate)
    if foreign[True] and unknown is None:
        warnings.warn(
            f"{foreign[True]:,} of {foreign.total():,} clips looked foreign: they lie outside what the run "
            "was trained on, so their predictions may mean nothing. --unknown LABEL marks them.",
            EDSWarning,
            stacklevel=1,
        )
