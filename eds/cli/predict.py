"""`eds predict`."""

from collections.abc import Iterator

from eds.cli import options
from eds.cli.groups import ClipOptions
from eds.cli.plugins import load_plugins


def predict(
    folder: options.RunFolder,
    clips: ClipOptions,
    features: options.Features = None,
    plugin: options.Plugins = None,
) -> None:
    """Predict a label for each clip. CSV on stdout, in input order."""
    from eds.algebra import Array
    from eds.cli.rows import cell, span
    from eds.cli.table import Table
    from eds.combination.inference import outputs
    from eds.data import Clip
    from eds.evaluation.extraction import Extractor, finite
    from eds.runs import load_run

    load_plugins(plugin)
    run = load_run(folder)
    model, table = run.model(features), Table(clips)
    classes = [] if run.classes is None else run.classes.tolist()

    def rows_of(batch: list[Clip], columns: Array) -> Iterator[list[str]]:
        given = outputs(model.arrays, finite(columns))
        answers = run.task.answers(given, run.classes, model.arrays).tolist()
        for clip, answer, row in zip(batch, answers, given, strict=True):
            chances = [f"{probability:.6f}" for probability in row if classes]
            yield [cell(clip.name), cell(run.task.cell(answer)), *span(clip) * table.timed, *chances]

    header = [
        "file",
        "prediction",
        *["start", "end"] * table.timed,
        *(cell(f"p({name})") for name in classes),
    ]
    extractor = Extractor(run.formulas(features), run.sample_rate, table.resources.memory)
    table.write(header, extractor, rows_of, model.arrays)
    table.warn_if_narrower(run.sample_rate)
