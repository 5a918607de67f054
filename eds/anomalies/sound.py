"""Clips that are normal or not, long recordings in windows, and splits in which only normal ones train."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from eds.algebra import Array
from eds.anomalies.distance import TOO_LONG
from eds.data import Clip, Dataset, splits
from eds.data.dataset import connected, pairs_sharing
from eds.data.recordings import STRETCHES
from eds.data.scan import scan
from eds.errors import EDSError, warn
from eds.labels import ANOMALIES
from eds.labels.anomalies import ANOMALOUS, NORMAL
from eds.quoting import quoted, some

# A recording beyond the first length is cut into windows of the second, unless shorter clips give theirs.
# DCASE's clips, of up to 12 s, stay whole.
LONGEST_CLIP_S, WINDOW_S = 15.0, 5.0
# A deviation needs two clips, and a threshold two more.
LEAST_CLIPS = 4
# A clip this far below its machine's loud ones, which are the loudest tenth, is a dropout and not learnt.
_DEAD_DB, _LOUD = 50.0, 0.9


def machines_of(clips: Sequence[Any]) -> tuple[list[str], Array]:
    """Of clips or their records: the contexts, where "" is none, and each clip's index among them."""
    names, indices = np.unique([clip.context or "" for clip in clips], return_inverse=True)
    return names.tolist(), indices


