"""What the user has said about how DATA is to be read."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from eds.data.audio import PathLike
from eds.errors import EDSError
from eds.quoting import quoted

TIME_ROLES = ("start", "end", "duration")
# What a row may say about a mark, beside its times and its label.
MARK_ROLES = ("verdict", "low", "high", "channel")
ROLES = ("file", "label", "group", "fold", "split", *TIME_ROLES, *MARK_ROLES)
# The class of events that have no label.
UNNAMED = "event"
# In the place of a column's name, unless the table has such a column.
NO_COLUMN = "none"
# In the place of the label's column, these choose between the sources of labels that one folder offers.
FOLDER_LABELS, MARK_LABELS = "folder", "marks"


@dataclass(frozen=True)
class Reading:
    """`columns` has the column that the user gave each role. `tags` are several label columns of 0 and 1.

    With `events`, a row may be an instant, and a recording may have no marks. `task_given` says that the
    user chose how to read the labels, so that no guess needs to be confirmed. With a `default_label`, clips
    need none of their own. `context` names the column of `Clip.context`.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    tags: tuple[str, ...] = ()
    need_labels: bool = True
    encoding: str | None = None
    audio_dir: Path | None = None
    events: bool = False
    task_given: bool = False
    default_label: str | None = None
    context: str | None = None
    need_variety: bool = True
    skip_unreadable: bool = False
    sample_rate: int | None = None

    @property
    def roles(self) -> list[str]:
        """Those for which the user named columns."""
        return [*self.columns, *["label"] * bool(self.tags)]

    @property
    def names_labels(self) -> bool:
        return "label" in self.roles


def make_reading(
    label: str | Sequence[str] | None = None,
    need_labels: bool = True,
    encoding: str | None = None,
    *,
    group: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    audio_dir: PathLike | None = None,
    **others: Any,
) -> Reading:
    if not isinstance(columns, Mapping | None):
        raise EDSError("columns must map roles to names, as in {'start': 'onset'}.")
    named = {role: NO_COLUMN if name in (None, "") else str(name) for role, name in (columns or {}).items()}
    if unknown := [role for role in named if role not in ROLES]:
        raise EDSError(f"a column cannot be the {quoted(unknown[0])}. Choose from: {', '.join(ROLES)}.")
    labels = [label] if isinstance(label, str | int) else [] if label is None else list(label)
    for role, name in (("label", labels[0] if labels else None), ("group", group)):
        if name is not None and named.setdefault(role, str(name)) != str(name):
            raise EDSError(f"the {role} is named twice: {quoted(name)} and {quoted(named[role])}. Give one.")
    tags = tuple(map(str, labels)) if len(labels) > 1 else ()
    if tags:
        del named["label"]
    folder = None if audio_dir is None else Path(os.path.expanduser(audio_dir))
    if folder is not None and not os.path.isdir(folder):
        raise EDSError(f"{quoted(audio_dir)} is not a folder. Give --audio-dir the recordings' folder.")
    return Reading(named, tags, need_labels, encoding, folder, **others)


def option_for(role: str, name: str = "NAME") -> str:
    """How the command line gives a role its column."""
    written = name if name.replace("_", "").replace(":", "").isalnum() else quoted(name)
    return f"--{role} {written}" if role in ("label", "group", "context") else f"--column {role}={written}"
