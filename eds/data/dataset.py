"""Clips with their labels, and what must stay together when they are split."""

import copy
import hashlib
import json
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eds.data import splits
from eds.data.clip import Clip
from eds.data.labels import is_missing
from eds.data.rates import working_rate
from eds.labels import kind_named


class Skipped(NamedTuple):
    name: str
    reason: str


class Dataset:
    """Made by `load_dataset` or `make_dataset`. Every array has one element for each clip.

    `labels` are as `task` reads them. `groups` and `folds` are the user's own, or None. `tested` is
    true for the clips of the data's own test part, or None if they have no such part.
    `notes` are a few lines on how the source was understood.
    """

    _BY_ROW: tuple[str, ...] = ("clips", "labels", "groups", "folds", "tested")
    # The absolute paths that `load_dataset` was given, and those of its options that say how to read them.
    sources: Sequence[str] = ()
    options: Mapping[str, Any] = {}

    def __init__(
        self,
        clips: Sequence[Clip],
        labels: NDArray[Any] | None = None,
        task: str | None = None,
        groups: NDArray[Any] | None = None,
        folds: NDArray[Any] | None = None,
        sample_rate: int | None = None,
        skipped: Sequence[Skipped] = (),
        notes: Sequence[str] = (),
        tested: NDArray[np.bool_] | None = None,
    ) -> None:
        self.clips, self.labels, self.groups, self.folds = list(clips), labels, groups, folds
        self.task = None if task is None else kind_named(task)
        self.tested = tested if tested is not None and 0 < tested.sum() < len(tested) else None
        self.skipped, self.notes = list(skipped), list(notes)
        if sample_rate is not None:
            self.sample_rate = sample_rate

    def __len__(self) -> int:
        return len(self.clips)

    def __repr__(self) -> str:
        return f"<Dataset: {self.describe()}>"

    @cached_property
    def sample_rate(self) -> int:
        """The rate at which features are computed."""
        return working_rate(self.clips)

    @cached_property
    def units(self) -> NDArray[np.intp]:
        """Numbers from 0, shared by clips that are linked by a group, a file or identical audio."""
        links: list[Sequence[Hashable]] = [[c.digest for c in self.clips], [c.path for c in self.clips]]
        if self.groups is not None:
            links.append(self.groups.tolist())
        return connected(len(self), (pair for keys in links for pair in pairs_sharing(enumerate(keys))))

    @cached_property
    def digest(self) -> str:
        """A hash of the audio, labels and groups in order. Names and places of files do not count."""
        return hashlib.sha256(json.dumps(self._hashed()).encode()).hexdigest()

    def _hashed(self) -> list[Any]:
        columns = [None if c is None else list(map(str, c.tolist())) for c in (self.labels, self.groups)]
        part = [] if self.tested is None else [self.tested.tolist()]
        part += [contexts] if any(contexts := [clip.context for clip in self.clips]) else []
        return [[clip.digest for clip in self.clips], self.task, *columns, self.units.tolist(), *part]

    @property
    def counts(self) -> NDArray[Any]:
        """Clips x classes: 1 where a clip has the class. Numbers, and no labels, give one column of ones."""
        if self.labels is not None and self.task is not None:
            values, classes = self.task.to_values(self.labels)
            if classes is not None:
                return self.task.matrix(values, classes).astype(int)
        return np.ones((len(self), 1), int)

    def splittable(self) -> Self:
        """The same audio in rows that a split can part. Clips already are."""
        return self

    def subset(self, indices: ArrayLike) -> Self:
        """The clips at these indices or under this mask, at the same rate and in the same units."""
        wanted = np.asarray(indices)
        rows = np.arange(len(self))[wanted if wanted.size else []]
        part = copy.copy(self)
        vars(part).pop("digest", None)
        for name in self._BY_ROW:
            if (column := getattr(self, name)) is not None:
                setattr(part, name, [column[n] for n in rows] if isinstance(column, list) else column[rows])
        if part.tested is not None and len(set(part.tested.tolist())) < 2:
            part.tested = None
        part.sample_rate, part.notes = self.sample_rate, list(self.notes)
        part.units = np.unique(self.units[rows], return_inverse=True)[1]
        return part

    def linked(self, pairs: Iterable[Sequence[int]]) -> Self:
        """The same data, in which the two rows of each pair stay on one side of every split."""
        joined = self.subset(np.arange(len(self)))
        joined.units = connected(len(self), [*pairs_sharing(enumerate(self.units.tolist())), *pairs])
        return joined

    def hold_out(self, fraction: float, seed: int) -> tuple[Self, Self | None]:
        """The training and the test data: the data's own test part, or else about `fraction` of the units."""
        train, test = splits.hold_out(self, fraction, seed)
        return self.subset(train), self.subset(test) if len(test) else None

    def outer_folds(self, seed: int, count: int = 5) -> list[tuple[Self, Self]]:
        """Training and test data for each of the data's own folds, or its test part, or `count` new folds."""
        return [(self.subset(a), self.subset(b)) for a, b in splits.outer_folds(self, seed, count)]

    def release(self) -> None:
        """Drop the decoded audio that loading kept. Clips are then read from their files when needed."""
        for clip in self.clips:
            clip.release()

    def describe(self) -> str:
        """One line: how many clips, how long, the working rate, and how the labels were read."""
        line = f"{len(self)} clip{'s' * (len(self) != 1)}, {_duration(sum(c.duration for c in self.clips))}"
        line += f", working rate {self.sample_rate} Hz"
        rates = sorted({clip.sample_rate for clip in self.clips})
        if rates and rates != [self.sample_rate]:
            line += f" (from {rates[0]}{f' to {rates[-1]}' if len(rates) > 1 else ''} Hz)"
        if self.labels is None or self.task is None or not len(self):
            return f"{line}, no labels{self._groups_and_skipped()}"
        return f"{line}, labels read as {self.task.describe(self.labels)}{self._groups_and_skipped()}"

    def _groups_and_skipped(self) -> str:
        groups = f", {units} group{'s' * (units != 1)}" if (units := len(set(self.units))) < len(self) else ""
        return groups + (f", {len(self.skipped)} skipped" if self.skipped else "")


def pairs_sharing(keyed: Iterable[tuple[int, Hashable]]) -> list[tuple[int, int]]:
    """Pairs of rows that connect all those with the same key. A missing key connects nothing."""
    first_with: dict[Hashable, int] = {}
    return [(row, first_with.setdefault(key, row)) for row, key in keyed if not is_missing(key)]


def connected(count: int, pairs: Iterable[Sequence[int]]) -> NDArray[np.intp]:
    """For each of `count` rows a number from 0, which it shares with all that the pairs lead to."""
    from scipy.sparse import coo_array, csgraph

    ends = np.array(list(pairs), np.int32).reshape(-1, 2).T
    graph = coo_array((np.ones(ends.shape[1], bool), tuple(ends)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1].astype(np.intp)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
