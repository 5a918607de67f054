"""`eds review`."""

import itertools
import os
import re
import shlex
from pathlib import Path
from subprocess import list2cmdline
from typing import Annotated, Any

from typer import Argument, Option

from eds.cli import options
from eds.cli.messages import note
from eds.cli.plugins import load_plugins


def review(
    folder: options.RunFolder,
    files: Annotated[list[str], Argument(metavar="FILE...", help="Recordings, or folders of them.")],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder for queue.csv and review.html.")],
    count: Annotated[int, Option("--count", metavar="N", help="The most finds to ask about.")] = 50,
    overwrite: options.Overwrite = False,
    skip_unreadable: options.SkipUnreadable = False,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    plugin: options.Plugins = None,
) -> None:
    """Pick the finds whose verdicts would teach a detector most, and write a page to judge them on."""
    from eds.cli.heard import HeardSoFar
    from eds.evaluation import Resources
    from eds.reviewing.queue import PAGE, QUEUE, Review
    from eds.runs.folder import read_run

    def refit(data: list[str]) -> str:
        place = os.path.abspath(folder.expanduser())
        plugins = [word for it in plugin or [] for word in ("--plugin", os.path.abspath(it.expanduser()))]
        words = ["eds", "refit", place, *data, *_flags(run.reading), "--out", _next_name(place), *plugins]
        return list2cmdline(words) if os.name == "nt" else shlex.join(words)

    load_plugins(plugin)
    run, resources = read_run(folder), Resources(jobs, scheduler=scheduler)
    with HeardSoFar() as heard:
        finds, command = Review(run, files, count, resources, skip_unreadable, heard).write(
            out, refit, overwrite
        )
    if not finds:
        note(f"There is nothing new to review in {heard}. Try other recordings.")
        return
    note(
        f"Picked {len(finds):,} find{'s' * (len(finds) > 1)} from {heard}.\n"
        f"Open {out / PAGE} to judge them, or put yes or no in the column verdict of {out / QUEUE}. Then:\n"
        f"  {command}"
    )


def _flags(reading: dict[str, Any]) -> list[str]:
    """The options of `load_dataset`, as the command line has them."""
    columns = reading.get("columns", {})
    flags = [f"--column={role}={'none' if name is None else name}" for role, name in columns.items()]
    flags += [
        f"--{it.replace('_', '-')}={reading[it]}"
        for it in ("label", "group", "audio_dir", "encoding")
        if it in reading
    ]
    return flags + ["--skip-unreadable"] * ("skip_unreadable" in reading)


def _next_name(run: str) -> str:
    """After `run` comes `run-2`, and then `run-3`."""
    stem, last = numbered.groups() if (numbered := re.fullmatch(r"(.*)-(\d{1,2})", run)) else (run, 1)
    names = (f"{stem}-{number}" for number in itertools.count(int(last) + 1))
    return next(name for name in names if not os.path.lexists(name))
