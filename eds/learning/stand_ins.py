"""Judging a tuned template only on clips that did not tune it.

The clips are split in halves, and a template is tuned once on each. The formula holds the mean of the two.
Wherever it is judged, each clip takes its value from the stand-in that was tuned on the other half.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.algebra.templates import DATA, NAME
from eds.learning.target import Target
from eds.learning.teams import LEAST_UNITS

_TEMPLATE = re.compile(NAME + DATA)


def draw_halves(target: Target, rng: np.random.Generator) -> Array:
    """0 or 1 for each row, evenly within each stratum, and by whole units where there are enough."""
    units, strata = np.unique(target.units, return_inverse=True)[1], target.strata
    if units.max() + 1 < LEAST_UNITS:
        units = np.arange(len(target))
    halves, held = np.zeros(len(target), np.int64), np.zeros((2, strata.max() + 1))
    for unit in rng.permutation(units.max() + 1):
        own = np.bincount(strata[units == unit], minlength=held.shape[1])
        half = min((0, 1), key=lambda it: (held[it] @ own, held[it].sum()))
        halves[units == unit] = half
        held[half] += own
    return halves


@dataclass(frozen=True, eq=False)
class StandIns:
    """`halves` has each clip's half. `pairs` has, by a tuned template's text, its stand-in on each."""

    halves: Array = field(default_factory=lambda: np.zeros(0, np.int64))
    pairs: Mapping[str, tuple[str, str]] = field(default_factory=dict)

    def are_tuned(self, formulas: Iterable[Expression]) -> Array:
        return np.array([any(it in self.pairs for it in _TEMPLATE.findall(f.text)) for f in formulas], bool)

    def computed(self, formulas: Sequence[Expression]) -> list[Expression]:
        """Each formula as it is judged on the first half, and then each tuned one as it is on the second."""
        tuned = compress(formulas, self.are_tuned(formulas))
        return [*(self._on_half(0, it) for it in formulas), *(self._on_half(1, it) for it in tuned)]

    def judged(self, columns: Array, is_tuned: Array, origins: Array | None = None) -> Array:
        """From the rows of what was `computed`, one row for each of `is_tuned`.

        A tuned one has a mean of about 0 and a deviation of about 1 on the clips. Values of copies may follow
        those of the clips, and then `origins` has the clip of each value.
        """
        found = columns[: len(is_tuned)].copy()
        if is_tuned.any():
            pair = np.stack([found[is_tuned], columns[len(is_tuned) :]]).astype(np.float64)
            with np.errstate(invalid="ignore"):
                pair -= pair[..., : len(self.halves)].mean(axis=2, keepdims=True)
                pair /= pair[..., : len(self.halves)].std(axis=2, keepdims=True) + 1e-30
            found[is_tuned] = np.choose(self.halves if origins is None else self.halves[origins], pair)
        return found

    def within(self, formulas: Iterable[Expression]) -> "StandIns":
        """Without the templates that none of these holds."""
        held = {text for formula in formulas for text in _TEMPLATE.findall(formula.text)}
        return replace(self, pairs={text: pair for text, pair in self.pairs.items() if text in held})

    def _on_half(self, half: int, formula: Expression) -> Expression:
        text = _TEMPLATE.sub(lambda it: self.pairs.get(it[0], (it[0], it[0]))[half], formula.text)
        return formula if text == formula.text else parse(text)


# Where no template has been tuned.
UNTUNED = StandIns()
