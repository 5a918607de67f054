"""`eds report`."""

from pathlib import Path
from typing import TYPE_CHECKING

from eds.cli import options
from eds.cli.messages import note
from eds.cli.outputs import Figures
from eds.cli.plugins import load_plugins

if TYPE_CHECKING:
    from eds.runs import EventRun, Run


def report(
    folder: options.RunFolder,
    no_audio: options.NoAudio = False,
    figures: Figures = "svg",
    plugin: options.Plugins = None,
) -> None:
    """Write RUN/report.html, one page that works offline, and the tables and figures in RUN/results."""
    from eds.report.results import check_request
    from eds.runs import load_run

    check_request(None, figures)
    load_plugins(plugin)
    run, folder = load_run(folder), folder.expanduser()
    note(f"Wrote {write_page(run, folder, audio=not no_audio)}.")
    write_results(run, folder, figures)


def write_results(run: "Run | EventRun", folder: Path, figures: str) -> None:
    from eds.report.event_summaries import files_of
    from eds.report.results import run_files, save
    from eds.runs import EventRun
    from eds.runs.folder import RESULTS

    if run.evidence.results:
        if (folder / RESULTS).is_symlink():
            (folder / RESULTS).unlink()
        files = files_of(run.score(), run.to_dict()) if isinstance(run, EventRun) else run_files(run, figures)
        save(folder / RESULTS, files)
        note(f"The held-out predictions, tables and figures are in {folder / RESULTS}.")


def write_page(run: "Run | EventRun", folder: Path, *, audio: bool) -> Path:
    from eds.report import write_report
    from eds.runs.folder import REPORT

    page = folder / REPORT
    # In someone else's run the old page may be a link to a file outside it.
    if page.is_symlink():
        page.unlink()
    write_report(run, page, audio=audio)
    return page
