"""Clips that cannot be read: a few of them, how many there are, and what is likely wrong."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence

from eds.data.dataset import Skipped
from eds.data.entries import Entry
from eds.data.files import MISSING
from eds.errors import EDSError, warn
from eds.quoting import quoted

SKIP_REMEDY = " Or leave them out with --skip-unreadable (in Python, skip_unreadable=True)."

_SHOWN_OF_A_KIND = 3
_SHOWN_KINDS = 5
# Up to this many faults are all shown, since each is then likely a slip of its own.
_FEW = 10
_ABSENT = MISSING.partition(".")[0]
_OUTSIDE = "lies outside"


def settle_faults(entries: Sequence[Entry], skip: bool, other_remedy: str = "") -> list[Skipped]:
    """Refuse all the unreadable clips at once, or record them as skipped."""
    bad = [entry for entry in entries if entry.fault]
    if not bad:
        return []
    if len(entries) == 1:
        raise EDSError(_line(bad[0]))
    listing = "".join(f"\n  {line}" for line in _listing(bad))
    causes = "".join(f"\n{cause}" for cause in _likely_causes(bad, entries))
    if len(bad) == len(entries):
        raise EDSError(f"none of the {len(bad)} clips can be read:{listing}{causes}")
    if not skip:
        heading = f"{len(bad)} of {len(entries)} clips cannot be read:"
        raise EDSError(f"{heading}{listing}{causes}\nCorrect or remove them.{other_remedy}")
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
    absent = [entry for entry in bad if entry.row and entry.fault.startswith(_ABSENT)]
    if len(absent) > _FEW or len(absent) == len(entries):
        causes.append(_why_absent(absent, [entry for entry in entries if entry.clip.path]))
    outside = sum(_OUTSIDE in entry.fault for entry in bad)
    if outside > 1 and 4 * outside >= len(entries):
        causes.append(
            "If the times are not in seconds, give their unit, as in --column start=NAME:ms or NAME:samples. "
            "If they refer to recordings that these files were cut from, give --column start=none."
        )
    return causes


def _why_absent(absent: Sequence[Entry], present: Sequence[Entry]) -> str:
    def folder(entry: Entry) -> str:
        return os.path.dirname(entry.clip.name.replace("\\", "/"))

    written, found = (
        absent[0].clip.name.replace("\\", "/"),
        re.search(r"Did you mean '(.*)'\?", absent[0].fault),
    )
    (stem, suffix), (other_stem, other_suffix) = (
        os.path.splitext(it) for it in (written, found[1] if found else "")
    )
    if stem == other_stem and suffix != other_suffix:
        return f"The table has {quoted(suffix)} where the files have {quoted(other_suffix)}. Correct it."
    if not present:
        return (
            "The audio is probably in another folder, or not unpacked yet. Name its folder with --audio-dir."
        )
    if empty := {folder(entry) for entry in absent} - {folder(entry) for entry in present} - {""}:
        more = f" or {len(empty) - 1} other folders" if len(empty) > 1 else ""
        return f"Nothing was found in {quoted(min(empty))}{more}. Was it downloaded and unpacked?"
    return "The others were found, so the download or the copy is probably incomplete."
