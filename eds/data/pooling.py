"""One recording's marks and verdicts, from however many files."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from eds.data.entries import Entry
from eds.errors import EDSError

GAP = re.compile(
    r"NEG|(?i:sil(ence|ent)?|sp|pau(se)?|<p:>|h?#|[-_0]|none|gap|bg|background|noise|no[ _-]?(call|event))"
)
# Of rows about the very same find, the one with the last of these verdicts holds.
_VERDICTS = ("", "yes", None, "no")
# Two marks are of one sound if they share this much of their time, or are instants this close.
_SAME_SHARE, _SAME_S = 0.5, 0.03
# Closer than this, they are one mark that was saved twice.
_ROUNDING_S = 0.002


def pooled(rows: Iterable[Entry]) -> list[Entry]:
    """In order of time. A sound that several files hold counts once, unless two people marked it."""
    kept: dict[object, Entry] = {}
    for row in rows:
        rival = kept.setdefault(key := (*(round(time, 4) for time in row.span), row.label), row)
        if {rival.verdict, row.verdict} == {"yes", "no"}:
            raise EDSError(f"{rival.row} and {row.row} give one find opposite verdicts. Remove one.")
        kept[key] = max(row, rival, key=lambda it: _VERDICTS.index(it.verdict))
    rows, twice = sorted(kept.values(), key=lambda it: (it.span, str(it.label))), set()
    for one, other in pairwise(sorted((it for it in rows if it.is_mark), key=lambda it: str(it.label))):
        shared_s = min(one.span[1], other.span[1]) - other.span[0]
        whole_s = max(one.span[1], other.span[1]) - one.span[0]
        alike = one.label == other.label and shared_s + _SAME_S >= _SAME_SHARE * (whole_s + _SAME_S)
        if alike and one.origin != other.origin:
            if not (one.verdict or other.verdict) and whole_s - shared_s > _ROUNDING_S:
                raise EDSError(
                    f"{one.row} and {other.row} mark the same sound twice, as two annotators would. "
                    "Keep one of the two files, or name only one as DATA."
                )
            twice.add(id(one if one.verdict and not other.verdict else other))
    return [it for it in rows if id(it) not in twice]


def gap_names(recordings: Iterable[Sequence[Entry]]) -> set[str]:
    """The labels that by their name, and by lying flush with other marks, stand for the time between them."""
    flush = Counter[str]()
    for rows in recordings:
        edges = {round(time, 2) for it in rows if not GAP.fullmatch(it.label or "") for time in it.span}
        for row in rows:
            if edges and row.label and GAP.fullmatch(row.label):
                flush[row.label] += 1 if edges & {round(time, 2) for time in row.span if time} else -1
    return set(+flush)
