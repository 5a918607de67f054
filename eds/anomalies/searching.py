"""What a search is asked of normal clips: to tell the machines apart, or the clips from altered ones."""

from dataclasses import replace

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.algebra.columns import column_of
from eds.anomalies.alterations import ALTERATIONS
from eds.anomalies.fitting import MANY_MACHINES
from eds.anomalies.sound import machines_of
from eds.data import Clip, Dataset
from eds.knowledge.library import Library, declared
from eds.labels import CLASSES
from eds.search.layouts import Layouts

# So many evolved features join the band levels: of a few machines, and of many, where the fit can tell which
# are wild. More did no better.
_EVOLVED, _EVOLVED_OF_MANY = 32, 64
# In spectrograms: the most that a seed may cost. It leaves out those for wow, bass lines and the piano.
_MOST_COST = 10
# One unit in so many is kept from the search, to set the threshold.
_KEPT_BACK = 3
# How many clips are altered, if their audio and that of their originals fits in this share of the memory.
_ALTERED, _LEAST_ALTERED, _MEMORY_SHARE = 150, 20, 1 / 16


def kept_back(training: Dataset, seed: int) -> Array:
    """Whether each clip is kept from the search: whole units, of which every machine keeps some in."""
    machines, units = machines_of(training.clips)[1], training.units
    unseen, rng = np.zeros(len(units), bool), np.random.default_rng([seed, 2])
    for machine in range(machines.max() + 1):
        own = rng.permutation(np.unique(units[machines == machine]))
        unseen |= np.isin(units, own[: round(len(own) / _KEPT_BACK)]) & (machines == machine)
    return unseen


def stand_in(normal: Dataset, seed: int, memory: int) -> Dataset:
    """Clips with classes, such that a feature which tells those apart describes a machine's sound."""
    names, machines = machines_of(normal.clips)
    rate, rng = normal.sample_rate, np.random.default_rng([seed, 3])
    if len(names) >= MANY_MACHINES:
        clips, labels, units = normal.clips, machines, normal.units
    else:
        room = memory * _MEMORY_SHARE / (8 * rate * np.mean([clip.duration for clip in normal.clips]))
        count = min(int(np.clip(room, _LEAST_ALTERED, _ALTERED)), len(ALTERATIONS) * len(normal))
        rows = rng.permutation(len(normal))[:count]
        origins, kinds = rows[np.arange(count) * len(rows) // count], np.arange(count) % len(ALTERATIONS)
        clips = [normal.clips[row] for row in rows] + [
            Clip.from_array(ALTERATIONS[kind](normal.clips[row].samples(rate), rate, rng), rate)
            for row, kind in zip(origins, kinds, strict=True)
        ]
        labels, units = np.r_[np.full(len(rows), -1), kinds], normal.units[np.r_[rows, origins]]
    return Dataset(clips, labels, CLASSES, units, sample_rate=rate)


def evolved_count(training: Dataset) -> int:
    return _EVOLVED_OF_MANY if len(machines_of(training.clips)[0]) >= MANY_MACHINES else _EVOLVED


def fit_for_live_use(library: Library, layouts: Layouts) -> Library:
    """Without the seeds that would hold up a model which runs all day, or templates, which give no reason."""
    costs = {text: layouts.total_cost(seed) for text in library.seeds if layouts.of(seed := parse(text))}
    cheap = [text for text in costs if costs[text] <= _MOST_COST * layouts.free_cost]
    return replace(library, seeds=cheap, templates=[])


def band_levels(samples: int, rate: int) -> list[Expression]:
    """Each column of the vectors that every model measures, on clips of so many samples."""
    layouts = Layouts([samples], rate)
    return [
        column_of(vector, axes, column)
        for vector in map(parse, declared("BAND_LEVELS"))
        if (axes := layouts.columns(vector))
        for column in range(layouts.width(vector))
    ]
