"""`eds predict`."""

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
    from eds.cli.rows import batches, cell, span, write_rows
    from eds.combination.inference import outputs
    from eds.runs import load_run

    load_plugins(plugin)
    run = load_run(folder)
    model = run.model(features)
    classes = [] if run.classes is None else run.classes.tolist()
    for number, (batch, columns) in enumerate(batches(clips, run.formulas(features), run.sample_rate)):
        timed = any(clip.start is not None or clip.end is not None for clip in batch)
        if number == 0:
            chances = [cell(f"p({name})") for name in classes]
            write_rows([["file", "prediction", *["start", "end"] * timed, *chances]])
        given = outputs(model.arrays, columns)
        answers = run.task.answers(given, run.classes, model.arrays).tolist()
        write_rows(
            [
                cell(clip.name),
                cell(run.task.cell(answer)),
                *span(clip) * timed,
                *(f"{probability:.6f}" for probability in row if classes),
            ]
            for clip, answer, row in zip(batch, answers, given, strict=True)
        )
