"""Keeping the names of a user's folders out of a run, which may be passed on."""

import os
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path, PurePath

from eds.data.dataset import Skipped
from eds.errors import EDSError
from eds.quoting import quoted
from eds.results.evidence import ClipRecord
from eds.runs.run import Run

# The folders of a quoted path that starts at a root or climbs out of the current folder.
_QUOTED_FOLDERS = re.compile(r"""(?<=['"])(?:\.\.|[A-Za-z]:)?[/\\](?:[^'"/\\]*[/\\])+""")
_ANYONES_HOME = re.compile(r"(?:^|.*/)(?:(?:home|Users)/[^/]+|root)/")


def without_folders(run: Run) -> Run:
    """The run with its clips named from the folder that they share, and its messages by file alone."""
    clips = _named_below(run.evidence.clips)
    skipped = [
        Skipped(PurePath(it.name).name if _shows_place(it.name) else it.name, _plain(it.reason))
        for it in run.skipped
    ]
    return replace(
        run,
        evidence=replace(run.evidence, clips=clips),
        searched=_named_below(run.searched),
        skipped=skipped,
        notes=list(map(_plain, run.notes)),
        warnings=list(map(_plain, run.warnings)),
    )


def portable(path: str, folder: Path) -> str:
    """A path as a run in `folder` stores it: from `~` if it lies there, and else from the folder."""
    place, home = Path(path), Path(os.path.realpath(Path.home()))
    if home != home.parent and place.is_relative_to(home):
        return f"~/{place.relative_to(home).as_posix()}"
    # It may be on another of Windows's drives.
    with suppress(ValueError):
        place = Path(os.path.relpath(place, os.path.realpath(folder)))
    text = place.as_posix()
    return _ANYONES_HOME.sub("~/", text, count=1) if _shows_place(text) else text


def located(stored: str, folder: Path) -> str:
    """Where `portable` meant. The absolute paths of formats 1 to 3 stay as they are."""
    if stored.startswith("~/"):
        return os.path.join(os.path.realpath(Path.home()), stored[2:])
    return (
        stored if os.path.isabs(stored) else os.path.normpath(os.path.join(os.path.realpath(folder), stored))
    )


def with_audio_in(run: Run, folder: Path) -> Run:
    """The run with each clip sought in `folder`, by as much of the end of its path as is there."""

    def moved(clip: ClipRecord) -> ClipRecord:
        parts = PurePath(clip.path or "").parts
        places = (folder.absolute().joinpath(*parts[first:]) for first in range(1, len(parts)))
        return clip._replace(path=next((str(it) for it in places if os.path.isfile(it)), None))

    clips = list(map(moved, run.evidence.clips))
    if not any(clip.path for clip in clips):
        raise EDSError(f"none of the run's audio is in {quoted(folder)}. Name the folder that holds it.")
    return replace(run, evidence=replace(run.evidence, clips=clips))


def _shows_place(name: str) -> bool:
    return os.path.isabs(name) or name.startswith("..")


def _named_below(clips: list[ClipRecord]) -> list[ClipRecord]:
    folders = {PurePath(clip.name).parent.parts for clip in clips if _shows_place(clip.name)}
    shared = len(os.path.commonprefix(list(folders)))

    def named(clip: ClipRecord) -> ClipRecord:
        below = PurePath(*PurePath(clip.name).parts[shared:]).as_posix()
        return clip._replace(name=_ANYONES_HOME.sub("", below, count=1).lstrip("/"))

    return [named(clip) if _shows_place(clip.name) else clip for clip in clips]


def _plain(message: str) -> str:
    return _QUOTED_FOLDERS.sub("", message)
