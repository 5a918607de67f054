"""`eds report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eds.cli import options
from eds.cli.messages import note
from eds.cli.outputs import Figures
from eds.cli.plugins import load_plugins

if TYPE_CHECKING:
    from eds.runs import Run


def report(
    folder: options.RunFolder,
    no_audio: options.NoAudio = False,
    audio_dir: Annotated[
        Path | None,
        Option("--audio-dir", metavar="DIR", help="Where the run's audio is now, if either moved."),
    ] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Also replace results that were edited.")] = False,
    figures: Figures = "svg",
    plugin: options.Plugins = None,
) -> None:
    """Write RUN/report.html, one page that works offline, and the tables and figures in RUN/results."""
    from eds.api import load_run
    from eds.results.files import check_figures
    from eds.runs.privacy import with_audio_in

    check_figures(figures)
    load_plugins(plugin)
    run: Run = load_run(folder)
    run = with_audio_in(run, audio_dir.expanduser()) if audio_dir else run
    write_all(run, folder.expanduser(), not no_audio, figures, overwrite)


def write_all(run: "Run", folder: Path, audio: bool, figures: str, overwrite: bool = False) -> None:
    from eds.report.writing import write_report, write_results
    from eds.runs.folder import results_folder

    results = results_folder(folder, overwrite)
    page, sounds = write_report(run, folder, audio)
    note(f"Open {page} to see what it found.")
    if sounds:
        note("The report holds some of your audio. `eds report --no-audio` takes that out.")
    note(f"The tables, figures and a methods paragraph are in {write_results(run, results, figures)}.")
