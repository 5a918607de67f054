"""What a model learns from: the feature values of the training clips, and of their varied copies."""

from dataclasses import dataclass, replace

import numpy as np

from eds.algebra import Array
from eds.learning.target import Target


@dataclass(frozen=True, eq=False)
class Training:
    """`columns` has a row for each clip of `target`, and then one for each copy.

    `origins` has each row's clip.
    """

    columns: Array
    origins: Array
    target: Target

    @classmethod
    def of(cls, columns: Array, target: Target) -> "Training":
        """Without copies."""
        return cls(columns, np.arange(len(target)), target)

    @property
    def rows(self) -> Target:
        """The label of each row."""
        return self.target[self.origins]

    @property
    def copies(self) -> tuple[Array, Array]:
        """Their columns and their origins."""
        return self.columns[len(self.target) :], self.origins[len(self.target) :]

    def with_copies(self, columns: Array, origins: Array) -> "Training":
        return Training(np.vstack([self.columns, columns]), np.r_[self.origins, origins], self.target)

    def without_copies(self) -> "Training":
        return Training.of(self.columns[: len(self.target)], self.target)

    def clips(self, chosen: Array) -> "Training":
        """These clips, each with all its copies."""
        places = np.full(len(self.target), -1)
        places[chosen] = np.arange(len(chosen))
        copies = len(self.target) + np.flatnonzero(places[self.origins[len(self.target) :]] >= 0)
        rows = np.r_[chosen, copies]
        return Training(self.columns[rows], places[self.origins[rows]], self.target[chosen])

    def features(self, chosen: list[int]) -> "Training":
        return replace(self, columns=self.columns[:, chosen])

    def at_most(self, rows: int, seed: int) -> "Training":
        """Whole clips are left out, from the commonest strata, until no more than so many rows remain."""
        if len(self.origins) <= rows:
            return self
        order = rarest_first(self.target, seed)
        return self.clips(np.sort(order[np.cumsum(np.bincount(self.origins)[order]) <= rows]))


def rarest_first(target: Target, seed: int) -> Array:
    """A random order that takes from each stratum in turn, so that a short start keeps the rare ones."""
    order = np.random.default_rng(seed).permutation(len(target))
    strata, turns = target.strata[order], np.empty(len(target), int)
    for stratum in np.unique(strata):
        turns[strata == stratum] = np.arange((strata == stratum).sum())
    return order[np.argsort(turns, kind="stable")]
