"""`eds evolve`."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from eds.cli import options
from eds.cli.groups import SearchOptions
from eds.cli.messages import INTERRUPTED, note
from eds.cli.report import write_page
from eds.errors import EDSError, EDSWarning


def evolve(
    search: SearchOptions,
    out: Annotated[Path, typer.Option("--out", metavar="RUN", help="The folder to keep the run in.")],
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the run in RUN, or extend a finished one.")
    ] = False,
    overwrite: options.Overwrite = False,
    no_audio: options.NoAudio = False,
    test_size: options.TestSize = 0.2,
) -> None:
    """Discover features that tell your labels apart, and score them on held-out clips."""
    from eds.cli.summary import summarise
    from eds.runs.lock import locked
    from eds.runs.progress import SearchProgress
    from eds.runs.resuming import discover_into

    out = out.expanduser()
    with locked(out):
        check_destination(out, resume=resume, overwrite=overwrite)
        dataset, settings, resources = search.prepare()
        with SearchProgress(settings) as progress:
            run = discover_into(
                out,
                dataset,
                settings,
                resources,
                test_size=test_size,
                resume=resume,
                on_generation=progress.generation,
                on_searched=progress.searched,
            )
    print(summarise(run), flush=True)
    note(f"\nThe run is in {out}.")
    try:
        note(f"Open {write_page(run, out, audio=not no_audio)} to see what it found.")
    except Exception as error:  # The run is saved, and no fault in drawing it may look like its loss.
        cause = str(error) or type(error).__name__
        warnings.warn(
            f"the report could not be written ({cause.rstrip('.')}). "
            "The run is whole, and `eds report` tries again.",
            EDSWarning,
            stacklevel=1,
        )
    if run.interrupted:
        note("Interrupted: these are the best models so far. Repeat the command with --resume to go on.")
        raise typer.Exit(INTERRUPTED)


def check_destination(out: Path, *, resume: bool, overwrite: bool) -> None:
    from eds.data.cells import quoted
    from eds.runs.folder import holds_run

    if resume and overwrite:
        raise EDSError("--resume continues a run and --overwrite replaces it. Give only one.")
    if holds_run(out) and not (resume or overwrite):
        raise EDSError(
            f"{quoted(out)} holds a run already. Choose another --out, replace it with --overwrite, "
            "or continue it with `eds evolve --resume`."
        )
