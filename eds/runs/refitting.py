"""The same formulas and new models, on more data or other labels."""

import os
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.combination import committee
from eds.data import Dataset, hold_out, warn_if_narrower
from eds.errors import EDSWarning
from eds.evaluation import Resources
from eds.learning.target import Target
from eds.quoting import quoted, some
from eds.runs.assembly import assemble
from eds.runs.confounds import warn_of_confounds
from eds.runs.run import Run
from eds.search import Settings


def refit(run: Run, dataset: Dataset, resources: Resources, test_size: float) -> Run:
    """Held-out clips are taken only from units of which the search saw nothing."""
    warn_if_narrower(dataset.clips, run.sample_rate)
    dataset = dataset.subset(np.arange(len(dataset)))
    dataset.sample_rate = run.sample_rate
    doubts = warn_of_confounds(dataset)
    test = _unseen_part(dataset, _searched(run, dataset), test_size, run.seed)
    train = np.setdiff1d(np.arange(len(dataset)), test)
    varied = copying_as_in(run.seed, run.settings)
    combination = committee.refit(dataset.subset(train), run.features, varied, resources)
    # Clips that picked the features flatter the first few, so the default never shrinks.
    least = min(size for size in combination.models if size >= run.default)
    combination = replace(combination, default=max(combination.default, least))
    settings = {key: it for key, it in run.settings.items() if key != "indicator_columns"}
    refitted = assemble(dataset, test, combination, settings | {"test_size": test_size}, resources, doubts)
    return replace(refitted, history=run.history, searched=sorted(run.searched_digests))


def copying_as_in(seed: int, settings: Mapping[str, Any]) -> Settings:
    """What makes the same copies as a run with these `settings` had."""
    varied = Settings(seed=seed, vary=settings.get("vary", "auto"), noise=settings.get("noise"))
    if not varied.noise or os.path.exists(varied.noise):
        return varied
    warnings.warn(
        f"the noise in {quoted(varied.noise)} is gone, so the copies get only synthetic noise.",
        EDSWarning,
        stacklevel=4,
    )
    return replace(varied, noise=None)


def _searched(run: Run, dataset: Dataset) -> Array:
    """The clips of every unit that holds searched audio, or another part of a searched file."""
    digests = run.searched_digests
    files = {clip.path for clip in run.evidence.clips if clip.digest in digests and clip.path}
    seen = [clip.digest in digests or str(clip.path) in files for clip in dataset.clips]
    return np.isin(dataset.units, dataset.units[seen])


def _unseen_part(dataset: Dataset, searched: Array, share: float, seed: int) -> Array:
    """Whole units, up to about `share` of each stratum, of which some is always left to train on."""
    if not searched.any() or not 0 < share < 1:
        return hold_out(dataset, share, seed)[1]
    target = Target.of(dataset)
    strata, units = target.strata, dataset.units
    totals = np.bincount(strata)
    wanted, filled, test = np.maximum(share * totals, 1), np.zeros_like(totals), np.zeros(len(dataset), bool)
    for unit in np.random.default_rng(seed).permutation(np.unique(units[~searched])):
        counts = np.bincount(strata[units == unit], minlength=len(totals))
        if (filled < wanted)[counts > 0].any() and (filled + counts < totals)[counts > 0].all():
            filled += counts
            test |= units == unit
    absent = [
        quoted(it)
        for it, rows in target.task.members(target.values, target.classes).items()
        if not test[rows].any()
    ]
    if not test.any() or absent:
        lacking = f"the score does not cover {some(absent)}" if test.any() else "there is no score"
        warnings.warn(
            f"{lacking}: the search saw those clips or their groups, so they cannot be held out. Add new "
            "recordings, or test on some with `eds score`.",
            EDSWarning,
            stacklevel=4,
        )
    return np.flatnonzero(test)
