"""Training and test clips. A unit (a group, a file's segments, identical audio) is kept on one side."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eds.errors import EDSError, warn
from eds.labels import LabelKind, kind_named
from eds.quoting import quoted, some

if TYPE_CHECKING:
    from eds.data.dataset import Dataset

Indices = NDArray[np.intp]
Split = tuple[Indices, Indices]

_TOGETHER = "Clips of one group, segments of one file and copies of one sound stay on one side of a split"
_POOL = "give --column split=none, and EDS draws its own split"
_MAX_BINS = 10
# Of the parts in which a set was published, the last of these is held out, and the others train.
_TESTS = "test(?:ing)?|eval(?:uation|uate)?|hold[-_ ]?out|held[-_ ]?out"
_STAGES = ("train(?:ing)?", "dev(?:el|elopment)?", "val(?:id|idation|idate)?", _TESTS)
_PART = re.compile(rf"(?:.*[-_. ])?(?:({')|('.join(_STAGES)}))(?:set|data|\d+|[-_. ].*)?", re.I)


def unsplittable(dataset: "Dataset", cause: str, remedy: str) -> EDSError:
    """Where groups are in the way, say what a score without them would mean."""
    ungrouped = " If the model is only meant for these same groups, give --group none."
    return EDSError(f"{cause}. {_TOGETHER}. {remedy}.{ungrouped * (dataset.groups is not None)}")


class _Strata:
    """How many clips of each class, or of each range of a number, every unit holds."""

    def __init__(self, values: NDArray[Any], units: ArrayLike, task: LabelKind, bins: int) -> None:
        self.all_needed = task.needs_every_stratum
        self.of_clip = task.strata(values, min(bins, _MAX_BINS))
        self.unit_of_clip = np.unique(np.asarray(units), return_inverse=True)[1]
        self.totals = np.bincount(self.of_clip)
        self.sizes = np.bincount(self.unit_of_clip)
        pairs, counts = np.unique(self.unit_of_clip * len(self.totals) + self.of_clip, return_counts=True)
        unit, stratum = np.divmod(pairs, len(self.totals))
        edges = np.flatnonzero(np.diff(unit)) + 1
        self.held = list(zip(np.split(stratum, edges), np.split(counts, edges), strict=True))

    def split(self, tested_units: NDArray[np.bool_]) -> Split:
        tested = tested_units[self.unit_of_clip]
        return np.flatnonzero(~tested), np.flatnonzero(tested)


def hold_out(dataset: "Dataset", fraction: float, seed: int) -> Split:
    """The data's own test part, or else about `fraction` of the clips, in the labels' proportions.

    Training keeps every class. It is not always all the other rows: see `own_parts`.
    """
    if not 0 <= fraction < 1:
        raise EDSError(f"the test size must be at least 0 and below 1, not {fraction:g}.")
    if fraction == 0:
        return np.arange(len(dataset.clips)), np.arange(0)
    if dataset.tested is not None:
        return own_parts(dataset, dataset.tested)
    labels, task = _splittable_labels(dataset, ", or hold nothing out with --test-size 0")
    wanted = max(2, round(fraction * len(dataset.clips)))
    strata = _Strata(task.to_values(labels)[0], dataset.units, task, wanted)
    targets = np.maximum(1, np.diff(np.round(np.cumsum(fraction * strata.totals)), prepend=0))
    tested = np.zeros(len(strata.sizes), dtype=bool)
    filled = np.zeros_like(strata.totals)

    def take(unit: int) -> None:
        held, counts = strata.held[unit]
        each_spared = (filled[held] + counts < strata.totals[held]).all()
        if each_spared if strata.all_needed else filled.sum() + counts.sum() < len(labels):
            tested[unit] = True
            filled[held] += counts

    order = np.random.default_rng(seed).permutation(len(tested))
    for unit in order:
        held, counts = strata.held[unit]
        # Whether taking the unit brings the squared distance from the targets down.
        if (counts * (2 * (targets[held] - filled[held]) - counts) / strata.totals[held]).sum() > 0:
            take(unit)
    for unit in order[np.argsort(strata.sizes[order], kind="stable")]:
        lacking = not filled[strata.held[unit][0]].all() if strata.all_needed else filled.sum() < 2
        if lacking and not tested[unit]:
            take(unit)

    train, test = strata.split(tested)
    if not len(test):
        raise unsplittable(dataset, "no clips can be held out", "Add more groups, or give --test-size 0")
    if strata.all_needed and not filled.all():
        absent = some([quoted(name) for name in np.unique(labels)[filled == 0]])
        warn(f"no clip of {absent} could be held out, so the score does not cover it. {_TOGETHER}.")
    return train, test


def make_folds(encoded: ArrayLike, units: ArrayLike, task: str, n_folds: int, seed: int) -> list[Split]:
    """Up to `n_folds` stratified folds of whole units, for validation inside the training data.

    The labels are `encoded` as the task does it.
    Few units give fewer folds. Every training side holds every class, so the only unit of a class is
    never tested. If that leaves nothing to test, clips are split singly, with a warning; and if even
    that fails (one clip a class), the one fold tests on the clips it trains on.
    """
    values, task = np.asarray(encoded), kind_named(task)
    if folds := _unit_folds(values, units, task, n_folds, seed):
        return folds
    warn(
        "too few independent groups to validate on: model choices are compared on clips that are related "
        "to their training clips. Add recordings from other groups."
    )
    everything = np.arange(len(values))
    return _unit_folds(values, everything, task, n_folds, seed) or [(everything, everything)]


def outer_folds(dataset: "Dataset", seed: int, n_folds: int = 5) -> list[Split]:
    """Folds to score on: the data's own, or their test part alone, or else stratified whole units."""
    if dataset.folds is not None:
        return own_folds(dataset, dataset.folds)
    if dataset.tested is not None:
        return [own_parts(dataset, dataset.tested)]
    labels, task = _splittable_labels(dataset, "")
    if folds := _unit_folds(task.to_values(labels)[0], dataset.units, task, n_folds, seed):
        return folds
    raise unsplittable(dataset, "no fold leaves every class to train on", "Add more groups")


