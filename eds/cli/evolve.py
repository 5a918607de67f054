"""`eds evolve`."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eds.cli import options
from eds.cli.formulas import remember
from eds.cli.groups import SearchOptions
from eds.cli.messages import INTERRUPTED, note
from eds.cli.outputs import AsJson, Figures
from eds.cli.report import write_all
from eds.errors import EDSError, EDSWarning

if TYPE_CHECKING:
    from eds.api import OpenRun


def evolve(
    search: SearchOptions,
    out: Annotated[Path, typer.Option("--out", metavar="RUN", help="The folder to keep the run in.")],
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue the run in RUN, or extend a finished one.")
    ] = False,
    overwrite: options.Overwrite = False,
    no_audio: options.NoAudio = False,
    test_size: options.TestSize = 0.2,
    with_llds: Annotated[
        bool,
        typer.Option("--with-llds", help="Make the default model of the LLDs and the formulas together."),
    ] = False,
    as_json: AsJson = False,
    figures: Figures = "svg",
) -> None:
    """Discover features that tell your labels apart, and score them on held-out audio."""
    from eds.api import OpenRun
    from eds.outputs.locks import locked
    from eds.pipeline.checkpoint import FolderCheckpoints
    from eds.pipeline.discovery import discover
    from eds.results.files import check_figures
    from eds.tasks.progress import ShownProgress

    out = out.expanduser()
    check_figures(figures)
    with locked(out):
        check_destination(out, resume=resume, overwrite=overwrite)
        dataset, settings, resources = search.prepare()
        checkpoints = FolderCheckpoints(out, resume=resume)
        with ShownProgress(settings) as progress:
            run = discover(
                dataset,
                settings,
                resources,
                test_size=test_size,
                with_llds=with_llds,
                checkpoints=checkpoints,
                progress=progress,
            )
            checkpoints.finish(run)
    remember(out, resources.cache)
    present(OpenRun.of(run), out, as_json=as_json, audio=not no_audio, figures=figures)
    if run.interrupted:
        note("Interrupted: these are the best models so far. Repeat the command with --resume to go on.")
        raise typer.Exit(INTERRUPTED)


def present(run: "OpenRun", out: Path, *, as_json: bool, audio: bool, figures: str) -> None:
    """The summary, the report and the results of a run that is saved in `out`."""
    from eds.results import files

    print(files.as_json(run.to_dict()) if as_json else run.describe(), flush=True)
    note(f"\nThe run is in {out}.")
    try:
        write_all(run, out, audio, figures)
    except Exception as error:  # The run is saved, and no fault in drawing it may look like its loss.
        cause = str(error) or type(error).__name__
        warnings.warn(
            f"the report could not be written ({cause.rstrip('.')}). "
            "The run is whole, and `eds report` tries again.",
            EDSWarning,
            stacklevel=1,
        )


def check_destination(out: Path, *, resume: bool, overwrite: bool) -> None:
    from eds.quoting import quoted
    from eds.runs.folder import holds_run, results_folder

    if resume and overwrite:
        raise EDSError("--resume continues a run and --overwrite replaces it. Give only one.")
    if holds_run(out) and not (resume or overwrite):
        raise EDSError(
            f"{quoted(out)} holds a run already. Choose another --out, replace it with --overwrite, "
            "or continue it with `eds evolve --resume`."
        )
    results_folder(out, overwrite, "--resume after moving it away" if resume else "--overwrite")
