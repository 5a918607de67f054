"""Ways in which a data set gives its labels away, so that a high score may not be about the sound."""

import warnings
from collections.abc import Iterator

import numpy as np

from eds.algebra import Array
from eds.data import Dataset, make_folds
from eds.errors import EDSWarning
from eds.learning.target import Target, interleaved
from eds.quoting import quoted, some
from eds.results.evidence import members
from eds.results.intervals import interval

# For each of `clip.facts`, its name and how to make the clips alike in it.
_FACTS = {
    "sample_rate": ("sample rate", "resample all files to the lowest rate"),
    "codec": ("codec", "pass all files through one codec"),
    "channels": ("number of channels", "record or mix all files alike"),
    "duration_s": ("duration", "cut the clips to one length"),
    "level_db": ("level", "bring the clips to one level"),
}
# A fact is named if it gets this share of the way from chance to a perfect score, or if it singles out one
# class with this correlation. None of the benchmark sets' accidents reaches either.
_TELLING, _SINGLED_OUT = 0.5, 0.85
_MOST_CLIPS, _FOLDS = 4000, 5
# A class lies in few groups if they hold this many of its clips on average.
_LARGE_GROUP = 4


def confounds(dataset: Dataset) -> list[str]:
    """A warning for each."""
    target = Target.of(dataset)
    return [*_telling_facts(dataset, target), *_groups_of_one_class(dataset, target)]


def _telling_facts(dataset: Dataset, target: Target) -> Iterator[str]:
    rows = np.sort(interleaved(target, np.random.default_rng(0))[:_MOST_CLIPS])
    target, facts, task = target[rows], [dataset.clips[row].facts for row in rows], target.task
    # Too few groups to fold are the search's to report.
    with warnings.catch_warnings(action="ignore", category=EDSWarning):
        folds = make_folds(target.values, target.units, task, _FOLDS, 0)
    tested = target[np.concatenate([test for _, test in folds])]
    chance = task.metric.chance(tested.values)
    for key, (name, remedy) in _FACTS.items():
        kinds, which = np.unique([getattr(it, key) for it in facts], return_inverse=True)
        if len(kinds) == 1:
            continue
        values = which if kinds.dtype.kind == "U" else kinds[which]
        guessed = np.concatenate(
            [_guess(values[train], target[train], values[test]) for train, test in folds]
        )
        predictions = task.predictions(guessed)
        score = tested.score(predictions)
        apart = np.arange(len(tested))
        if (score - chance) >= _TELLING * (1 - chance) and (
            interval(tested.values, predictions, apart, task.metric)[0] > chance
        ):
            tells = "predicts the labels"
        elif singled := _singled_out(guessed, tested):
            tells = f"singles out {some(singled)}"
        else:
            continue
        yield (
            f"the {name} alone {tells}: {task.metric.name} {score:.2f}, where chance is {chance:.2f}. "
            f"The model may learn that, not the sound. If it is an accident of recording, {remedy}."
        )


def _guess(known: Array, target: Target, unseen: Array) -> Array:
    """The outputs of a small tree on one fact."""
    from sklearn.tree import DecisionTreeRegressor

    matrix = target.matrix
    tree = DecisionTreeRegressor(
        max_leaf_nodes=max(6, 2 * matrix.shape[1]), min_samples_leaf=2, random_state=0
    )
    return tree.fit(known[:, None], matrix, target.weights).predict(unseen[:, None]).reshape(len(unseen), -1)


def _singled_out(guessed: Array, tested: Target) -> list[str]:
    names = [] if tested.classes is None else tested.classes.tolist()
    return [
        quoted(name)
        for name, has, guess in zip(names, tested.matrix.T, guessed.T, strict=False)
        if has.sum() >= 5 and has.std() and guess.std() and np.corrcoef(has, guess)[0, 1] >= _SINGLED_OUT
    ]


def _groups_of_one_class(dataset: Dataset, target: Target) -> Iterator[str]:
    units, label = target.units, np.unique(target.values, axis=0, return_inverse=True)[1].ravel()
    labels_in_unit = np.bincount(np.unique(np.c_[units, label], axis=0)[:, 0])
    lone = (labels_in_unit == 1) & (np.bincount(units) > 1)
    tied = {
        name: rows
        for name, rows in members(target).items()
        if lone[units[rows]].mean() >= 1 / 3 and len(rows) >= _LARGE_GROUP * len(np.unique(units[rows]))
    }
    if tied:
        found, first = np.unique(units, return_index=True)
        rows = first[lone & np.isin(found, units[np.concatenate(list(tied.values()))])]
        given = [None] * len(dataset) if dataset.groups is None else dataset.groups.tolist()
        names = [quoted(given[row] or dataset.clips[row].name) for row in rows]
        yield (
            f"{len(rows)} of the {len(found)} groups hold{'s' * (len(rows) == 1)} one class only "
            f"({some(names, 3)}). For {some(list(map(quoted, tied)), 3)}, the model may learn who or what "
            "was recorded, and not the class. Record each class in several groups, and quote `eds compare`."
        )
