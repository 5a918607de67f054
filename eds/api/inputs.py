"""Audio and labels as a Python caller holds them."""

import os
from collections.abc import Sequence
from typing import Any

from eds.algebra import Array, Expression
from eds.data import Clip, Dataset, load_dataset, make_dataset, to_mono, warn_if_narrower
from eds.errors import EDSError
from eds.evaluation import extract_columns
from eds.labels import kind_named


def feature_values(
    clips: Any, sample_rate: float | None, formulas: Sequence[Expression], working_rate: int, jobs: int | None
) -> Array:
    """Clips × formulas. `sample_rate` is that of arrays."""
    return extract_columns(checked_clips(clips, sample_rate, working_rate), working_rate, formulas, jobs)


def checked_clips(
    clips: Any, sample_rate: float | None, working_rate: int, contexts: Any = None
) -> list[Clip]:
    """`contexts` name each clip's machine. One name is that of all."""
    checked = make_dataset(clips, sample_rate=sample_rate).clips
    warn_if_narrower(checked, working_rate)
    named = [contexts] * len(checked) if isinstance(contexts, str) else contexts
    return checked if named is None else make_dataset(checked, contexts=named).clips


def labelled(
    data: Any,
    labels: Any,
    groups: Any,
    sample_rate: float | None,
    task: str,
    to_learn: bool = False,
    column: str | None = None,
) -> Dataset:
    """Folders or tables, a Dataset, or clips with their labels, read as the `task` reads them.

    If they are `to_learn`, a Dataset keeps its own task. A table's `column` names each clip's machine.
    """
    names = data if isinstance(data, list | tuple) and data else [data]
    if labels is None and all(isinstance(name, str | os.PathLike) for name in names):
        data = load_dataset(data, task=task, need_variety=to_learn, context=column)
    if isinstance(data, Dataset):
        if labels is None and groups is None and (data.task == task or (to_learn and data.task)):
            return data
        labels, groups = data.labels if labels is None else labels, data.groups if groups is None else groups
    if labels is None and (default := kind_named(task).default_label):
        labels = [default] * len(data)
    if labels is None:
        raise EDSError(f"the audio has no labels. Give them, or read a folder or table as the task '{task}'.")
    return make_dataset(
        data, labels, groups=groups, sample_rate=sample_rate, task=task, need_variety=to_learn
    )


def mono(block: Any) -> Array:
    try:
        return to_mono(block)
    except ValueError as fault:
        raise EDSError(f"{fault}.") from None
