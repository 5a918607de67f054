"""Formulas as they are typed. A template may be only its name, as a run prints it: then that run is found."""

import os
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from eds.errors import EDSError

if TYPE_CHECKING:
    from eds.algebra import Expression
    from eds.runs import Run

PrintedBy = Annotated[
    Path | None,
    Option(
        "--run",
        metavar="RUN",
        help="The run that has the formula's template. By default a recent one, or one in this folder.",
    ),
]

_RECENT, _MOST_RECENT = "recent runs", 20


def remember(folder: Path, cache: str | os.PathLike[str] | None) -> None:
    """Note a new run in the cache, so that the formulas that it prints work in any folder."""
    from eds.evaluation.disk import DiskCache

    folders = list(dict.fromkeys([folder.resolve(), *_recent(cache)]))
    with closing(DiskCache(cache)) as disk:
        disk.put(_RECENT, b"\0".join(map(bytes, folders[:_MOST_RECENT])))


def read_formula(
    text: str, folder: Path | None, cache: Path | None = None
) -> tuple["Expression", "Run | None"]:
    """The formula, and the run that its templates come from, if it has any and that run is found."""
    from eds.algebra import parse
    from eds.algebra.templates import DATA, NAME, shortened
    from eds.quoting import quoted

    names, bare = set(re.findall(NAME, text)), re.compile(f"{NAME}(?!:)")
    for run in _runs_with(min(names), folder, cache) if names else ():
        texts = re.findall(NAME + DATA, " ".join(feature.text for feature in run.features))
        known = {shortened(whole): whole for whole in texts}
        if names <= known.keys():
            return parse(bare.sub(lambda name: known[name[0]], text)), run  # noqa: B023
    if unknown := " and ".join(sorted(set(bare.findall(text)))):
        place = f"the run {quoted(folder)}" if folder else "a recent run, or one in this folder"
        raise EDSError(f"the template {unknown} is not in {place}. Name the run that printed it: --run RUN.")
    return parse(text), None


def _runs_with(name: str, folder: Path | None, cache: Path | None) -> Iterator["Run"]:
    from eds.runs.folder import DOCUMENT, read_run

    if folder:
        yield read_run(folder)
        return
    for place in [*_recent(cache), Path(), *sorted(Path().glob("*/"))]:
        # A run that is gone or damaged is not the one that the user means.
        with suppress(OSError, EDSError):
            if (place / DOCUMENT).is_file() and name.encode() in (place / DOCUMENT).read_bytes():
                yield read_run(place)


def _recent(cache: str | os.PathLike[str] | None) -> list[Path]:
    from eds.evaluation.disk import DiskCache

    with closing(DiskCache(cache)) as disk:
        return [Path(os.fsdecode(it)) for it in (disk.get(_RECENT) or b"").split(b"\0") if it]