def _unit_folds(
    labels: NDArray[Any], units: ArrayLike, task: LabelKind, n_folds: int, seed: int
) -> list[Split]:
    if n_folds < 2:
        raise EDSError(f"the number of folds must be at least 2, not {n_folds}.")
    strata = _Strata(labels, units, task, len(labels) // n_folds)
    if (n_folds := min(n_folds, len(strata.sizes))) < 2:
        return []
    order = np.random.default_rng(seed).permutation(len(strata.sizes))
    filled = np.zeros((n_folds, len(strata.totals)), dtype=int)
    fold_of_unit = np.full(len(order), -1)
    # Large units first, each to the fold that has least of what it brings, and then fewest clips.
    for unit in order[np.argsort(-strata.sizes[order], kind="stable")]:
        held, counts = strata.held[unit]
        crowding = (filled[:, held] * counts / strata.totals[held] ** 2).sum(axis=1)
        for fold in np.lexsort((filled.sum(axis=1), crowding)):
            if not strata.all_needed or (filled[fold, held] + counts < strata.totals[held]).all():
                fold_of_unit[unit] = fold
                filled[fold, held] += counts
                break
    folds = [strata.split(fold_of_unit == fold) for fold in range(n_folds) if filled[fold].any()]
    return [(train, test) for train, test in folds if len(train)]


def _splittable_labels(dataset: "Dataset", other_remedy: str) -> tuple[NDArray[Any], LabelKind]:
    if dataset.labels is None or dataset.task is None:
        raise EDSError("the clips have no labels to split by. Give a label table or class folders.")
    labels, units = dataset.labels, dataset.units
    if len(set(units)) < 2:
        named = "" if dataset.groups is None else f" ({quoted(dataset.groups[0])})"
        cause = f"all clips form one group{named}, which cannot be split"
        raise unsplittable(dataset, cause, f"Add more{other_remedy}")
    if dataset.task.needs_every_stratum and (small := _confined(labels.tolist(), units.tolist())):
        counts = Counter(labels.tolist())
        sizes = {it: "1 clip" if counts[it] == 1 else f"{counts[it]} clips, all of one group" for it in small}
        cause = f"class too small to split: {some([f'{quoted(it)} ({sizes[it]})' for it in small])}"
        remedy = f"A class needs two unrelated clips: add some, merge or remove the class{other_remedy}"
        raise unsplittable(dataset, cause, remedy)
    return labels, dataset.task


def _confined(keys: Sequence[Any], places: Sequence[Any]) -> list[Any]:
    """The keys that occur in one place only."""
    seen = defaultdict(set)
    for key, place in zip(keys, places, strict=True):
        seen[key].add(place)
    return [key for key, found in seen.items() if len(found) == 1]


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
    note = f"The held-out set is the data's own part {names} ({tested.sum():,} of {len(parts):,} {what})."
    return tested, [f"{note} --column split=none pools the parts."]


def own_parts(dataset: "Dataset", tested: NDArray[np.bool_]) -> Split:
    """The test part stays exactly as it was published, so what is linked to it is left out of training."""
    crossing = np.isin(dataset.units, dataset.units[tested]) & ~tested
    train, test = np.flatnonzero(~tested & ~crossing), np.flatnonzero(tested)
    if not len(train):
        raise unsplittable(dataset, "all the rest is linked to the test part", f"To pool them, {_POOL}")
    labels, task = dataset.labels, dataset.task
    if labels is not None and task and task.needs_every_stratum:
        unlearnt = [quoted(name) for name in np.setdiff1d(labels, labels[train])]
        if unlearnt:
            cause = f"no clip of {some(unlearnt)} is left to train on beside the test part"
            raise unsplittable(dataset, cause, f"Remove the class, or {_POOL}")
    if crossing.any():
        names = some([quoted(dataset.clips[row].name) for row in np.flatnonzero(crossing)], 3)
        warn(f"left out of training, as linked to the test part: {names}. {_TOGETHER}.")
    return train, test


def own_folds(dataset: "Dataset", column: NDArray[Any]) -> list[Split]:
    folds = column.tolist()
    if blank := [quoted(clip.name) for clip, fold in zip(dataset.clips, folds, strict=True) if not fold]:
        raise EDSError(f"the fold is missing for {some(blank)}. Fill it in, or remove the fold column.")
    names = sorted(set(folds), key=lambda name: (len(name), name))
    if len(names) < 2:
        raise EDSError(f"every clip is in fold {quoted(names[0])}. Use two or more, or remove the column.")
    if cut := set(units := dataset.units.tolist()) - set(_confined(units, folds)):
        sides = {folds[row]: dataset.clips[row].name for row in np.flatnonzero(dataset.units == min(cut))}
        shown = some([f"{quoted(name)} in fold {quoted(fold)}" for fold, name in sides.items()], 3)
        more = f", and so in {len(cut) - 1} more cases" * (len(cut) > 1)
        cause = f"the folds split linked clips, and so would flatter: {shown}{more}"
        raise unsplittable(dataset, cause, "Correct the fold column, or give --column fold=none")
    splits = [(np.flatnonzero(column != name), np.flatnonzero(column == name)) for name in names]
    if dataset.labels is not None and dataset.task and dataset.task.needs_every_stratum:
        for name, (train, _) in zip(names, splits, strict=True):
            if len(np.unique(dataset.labels[train])) < 2:
                raise EDSError(f"only one class is left without fold {quoted(name)}. Correct the folds.")
        if lone := [quoted(name) for name in _confined(dataset.labels.tolist(), folds)]:
            warn(f"the class {some(lone)} lies in one fold only, so it is tested without being learnt.")
    return splits