class NormalSound(Dataset):
    """Every label is "normal" or "anomalous", and no clip is much longer than the others.

    `lone` has the machines whose units are stretches of time, as they have too few recordings.
    """

    labels: Array
    lone: frozenset[str] = frozenset()

    @classmethod
    def of(cls, dataset: Dataset, normal: str, lengths_s: tuple[float, float] | None = None) -> Self:
        """`normal` is the data's own label for it. `lengths_s` are a run's window and its longest clip."""
        is_normal, seconds = _is_normal(dataset, normal), np.array([clip.duration for clip in dataset.clips])
        if lengths_s:
            window_s, uncut_s = lengths_s[0], TOO_LONG * lengths_s[1]
        else:
            short = seconds[is_normal & (seconds <= LONGEST_CLIP_S)]
            window_s = float(np.median(short)) if 2 * len(short) > is_normal.sum() else WINDOW_S
            uncut_s = LONGEST_CLIP_S
        cut = [_windows(clip, window_s) if clip.duration > uncut_s else [clip] for clip in dataset.clips]
        rows = np.repeat(np.arange(len(cut)), list(map(len, cut)))
        sound = cls.__new__(cls)
        vars(sound).update(vars(dataset.subset(rows)))
        sound.clips, sound.task = [clip for windows in cut for clip in windows], ANOMALIES
        sound.labels = np.where(is_normal[rows], NORMAL, ANOMALOUS)
        for clip, reason in scan(sound.clips).items():
            raise EDSError(f"{quoted(clip.name)} {reason}.")
        if long := int((seconds > uncut_s).sum()):
            windows = len(rows) - len(cut) + long
            sound.notes.append(
                f"{long:,} long recording{'s were' if long > 1 else ' was'} cut into {windows:,} windows of "
                f"{window_s:.3g} s."
            )
        if dead := int((is_normal[rows] & ~sound.learnable).sum()):
            sound.notes.append(f"Not learnt, as they are nearly silent: {dead:,} of the normal clips.")
        return sound

    @property
    def learnable(self) -> Array:
        """Whether each clip is normal, and holds any sound."""
        levels_db, machines = (
            np.array([clip.facts.level_db for clip in self.clips]),
            machines_of(self.clips)[1],
        )
        learnable = self.labels == NORMAL
        for machine in np.unique(machines[learnable]):
            own = learnable & (machines == machine)
            learnable[own] = levels_db[own] > np.quantile(levels_db[own], _LOUD) - _DEAD_DB
        return learnable

    def in_stretches(self, least_units: int) -> Self:
        """The data, where a machine with fewer normal units is split by time instead."""
        (names, machines), learnable = machines_of(self.clips), self.learnable
        units, lone = self.units.copy(), set(self.lone)
        for machine, name in enumerate(names):
            rows = np.flatnonzero((machines == machine) & learnable)
            sizes = np.unique(self.units[rows], return_counts=True)[1]
            if len(rows) and (len(sizes) < least_units or len(rows) - sizes.max() < 2):
                units[rows] = units.max() + 1 + np.arange(len(rows)) * STRETCHES // len(rows)
                lone.add(name)
        parts, keys = self.subset(np.arange(len(self))), (units.tolist(), [it.digest for it in self.clips])
        parts.units = connected(len(self), (pair for it in keys for pair in pairs_sharing(enumerate(it))))
        parts.lone = frozenset(lone)
        return parts

    def hold_out(self, fraction: float, seed: int, searched: Array | None = None) -> tuple[Self, Self | None]:
        """The anomalies, and about `fraction` of each machine's normal units: none that was `searched`."""
        if not 0 < fraction < 1:
            return self._trained(splits.hold_out(self, fraction, seed)[0]), None
        barred = np.zeros(len(self), bool) if searched is None else searched
        if self.tested is not None and self.learnable[self.tested].any():
            train, test = splits.own_parts(self, self.tested)
            test = test[~np.isin(self.units[test], self.units[barred])]
            return self._sides(train, test)
        parts = self.in_stretches(3)
        (_, machines), units, learnable = machines_of(self.clips), parts.units, self.learnable
        totals = np.bincount(machines[learnable], minlength=machines.max() + 1)
        tested, filled = ~np.isin(units, units[learnable | barred]), np.zeros_like(totals)
        order = np.random.default_rng(seed).permutation(np.setdiff1d(units[learnable], units[barred]))
        # An anomaly in a training unit cannot be tested, so units that have some go first.
        for unit in sorted(order, key=lambda unit: (self.labels[units == unit] == NORMAL).all()):
            own = np.bincount(machines[learnable & (units == unit)], minlength=len(totals))
            nearer = (filled == 0) | (filled + own / 2 <= fraction * totals)
            if nearer[own > 0].any() and (totals - filled - own >= LEAST_CLIPS)[own > 0].all():
                filled += own
                tested |= units == unit
        return parts._sides(
            np.flatnonzero(~tested), np.flatnonzero(tested & (learnable | (self.labels != NORMAL)))
        )

    def outer_folds(self, seed: int, count: int = 5) -> list[tuple[Self, Self]]:
        if self.folds is not None or self.tested is not None:
            parts, pairs = self, splits.outer_folds(self, seed, count)
        else:
            parts = self.in_stretches(3)
            strata = 2 * machines_of(self.clips)[1] + (self.labels == NORMAL)
            pairs = splits.make_folds(strata, parts.units, ANOMALIES, count, seed)
        return [(parts._trained(train), parts.subset(test)) for train, test in pairs]

    def _sides(self, train: Array, test: Array) -> tuple[Self, Self | None]:
        """Anomalies say nothing without normal clips beside them."""
        training, tested = self._trained(train), self.subset(test)
        if unused := int((self.labels == ANOMALOUS).sum() - (tested.labels == ANOMALOUS).sum()):
            warn(f"{unused:,} anomalous clips are not used: they are in the training part, or in its groups.")
        return training, tested if NORMAL in tested.labels.tolist() else None

    def _trained(self, rows: Array) -> Self:
        """Those of the rows that may train. Every machine must have enough."""
        rows, (names, machines) = rows[self.learnable[rows]], machines_of(self.clips)
        digests = {(machines[row], self.clips[row].digest) for row in rows}
        counts = np.bincount([machine for machine, _ in digests], minlength=len(names)).tolist()
        if few := [(name, count) for name, count in zip(names, counts, strict=True) if count < LEAST_CLIPS]:
            listed = some([f"{quoted(name)} has {count}" for name, count in few])
            listed = (
                listed if any(names) else f"the data have {counts[0]} sample{'s' * (counts[0] != 1)} of it"
            )
            raise EDSError(
                f"learning normal sound takes at least {LEAST_CLIPS} different clips to train on, and "
                f"{listed}. Add clips, or give a recording of a minute or more."
            )
        return self.subset(rows)


def _is_normal(dataset: Dataset, normal: str) -> Array:
    """In any letter case. Data without labels are all normal, whatever that is called."""
    assert dataset.labels is not None
    names = np.array([str(label).strip().casefold() for label in dataset.labels.tolist()])
    if not (found := (names == normal.strip().casefold()) | (names == NORMAL).all()).any():
        labels = some(list(map(quoted, np.unique(dataset.labels))))
        raise EDSError(
            f"no clip is labelled {quoted(normal)}: the labels are {labels}. "
            "Name the normal one with --normal LABEL, or give --label none if all are normal."
        )
    return found


def _windows(clip: Clip, window_s: float) -> list[Clip]:
    """Back to back. Less than a window at the end is left out."""
    rate, windows = clip.sample_rate, []
    size, origin = round(window_s * rate), round((clip.start or 0) * rate)
    samples = clip.samples() if clip.path is None else None
    for first in range(0, round(clip.duration * rate) - size + 1, size):
        if samples is None:
            window = Clip(clip.name, clip.path)
        else:
            window = Clip.from_array(samples[first : first + size], rate, clip.name)
        window.start, window.end, window.context = (
            (origin + first) / rate,
            (origin + first + size) / rate,
            clip.context,
        )
        windows.append(window)
    return windows
