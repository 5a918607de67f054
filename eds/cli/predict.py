"""`eds predict`."""

from eds.cli import options
from eds.cli.plugins import load_plugins


def predict(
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
    """Predict a label for each clip. CSV on stdout, in input order."""
    from eds.cli.rows import batches, cell, span, write_rows
    from eds.runs import load_run
    from eds.runs.run import decide, outputs_of

    load_plugins(plugin)
    run = load_run(folder)
    model = run.model(features)
    classes = [] if run.classes is None else run.classes.tolist()
    found = batches(
        data,
        run.formulas(features),
        run.sample_rate,
        window_s=window,
        hop_s=hop,
        skip_unreadable=skip_unreadable,
        encoding=encoding,
        jobs=jobs,
    )
    for number, (clips, columns) in enumerate(found):
        timed = any(clip.start is not None or clip.end is not None for clip in clips)
        if number == 0:
            write_rows(
                [["file", "prediction", *["start", "end"] * timed, *(cell(f"p({name})") for name in classes)]]
            )
        outputs = outputs_of(model, columns)
        write_rows(
            [
                cell(clip.name),
                cell(classes[decided]) if classes else f"{decided:.9g}",
                *span(clip) * timed,
                *(f"{probability:.6f}" for probability in row if classes),
            ]
            for clip, decided, row in zip(clips, decide(outputs, run.task), outputs, strict=True)
        )
