"""What a paper reports beside the score."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class Details(NamedTuple):
    """`each` has a row for each class or tag. `confusion` counts true × predicted. NaN is "not defined"."""

    overall: dict[str, float]
    each: Sequence[dict[str, Any]] = ()
    confusion: Array | None = None


def one_against_the_rest(truth: Array, given: Array, outputs: Array, classes: Array) -> list[dict[str, Any]]:
    """From three matrices of clips × classes: whether a clip has each, is given each, and how surely."""
    rows = []
    for name, has, gets, sureness in zip(classes.tolist(), truth.T > 0, given.T > 0, outputs.T, strict=True):
        hits, false_alarms = curve(has, sureness)
        clips, right = int(has.sum()), int((has & gets).sum())
        rows.append(
            {
                "name": name,
                "clips": clips,
                "precision": _ratio(right, gets.sum()),
                "recall": _ratio(right, clips),
                "f1": _ratio(2 * right, clips + gets.sum()),
                "auc": _ratio(np.trapezoid(hits, false_alarms), hits[-1] * false_alarms[-1]),
                "average_precision": _ratio(np.diff(hits) @ (hits[1:] / (hits + false_alarms)[1:]), clips),
            }
        )
    return rows


def curve(has: Array, sureness: Array) -> tuple[Array, Array]:
    """The hits and the false alarms at each threshold, from the highest. Clips that tie pass together."""
    order = np.argsort(-sureness, kind="stable")
    ends = np.flatnonzero(np.diff(sureness[order], append=-np.inf))
    hits = np.cumsum(has[order])[ends]
    return np.r_[0, hits], np.r_[0, ends + 1 - hits]


def mean_of(rows: Sequence[dict[str, Any]], key: str) -> float:
    """Over the classes that some clip has."""
    defined = [row[key] for row in rows if row["clips"] and not np.isnan(row[key])]
    return _ratio(sum(defined), len(defined))


def _ratio(above: Any, below: float) -> float:
    return float(above / below) if below else np.nan
