"""Clips with their labels, and what must stay together when they are split."""

import hashlib
import json
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eds.data.clip import Clip
from eds.data.labels import is_missing
from eds.data.rates import working_rate
from eds.tasks import task_named


class Skipped(NamedTuple):
    name: str
    reason: str


class Dataset:
    """Made by `load_dataset` or `make_dataset`. Every array has one element for each clip.

    `labels` are as `task` reads them. `groups` and `folds` are the user's own, or None.
    `notes` are a few lines on how the source was understood.
    """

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
    ) -> None:
        self.clips = list(clips)
        self.labels = labels
        self.task = None if task is None else task_named(task)
        self.groups = groups
        self.folds = folds
        self.skipped = list(skipped)
        self.notes = list(notes)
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
        from scipy.sparse import coo_array, csgraph

        links: list[Sequence[Hashable]] = [[c.digest for c in self.clips], [c.path for c in self.clips]]
        if self.groups is not None:
            links.append(self.groups.tolist())
        edges = [(index, index) for index in range(len(self))]
        for keys in links:
            first_with: dict[Hashable, int] = {}
            edges += [(i, first_with.setdefault(key, i)) for i, key in enumerate(keys) if not is_missing(key)]
        ends = np.array(edges, np.int32).reshape(-1, 2).T
        graph = coo_array((np.ones(len(edges), bool), tuple(ends)), shape=(len(self), len(self)))
        return csgraph.connected_components(graph, directed=False)[1].astype(np.intp)

    @cached_property
    def digest(self) -> str:
        """A hash of the audio, labels and groups in order. Names and places of files do not count."""
        columns = [None if c is None else list(map(str, c.tolist())) for c in (self.labels, self.groups)]
        content = [[clip.digest for clip in self.clips], self.task, *columns, self.units.tolist()]
        return hashlib.sha256(json.dumps(content).encode()).hexdigest()

    def subset(self, indices: ArrayLike) -> "Dataset":
        """The clips at these indices or under this mask, at the same rate and in the same units."""
        wanted = np.asarray(indices)
        chosen = np.arange(len(self))[wanted if wanted.size else []]
        labels, groups, folds = (
            None if c is None else c[chosen] for c in (self.labels, self.groups, self.folds)
        )
        clips = [self.clips[index] for index in chosen]
        part = Dataset(clips, labels, self.task, groups, folds, self.sample_rate, self.skipped, self.notes)
        part.units = np.unique(self.units[chosen], return_inverse=True)[1]
        return part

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
            line += ", no labels"
        else:
            line += f", labels read as {self.task.describe(self.labels)}"
        if (units := len(set(self.units))) < len(self):
            line += f", {units} group{'s' * (units != 1)}"
        return line + (f", {len(self.skipped)} skipped" if self.skipped else "")


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.1f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
