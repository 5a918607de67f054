"""A run on labelled clips: its own held-out ones, or new ones."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.data import Clip, Dataset, load_dataset, make_dataset, warn_if_narrower
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, extract_columns
from eds.learning.target import Target
from eds.quoting import quoted, some
from eds.runs.evidence import ClipRecord
from eds.runs.run import Run, Size
from eds.runs.scorecard import Scorecard


def held_out(run: Run, features: Size = None) -> Scorecard:
    evidence, model = run.evidence, run.model(features)
    rows = np.flatnonzero(evidence.held_out)
    if not len(rows):
        raise EDSError("this run held no clips out. Give it labelled clips that it has not seen.")
    columns, clips = (
        evidence.columns[np.ix_(rows, np.array(model.features))],
        [evidence.clips[i] for i in rows],
    )
    return Scorecard.of(model, run.classes, columns, clips, run.target[rows])


def on_new_clips(run: Run, dataset: Dataset, features: Size, resources: Resources) -> Scorecard:
    model, target = run.model(features), _in_terms_of(run, Target.of(dataset))
    if seen := int(seen_by(run, dataset.clips).sum()):
        warnings.warn(
            f"the run was trained on {seen:,} of these {len(dataset):,} clips, so this score is too high. "
            "Score it on other recordings.",
            EDSWarning,
            stacklevel=3,
        )
    warn_if_narrower(dataset.clips, run.sample_rate)
    columns = extract_columns(dataset.clips, run.sample_rate, run.formulas(features), resources)
    return Scorecard.of(model, run.classes, columns, list(map(ClipRecord.of, dataset.clips)), target)


def labelled_like(
    run: Run, data: Any, labels: Any, groups: Any, sample_rate: float | None, any_task: bool = False
) -> Dataset:
    """A folder or table, a Dataset, or clips with their labels: read as the run's task reads them.

    With `any_task` they are to be learnt, and a Dataset keeps its own task.
    """
    if labels is None and isinstance(data, str | os.PathLike):
        data = load_dataset(data, task=run.task, need_variety=any_task)
    if isinstance(data, Dataset):
        if labels is None and groups is None and (data.task == run.task or (any_task and data.task)):
            return data
        labels, groups = data.labels if labels is None else labels, data.groups if groups is None else groups
    if labels is None:
        raise EDSError("the clips have no labels. Give a label table, class folders, or the labels.")
    return make_dataset(
        data, labels, groups=groups, sample_rate=sample_rate, task=run.task, need_variety=any_task
    )


def seen_by(run: Run, clips: Sequence[Clip]) -> Array:
    """Whether each clip's audio went into the run's search or models, under whatever name."""
    return np.array([clip.digest in run.trained_on for clip in clips], bool)


def _in_terms_of(run: Run, target: Target) -> Target:
    if run.classes is None or target.classes is None:
        return target
    known = run.classes.tolist()
    # A table gives "3" or "3.0" for what Python gave as 3.
    spelt = {_spelling(name): name for name in known} | {str(name): name for name in known}
    names = [spelt.get(str(name), spelt.get(_spelling(name), name)) for name in target.classes.tolist()]
    new = [name for name in names if name not in known]
    if len(new) == len(names):
        raise EDSError(
            f"the run knows none of these labels ({some(list(map(quoted, new)))}). Its own are "
            f"{some(list(map(quoted, known)))}. Name the right column with --label, or learn these with "
            "`eds refit`."
        )
    if new:
        warnings.warn(
            f"the run was not trained on {some(list(map(quoted, new)))}: {run.task.if_unknown}. "
            "`eds refit` learns new labels.",
            EDSWarning,
            stacklevel=4,
        )
    wanted = np.array(run.task.scored_classes(known, new), object)
    return replace(target, classes=np.array(names, object)).within(wanted)


def _spelling(name: Any) -> Any:
    try:
        return float(name)
    except ValueError:
        return str(name)
