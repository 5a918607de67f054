"""Ways in which a data set gives its labels away, so that a high score may not be about the sound."""

import warnings
from collections.abc import Iterator

import numpy as np

from eds.algebra import Array
from eds.combination.scores import interval
from eds.data import Clip, Dataset, make_folds
from eds.errors import EDSWarning
from eds.learning.scaling import normal_scores
from eds.learning.target import Target, interleaved
from eds.quoting import quoted, some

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
# A clip is suspected of being a copy if, in the leading features, its nearest training clip is so much nearer
# than its fourth nearest. It is one if their waveforms correlate this well, as Ogg and MP3 copies do.
_COMPARED_FEATURES, _RIVAL, _CLOSE, _MOST_SUSPECTS, _SAME_WAVE = 64, 3, 0.5, 40, 0.98


def warn_of_confounds(dataset: Dataset) -> list[str]:
    """Give each warning, and return them all."""
    target = Target.of(dataset)
    found = [*_telling_facts(dataset, target), *_groups_of_one_class(dataset, target)]
    for message in found:
        warnings.warn(message, EDSWarning, stacklevel=3)
    return found


def _telling_facts(dataset: Dataset, target: Target) -> Iterator[str]:
    rows = np.sort(interleaved(target, np.random.default_rng(0))[:_MOST_CLIPS])
    target, facts, task = target[rows], [dataset.clips[row].facts for row in rows], target.task
    # Too few groups to fold are the search's to report.
    with warnings.catch_warnings(action="ignore", category=EDSWarning):
        folds = make_folds(target.values, target.units, task, _FOLDS, 0)
    tested = target[np.concatenate([test for _, test in folds])]
    chance = task.chance(tested.values)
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
            interval(tested.values, predictions, apart, task)[0] > chance
        ):
            tells = "predicts the labels"
        elif singled := _singled_out(guessed, tested):
            tells = f"singles out {some(singled)}"
        else:
            continue
        yield (
            f"the {name} alone {tells}: {task.metric} {score:.2f}, where chance is {chance:.2f}. The model "
            f"may learn that, and not the sound. If it is an accident of recording, {remedy}."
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
        for name, rows in target.task.members(target.values, target.classes).items()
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


def warn_of_twins(dataset: Dataset, columns: Array, held_out: Array) -> list[str]:
    """Held-out clips that are a training clip at another level, rate or codec. Exact copies never cross.

    The features point to a suspect, and the waveforms decide.
    """
    from scipy.spatial.distance import cdist

    test, train = (np.flatnonzero(side)[:_MOST_CLIPS] for side in (held_out, ~held_out))
    if not len(test) or len(train) <= _RIVAL:
        return []
    scaled = normal_scores(np.ascontiguousarray(columns[:, :_COMPARED_FEATURES].T)).T
    distances = cdist(scaled[test], scaled[train], "cityblock")
    nearest, rival = np.partition(distances, (0, _RIVAL), axis=1)[:, [0, _RIVAL]].T
    closeness, clips = nearest / (rival + 1e-9), dataset.clips
    suspects = [at for at in np.argsort(closeness)[:_MOST_SUSPECTS] if closeness[at] < _CLOSE]
    pairs = [(clips[test[at]], clips[train[distances[at].argmin()]]) for at in suspects]
    twins = [
        f"{quoted(a.name)} = {quoted(b.name)}" for a, b in pairs if _sound_the_same(a, b, dataset.sample_rate)
    ]
    if not twins:
        return []
    message = (
        f"the same audio is on both sides of the split ({some(twins, 2)}), so the score is too high. Remove "
        "the copies, or give each pair one group."
    )
    warnings.warn(message, EDSWarning, stacklevel=3)
    return [message]


def _sound_the_same(first: Clip, second: Clip, rate: int) -> bool:
    """A codec may delay and pad a clip."""
    from scipy.signal import correlate

    if abs(first.duration - second.duration) > 0.15:
        return False
    a, b = (clip.samples(rate)[: 20 * rate].astype(np.float64) for clip in (first, second))
    return bool(np.abs(correlate(a, b)).max() > _SAME_WAVE * np.sqrt((a @ a) * (b @ b)))
