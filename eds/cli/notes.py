"""`eds notes`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eds.cli.messages import note
from eds.cli.options import Group
from eds.cli.transcripts import MODEL, TranscriptOptions


def notes(
    *,
    file: Annotated[Path | None, Argument(metavar="FILE", help="A recording of a bass alone.")] = None,
    train: Annotated[
        Path | None,
        Option(
            "--train",
            metavar="DATA",
            help="Learn from your notes: a folder with a sub-folder per technique, a table or marker files.",
            rich_help_panel=MODEL,
        ),
    ] = None,
    options: TranscriptOptions,
    group: Group = None,
) -> None:
    """List the notes of a bass line: times, pitch, 12 modulation features and technique. CSV on stdout.

    The default model has heard only simulated notes, and is untested on real playing.
    """
    from eds.detection.inference import Event
    from eds.operators.bass import load_bass_model, train_bass_model, transcribe_bass
    from eds.operators.bass.modulation import MODULATION_NAMES

    transcript = options.check("notes", file, train, group=group)
    if train:
        model = transcript.trained(train_bass_model(train, group=group, **options.reading))
    else:
        model = load_bass_model(options.model)
    if file is None:
        return
    with transcript.drawing() as plot:
        found = transcribe_bass(file, model=model, plot=plot)
    if not train:
        note(f"The {'model' if options.model else 'default model'} was trained on {model.trained_on}.")
    if not found:
        note(
            "no notes were found. EDS looks for one bass alone, from about 30 to 300 Hz.",
            "warning: ",
            "yellow",
        )
    rows = [
        [
            *(f"{one.start_s:.3f}", f"{one.end_s:.3f}", one.pitch, str(one.midi), f"{one.f0_hz:.2f}"),
            *(f"{value:.6g}" for value in one.features.values()),
            *(one.technique, f"{one.confidence:.4f}"),
        ]
        for one in found
    ]
    header = ["start", "end", "pitch", "midi", "f0_hz", *MODULATION_NAMES, "technique", "confidence"]
    transcript.write(
        file, [header, *rows], [Event(n.start_s, n.end_s, n.technique, n.confidence) for n in found]
    )
