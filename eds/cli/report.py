"""`eds report`."""

from pathlib import Path
from typing import TYPE_CHECKING

from eds.cli import options
from eds.cli.messages import note
from eds.cli.outputs import Figures
from eds.cli.plugins import load_plugins

if TYPE_CHECKING:
    from eds.runs import Run


def report(
    folder: options.RunFolder,
    no_audio: options.NoAudio = False,
    figures: Figures = "svg",
    plugin: options.Plugins = None,
) -> None:
    """Write RUN/report.html, one page that works offline, and the tables and figures in RUN/results."""
    from eds.api import load_run
    from eds.results.files import check_request

    check_request(None, figures)
    load_plugins(plugin)
    write_all(load_run(folder), folder.expanduser(), not no_audio, figures)


def write_all(run: "Run", folder: Path, audio: bool, figures: str) -> None:
    from eds.report.writing import write_report, write_results

    page, sounds = write_report(run, folder, audio)
    note(f"Open {page} to see what it found.")
    if sounds:
        note("The report holds some of your audio. `eds report --no-audio` takes that out.")
    note(f"The tables, figures and a methods paragraph are in {write_results(run, folder, figures)}.")
