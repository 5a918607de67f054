"""The training, validation and test parts in which a data set was published."""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from eds.quoting import quoted, some

# The last of these that a set has is held out, and the others train.
_STAGES = (
    "train(?:ing)?",
    "dev(?:el|elopment)?",
    "val(?:id|idation|idate)?",
    "test(?:ing)?|eval(?:uation|uate)?|hold[-_ ]?out|held[-_ ]?out",
)
_PART = re.compile(
    rf"(?:.*[-_. ])?(?:{'|'.join(f'({it})' for it in _STAGES)})(?:set|data|\d+|[-_. ].*)?", re.I
)


def stage_of(name: str) -> int:
    """From 1 for a name such as 'train' to 4 for one such as 'fold1_test', and 0 if it names no part."""
    match = _PART.fullmatch(name[:200])
    return match.lastindex or 0 if match else 0


def part_in(names: Iterable[str]) -> str:
    """The last name along a path that is a part's."""
    return next((name for name in reversed(list(names)) if stage_of(name)), "")


def held_out_part(parts: Sequence[str], what: str) -> tuple[NDArray[np.bool_] | None, list[str]]:
    """Which rows are the test part, given each one's part, and a note that says so."""
    stages = {name: stage_of(name) for name in dict.fromkeys(parts)}
    last = max(stages.values(), default=0)
    if last < 2 or len(set(stages.values())) < 2:
        return None, []
    tested = np.array([stages[name] == last for name in parts])
    names = some([quoted(name) for name, stage in stages.items() if stage == last], 3)
    count = f"{tested.sum():,} of {len(parts):,} {what}"
    return tested, [
        f"The held-out set is the data's own part {names} ({count}). --column split=none pools the parts."
    ]
