"""A run's held-out score, and how far its leading features move, under each kind of change."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.combination.committee import Combination
from eds.combination.inference import outputs
from eds.combination.training import rarest_first
from eds.combination.varying import TRIED_CLIPS, TRIED_SAMPLES
from eds.copies import KINDS, Variation
from eds.data import Clip
from eds.evaluation import Resources, extract_columns
from eds.learning.target import Target
from eds.search.sample import Excerpt

LEADING = 6
UNCHANGED = "none"
# A change is made to a whole clip at once, so of a longer clip than this only the middle is taken.
LONGEST_S = 60.0


def changes_of(
    combination: Combination,
    clips: Sequence[Clip],
    columns: Array,
    target: Target,
    rate: int,
    seed: int,
    resources: Resources,
) -> list[dict[str, Any]]:
    """What `Run.changes` holds. `clips` are the held-out ones, with their `columns` and labels."""
    unscored: dict[str, Any] = {"clips": 0, "score": None, "shifts": []}
    entries = [trial._asdict() | unscored for trial in combination.trials]
    if not len(clips):
        return entries
    order = rarest_first(target, seed)[:TRIED_CLIPS]
    lengths = np.cumsum([min(clips[row].duration, LONGEST_S) * rate for row in order])
    rows = np.sort(order[: max(int(np.searchsorted(lengths, TRIED_SAMPLES)), len(set(target.strata)))])
    model, tested = combination.models[combination.default], target[rows]
    features = combination.features[: max(combination.default, LEADING)]
    # Another seed than training's, so that no room or noise is one that the model has met.
    variation, sources = Variation(seed + 2**32), [Excerpt(clips[row], LONGEST_S) for row in rows]
    is_cut = any(clips[row].duration > LONGEST_S for row in rows)
    plain = extract_columns(sources, rate, features, resources) if is_cut else columns[rows]
    copies = [copy for kind in KINDS for copy in variation.single(sources, kind)]
    varied = np.split(extract_columns(copies, rate, features, resources), len(KINDS))
    low, high = np.quantile(combination.columns[:, :LEADING].astype(np.float64), (0.16, 0.84), axis=0)
    spreads = np.where(high > low, (high - low) / 2, combination.columns[:, :LEADING].std(axis=0) + 1e-30)

    def measured(values: Array) -> dict[str, Any]:
        predicted = tested.task.predictions(outputs(model.arrays, values[:, model.features]))
        shifts = np.median(np.abs(values[:, :LEADING] - plain[:, :LEADING]), axis=0) / spreads
        return {"clips": len(rows), "score": tested.score(predicted), "shifts": shifts.tolist()}

    unchanged = {"kind": UNCHANGED, "used": True, "from_clips": None, "from_copies": None}
    return [
        unchanged | measured(plain),
        *(entry | measured(values) for entry, values in zip(entries, varied, strict=True)),
    ]
