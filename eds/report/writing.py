"""The report and the results, in a run's folder."""

from pathlib import Path

from eds.atomic import write_file
from eds.outputs import OutputFolder
from eds.report.methods import methods
from eds.report.page import render
from eds.report.summaries import document
from eds.report.verdict import is_meaningful
from eds.results.files import json_file
from eds.runs import Run
from eds.runs.folder import REPORT


def write_report(run: Run, folder: Path, audio: bool = True) -> tuple[Path, bool]:
    """The page, and whether there is sound in it."""
    page = render(run, audio)
    # In someone else's run it may be a link to a file outside.
    write_file(folder / REPORT, page, follow_link=False)
    return folder / REPORT, "<audio" in page


def write_results(run: Run, folder: OutputFolder, figures: str = "svg") -> Path:
    files = {"methods.md": methods(run).encode(errors="backslashreplace")}
    if run.evidence.results:
        files |= run.held_out().files(figures) | {"scores.json": json_file(document(run))}
    if is_meaningful(run) and run.stability().findings:
        files |= run.stability().files(figures)
    folder.write(files)
    return folder.path
