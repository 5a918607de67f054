"""Clips that cannot be read: a few of them, how many there are, and what is likely wrong."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from eds.data.clip import Clip
from eds.data.dataset import Skipped
from eds.data.entries import Entry
from eds.data.files import MISSING
from eds.errors import EDSError, warn
from eds.quoting import quoted

Faults = Mapping[Clip, str] | None
_SKIP_REMEDY = " Or leave them out with --skip-unreadable (in Python, skip_unreadable=True)."

_SHOWN_OF_A_KIND = 3
_SHOWN_KINDS = 5
# Up to this many faults are all shown, since each is then likely a slip of its own.
_FEW = 10
_ABSENT = MISSING.partition(".")[0]
_OUTSIDE = "lies outside"


def settle_faults(entries: Sequence[Entry], skip: bool | None, found: Faults = None) -> list[Skipped]:
    """Refuse all unreadable clips at once, or record them as skipped. `skip` is None if that is no choice."""
    for entry in entries:
        entry.fault = (found or {}).get(entry.clip, entry.fault)
    if not (bad := [entry for entry in entries if entry.fault]):
        return []
    if len(entries) == 1:
        raise EDSError(_line(bad[0]))
    listing = "".join(f"\n  {line}" for line in _listing(bad))
    causes = "".join(f"\n{cause}" for cause in _likely_causes(bad, entries))
    if len(bad) == len(entries):
        raise EDSError(f"none of the {len(bad)} clips can be read:{listing}{causes}")
    if not skip:
        remedy = f"Correct or remove them.{_SKIP_REMEDY * (skip is not None)}"
        raise EDSError(f"{len(bad)} of {len(entries)} clips cannot be read:{listing}{causes}\n{remedy}")
    warn(f"skipped {len(bad)} of {len(entries)} clips:{listing}{causes}")
    return [Skipped(entry.clip.name, entry.fault) for entry in bad]


def _line(entry: Entry) -> str:
    place = f"{entry.row}: " if entry.row else ""
    return f"{place}{quoted(entry.clip.name)} {entry.fault}{'' if entry.fault.endswith('?') else '.'}"


def _listing(bad: Sequence[Entry]) -> list[str]:
    if len(bad) <= _FEW:
        return list(map(_line, bad))
    kinds = defaultdict(list)
    for entry in bad:
        kinds[re.split(r"[.:'\d]", entry.fault)[0]].append(entry)
    commonest = sorted(kinds.values(), key=len, reverse=True)
    lines: list[str] = []
    for alike in commonest[:_SHOWN_KINDS]:
        lines += map(_line, alike[:_SHOWN_OF_A_KIND])
        if len(alike) > _SHOWN_OF_A_KIND:
            lines.append(f"and {len(alike) - _SHOWN_OF_A_KIND} more of this kind.")
    if rest := sum(map(len, commonest[_SHOWN_KINDS:])):
        lines.append(f"and {rest} with other faults.")
    return lines


def _likely_causes(bad: Sequence[Entry], entries: Sequence[Entry]) -> list[str]:
    causes = []
    absent = sum(bool(entry.row) and entry.fault.startswith(_ABSENT) for entry in bad)
    if absent == len(entries):
        causes.append("If the audio is in another folder, name that with --audio-dir.")
    elif absent > _FEW:
        causes.append("The others were found, so the download or the copy is probably incomplete.")
    outside = sum(_OUTSIDE in entry.fault for entry in bad)
    if outside > 1 and 4 * outside >= len(entries):
        causes.append("If the times are not in seconds, give --column start=NAME:ms or NAME:samples.")
        causes.append("If they refer to recordings that these files were cut from, give --column start=none.")
    return causes
