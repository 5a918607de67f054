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
    from eds.cli.rows import cell, span
    from eds.cli.table import Table
    from eds.combination.inference import outputs
    from eds.combination.unfamiliarity import how_unlike
    from eds.data import Clip
    from eds.evaluation.extraction import Extractor, finite
    from eds.runs.familiarity import familiar, level_formula
    from eds.runs.folder import load_clip_run

    load_plugins(plugin)
    run = operating.applied(load_clip_run(folder), features)
    model, table = run.model(features), Table(clips)
    classes = [] if run.classes is None else run.classes.tolist()
    known, foreign = familiar(run, features), Counter[bool]()

    def rows_of(batch: list[Clip], columns: Array) -> Iterator[list[str]]:
        values, levels = finite(columns)[:, :-1], columns[:, -1]
        given, unlike = outputs(model.arrays, values), how_unlike(known, values, levels).tolist()
        answers = run.task.answers(given, run.classes, model.arrays).tolist()
        foreign.update(it > 1 for it in unlike)
        for clip, answer, row, distance in zip(batch, answers, given, unlike, strict=True):
            shown = unknown if unknown is not None and distance > 1 else run.task.cell(answer)
            chances = [f"{probability:.6f}" for probability in row if classes]
            extra = [f"{distance:.3f}"] * (unknown is not None)
            yield [cell(clip.name), cell(shown), *span(clip) * table.timed, *chances, *extra]

    header = [
        "file",
        "prediction",
        *["start", "end"] * table.timed,
        *(cell(f"p({name})") for name in classes),
        *["unfamiliarity"] * (unknown is not None),
    ]
    extractor = Extractor([*run.formulas(features), level_formula()], run.sample_rate, table.resources.memory)
    table.write(header, extractor, rows_of, (model.arrays, unknown))
    table.warn_if_narrower(run.sample_rate)
    if foreign[True] and unknown is None:
        warnings.warn(
            f"{foreign[True]:,} of {foreign.total():,} clips looked foreign: they lie outside what the run "
            "was trained on, so their predictions may mean nothing. --unknown LABEL marks them.",
            EDSWarning,
            stacklevel=1,
        )
