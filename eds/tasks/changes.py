"""A run's held-out score, and how far its leading features move, under each kind of change."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.combination.inference import outputs
from eds.combination.varying import few_clips
from eds.copies import KINDS, Variation
from eds.data import Clip
from eds.evaluation import Resources, extract_columns
from eds.results.evidence import Evidence
from eds.runs.run import LEADING, UNCHANGED
from eds.search.sample import Excerpt
from eds.tasks.task import Fitted

# A change is made to a whole clip at once, so of a longer clip than this only the middle is taken.
LONGEST_S = 60.0
# Each kind is made to about so many samples, or 200 s, so that the table takes less time than the fit.
_CHANGED_SAMPLES = 4_500_000


def changes_of(
    fitted: Fitted, clips: Sequence[Clip], evidence: Evidence, resources: Resources
) -> list[dict[str, Any]]:
    """What `Run.changes` holds. `clips` are the held-out ones, and `evidence` is of them."""
    predictor, target = fitted.predictor, evidence.target
    rate, seed, model = predictor.sample_rate, predictor.seed, predictor.clip_model()
    lengths = [min(clip.duration, LONGEST_S) * rate for clip in clips]
    rows = few_clips(target, lengths, _CHANGED_SAMPLES, 1, seed)
    features, tested = predictor.formulas(max(predictor.default, LEADING)), target[rows]
    # Another seed than training's, so that no room or noise is one that the model has met.
    variation, sources = Variation(seed + 2**32), [Excerpt(clips[row], LONGEST_S) for row in rows]
    is_cut = any(clips[row].duration > LONGEST_S for row in rows)
    plain = (
        extract_columns(sources, rate, features, resources)
        if is_cut
        else evidence.columns[rows, : len(features)]
    )
    # A clip's copies are neighbours, so that it travels to a worker once.
    copies = chain(*zip(*(variation.single(sources, kind) for kind in KINDS), strict=True))
    varied = (
        extract_columns(copies, rate, features, resources).reshape(len(rows), len(KINDS), -1).swapaxes(0, 1)
    )
    known = fitted.evidence.columns[:, : len(features)].astype(np.float64)
    low, high = np.quantile(known, (0.16, 0.84), axis=0)
    spreads = np.where(high > low, (high - low) / 2, known.std(axis=0) + 1e-30)

    def measured(values: Array) -> dict[str, Any]:
        given = outputs(model.arrays, values[:, : predictor.default], predictor.kind.link)
        predicted = predictor.kind.predictions(given)
        shifts = np.median(np.abs(values - plain), axis=0) / spreads
        return {"clips": len(rows), "score": tested.score(predicted), "shifts": shifts.round(3).tolist()}

    unchanged = {"kind": UNCHANGED, "used": True, "from_clips": None, "from_copies": None}
    return [
        unchanged | measured(plain),
        *(entry | measured(values) for entry, values in zip(fitted.changes, varied, strict=True)),
    ]
