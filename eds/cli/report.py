"""`eds report`."""

from pathlib import Path
from typing import TYPE_CHECKING

from eds.cli import options
from eds.cli.messages import note
from eds.cli.plugins import load_plugins

if TYPE_CHECKING:
    from eds.runs import Run


def report(
    folder: options.RunFolder, no_audio: options.NoAudio = False, plugin: options.Plugins = None
) -> None:
    """Write RUN/report.html, one page that works offline."""
    from eds.runs import load_run

    load_plugins(plugin)
    note(f"Wrote {write_page(load_run(folder), folder.expanduser(), audio=not no_audio)}.")


def write_page(run: "Run", folder: Path, *, audio: bool) -> Path:
    from eds.report import write_report
    from eds.runs.folder import REPORT

    page = folder / REPORT
    # In someone else's run the old page may be a link to a file outside it.
    if page.is_symlink():
        page.unlink()
    write_report(run, page, audio=audio)
    return page
