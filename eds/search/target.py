"""The labels as numbers."""

from dataclasses import dataclass

import numpy as np

from eds.algebra import Array
from eds.data import Dataset
from eds.data.labels import Task
from eds.errors import EDSError


@dataclass(frozen=True, eq=False)
class Target:
    """`values` are indices into `classes`, or numbers if that is None. Clips of one unit are related."""

    values: Array
    classes: Array | None
    units: Array

    @classmethod
    def of(cls, dataset: Dataset) -> "Target":
        if dataset.labels is None:
            raise EDSError("the clips have no labels to learn from. Give a label table or class folders.")
        if dataset.task == "numbers":
            return cls(dataset.labels.astype(np.float64), None, dataset.units)
        classes, values = np.unique(dataset.labels, return_inverse=True)
        return cls(values, classes, dataset.units)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Array) -> "Target":
        return Target(self.values[rows], self.classes, self.units[rows])

    @property
    def task(self) -> Task:
        return "numbers" if self.classes is None else "classes"

    @property
    def matrix(self) -> Array:
        """Clips × outputs: one-hot classes, or the numbers as one column."""
        if self.classes is None:
            return self.values[:, None]
        return (self.values[:, None] == np.arange(len(self.classes))).astype(np.float64)

    @property
    def weights(self) -> Array:
        """Weights of mean 1 under which every class counts the same."""
        if self.classes is None:
            return np.ones(len(self))
        inverse = 1 / np.bincount(self.values)[self.values]
        return inverse / inverse.mean()
