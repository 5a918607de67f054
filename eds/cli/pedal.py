"""`eds pedal`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from eds.cli.messages import note
from eds.cli.transcripts import MODEL, TranscriptOptions
from eds.errors import EDSError


def pedal(
    *,
    file: Annotated[Path | None, Argument(metavar="FILE", help="A recording of the piano.")] = None,
    piano: Annotated[
        Path,
        Option(
            "--piano",
            metavar="DIR",
            help="The same piano's isolated notes, named like 060.wav or C4.wav. Or a piano saved in Python.",
        ),
    ],
    partials: Annotated[
        str | None,
        Option(
            "--partials",
            metavar="KIND",
            help="Measure at the partials of 'sounding' notes (the default), or of 'released' ones.",
        ),
    ] = None,
    sixteenth: Annotated[
        float | None,
        Option("--sixteenth", metavar="SECONDS", help="Fuse onsets closer than this. By default, estimated."),
    ] = None,
    train: Annotated[
        Path | None,
        Option(
            "--train",
            metavar="MARKS",
            help="Learn from your presses: a marker file, a folder of them, or a table of file and start.",
            rich_help_panel=MODEL,
        ),
    ] = None,
    press: Annotated[
        str | None,
        Option(
            "--press",
            metavar="LABEL",
            help="The label of a press, if marks have several.",
            rich_help_panel=MODEL,
        ),
    ] = None,
    feature: Annotated[
        list[str] | None,
        Option(
            "--feature",
            metavar="NAME",
            help="Train on rise_db (the default), max_db, peak_loc or max_linear. Repeatable.",
            rich_help_panel=MODEL,
        ),
    ] = None,
    options: TranscriptOptions,
) -> None:
    """List a piano performance's segments, and whether each has a legato-pedal onset. CSV on stdout.

    The default model has heard only a simulated piano. Real pedalled audio is untested.
    """
    from eds.detection.inference import Event
    from eds.operators.pedal import detect_pedal, learn_piano, load_pedal_model, load_piano, train_pedal_model
    from eds.operators.pedal.detection import DEFAULT_FEATURES, chosen_model
    from eds.operators.pedal.marks import PRESS
    from eds.operators.pedal.segments import FEATURES

    transcript = options.check("pedal", file, train, piano, press=press, feature=feature)
    selection: Any = partials
    model = chosen_model(options.model and load_pedal_model(options.model), selection)
    if (piano := piano.expanduser()).is_file() and piano.suffix.lower() != ".npz":
        raise EDSError(f"{str(piano)!r} is a file. Give --piano the folder of the piano's isolated notes.")
    instrument = load_piano(piano) if piano.is_file() else learn_piano(piano)
    if train:
        names = [name.strip() for given in feature or DEFAULT_FEATURES for name in given.split(",")]
        how: dict[str, Any] = {"features": names, "partials": model.partials, "sixteenth_s": sixteenth}
        model = transcript.trained(
            train_pedal_model(train, instrument, press=press, **options.reading, **how)
        )
    if file is None:
        return
    with transcript.drawing() as plot:
        segments = detect_pedal(file, instrument, model=model, sixteenth_s=sixteenth, plot=plot)
    if options.model:
        note(f"The model was trained on {model.trained_on}.")
    elif not train:
        note(f"The default model was trained on {model.trained_on}. Real pedalled audio is untested.")
    if not segments:
        note("no notes of this piano were heard, so there are no segments.", "warning: ", "yellow")
    rows = [
        [
            *(f"{one.start_s:.3f}", f"{one.end_s:.3f}"),
            *(f"{getattr(one, name):.6g}" for name in FEATURES),
            f"{one.probability:.4f}",
            *(("0", "") if one.pedal_onset_s is None else ("1", f"{one.pedal_onset_s:.3f}")),
        ]
        for one in segments
    ]
    marks = [Event(s.rise_s, s.rise_s, PRESS, s.probability) for s in segments if s.pedal_onset_s is not None]
    transcript.write(file, [["start", "end", *FEATURES, "probability", "pedal", "pedal_time"], *rows], marks)
