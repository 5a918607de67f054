"""The labels as numbers."""

from dataclasses import dataclass, replace

import numpy as np

from eds.algebra import Array
from eds.data import Dataset
from eds.errors import EDSError
from eds.labels import LabelKind

# Into how many ranges numbers are cut, to be spread evenly.
_RANGES = 10


@dataclass(frozen=True, eq=False)
class Target:
    """`values` and `classes` are as the task encodes them. Clips of one unit are related."""

    task: LabelKind
    values: Array
    classes: Array | None
    units: Array

    @classmethod
    def of(cls, dataset: Dataset) -> "Target":
        if dataset.labels is None or dataset.task is None:
            raise EDSError("the clips have no labels to learn from. Give a label table or class folders.")
        return cls(dataset.task, *dataset.task.to_values(dataset.labels), dataset.units)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array) -> "Target":
        return replace(self, values=self.values[rows], units=self.units[rows])

    def within(self, classes: Array | None) -> "Target":
        """The same clips, encoded by a model's `classes`."""
        return replace(self, values=self.task.recode(self.values, self.classes, classes), classes=classes)

    @property
    def matrix(self) -> Array:
        """Clips × outputs."""
        return self.task.matrix(self.values, self.classes)

    @property
    def weights(self) -> Array:
        return self.task.weights(self.values)

    @property
    def strata(self) -> Array:
        return self.task.strata(self.values, _RANGES)

    def score(self, predictions: Array) -> float:
        return self.task.metric.score(self.values, predictions)


def interleaved(target: Target, rng: np.random.Generator) -> Array:
    """A random order of which every start holds each stratum in its proportion."""
    strata, places = target.strata, np.empty(len(target))
    for stratum in np.unique(strata):
        rows = rng.permutation(np.flatnonzero(strata == stratum))
        places[rows] = (np.arange(len(rows)) + rng.random(len(rows))) / len(rows)
    return np.argsort(places, kind="stable")
