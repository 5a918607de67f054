"""Which kinds of change the labels can bear, and the copies that join the training clips."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.passband import Audio
from eds.combination.fitting import (
    LEARNERS,
    RECIPES,
    Fold,
    Recipe,
    Validated,
    excess,
    inner_folds,
    loss_of_guessing,
    tested_in,
)
from eds.combination.learners import regressed
from eds.combination.training import Training, rarest_first
from eds.copies import KINDS, Copy, Variation
from eds.copies.backgrounds import load_backgrounds
from eds.evaluation import Resources, extract_columns
from eds.learning.target import Target
from eds.search import Settings

# Six copies of a clip did no better than three, and one scored .015 less in new conditions. The limits bound
# the time that copies take: beyond the usual number of samples a clip gets fewer, down to one.
COPIES_A_CLIP, MOST_COPIES = 3, 4800
USUAL_COPIED_SAMPLES, MOST_COPIED_SAMPLES = 48_000_000, 130_000_000
# A kind is tried on so many clips and samples at most, with so many of the leading features.
TRIED_CLIPS, TRIED_SAMPLES, TRIED_FEATURES = 240, 10_000_000, 32
# On fewer mixed copies than this for each stratum, a kind would pass for lack of evidence.
_LEAST_SCREENED = 8
# A kind is left out if a model of its copies loses more than this share of what can be learnt, when tested
# on unchanged clips or on copies. On six real sets, harmless kinds lost at most .21. On simulated ones whose
# label is what the kind changes, it lost .4 to .9. Copies are harder in any case, so their bar is higher.
MOST_LOST_ON_CLIPS, MOST_LOST_ON_COPIES = 0.3, 0.55
# For numbers it is also left out if it multiplies the mean error by this much. A pitch that is known to 1% is
# still nearly all learnt from copies at other speeds, but ten times less well. Set on the paper's sine.
MOST_BLUR_ON_CLIPS, MOST_BLUR_ON_COPIES = 1.5, 3.0


class ChangeTrial(NamedTuple):
    """One kind of change, and the validation scores after learning from the clips or from such copies."""

    kind: str
    used: bool
    from_clips: float | None = None
    from_copies: float | None = None


class TrainingCopies:
    """Copies of `sources`, whose feature values and labels are `plain`. Each is measured once."""

    def __init__(
        self, sources: Sequence[Audio], rate: int, plain: Training, settings: Settings, resources: Resources
    ) -> None:
        self._sources, self._rate, self._plain = sources, rate, plain
        self._settings, self._resources = settings, resources
        self._variation = Variation(
            settings.seed, load_backgrounds(settings.noise, rate) if settings.noise else ()
        )
        self._origins = origins_of_copies(plain.target, sources, rate)
        offered = KINDS if settings.kinds is None else [kind for kind in KINDS if kind in settings.kinds]
        self._copies = self._variation.mixed([sources[row] for row in self._origins], offered)
        self._columns: dict[tuple[object, ...], Array] = {}

    def trials(self, features: Sequence[Expression]) -> list[ChangeTrial]:
        """For each kind, whether it is to be used. Under "auto" that is tried, on the first features.

        Mixed copies are harder than those with one change, so a kind that passes on them needs no others.
        """
        if self._settings.kinds is not None:
            return [ChangeTrial(kind, kind in self._settings.kinds) for kind in KINDS]
        mixed, trials = self._measured(self._copies, features), []
        for kind in KINDS:
            having = np.flatnonzero([kind in copy.kinds for copy in self._copies])
            clips, firsts = np.unique(self._origins[having], return_index=True)
            is_enough = len(clips) >= _LEAST_SCREENED * len(set(self._plain.target.strata))
            screened = self._trial(kind, clips, mixed[having[firsts]]) if is_enough else None
            trials.append(screened if screened and screened.used else self._trial_alone(kind, features))
        return trials

    def joined(self, features: Sequence[Expression], trials: Sequence[ChangeTrial]) -> Training:
        """The clips and their copies."""
        if not (kinds := [trial.kind for trial in trials if trial.used]):
            return self._plain
        copies = [copy.within(kinds) for copy in self._copies]
        return self._plain.with_copies(self._measured(copies, features), self._origins)

    def _measured(self, copies: Sequence[Copy], features: Sequence[Expression]) -> Array:
        """Every call has the same features, or the first of them."""
        keys = [(copy.seed, copy.kinds, len(features)) for copy in copies]
        new = {key: copy for key, copy in zip(keys, copies, strict=True) if key not in self._columns}
        # The sources are limited to the band, but a change may add sound outside it.
        limited = list(map(self._settings.passband.formula, features))
        columns = extract_columns(new.values(), self._rate, limited, self._resources)
        self._columns.update(zip(new, columns, strict=True))
        return np.array([self._columns[key] for key in keys], np.float32).reshape(len(keys), len(features))

    def _trial_alone(self, kind: str, features: Sequence[Expression]) -> ChangeTrial:
        target = self._plain.target
        rows = few_clips(
            target, [it.duration * self._rate for it in self._sources], TRIED_SAMPLES, 2, self._settings.seed
        )
        copies = self._variation.single([self._sources[row] for row in rows], kind)
        return self._trial(kind, rows, self._measured(copies, features[:TRIED_FEATURES]))

    def _trial(self, kind: str, rows: Array, copies: Array) -> ChangeTrial:
        """`copies` has the columns of one copy of each of these clips."""
        paired = self._plain.clips(rows).features(list(range(copies.shape[1]))[:TRIED_FEATURES])
        paired = paired.with_copies(copies[:, :TRIED_FEATURES], np.arange(len(rows)))
        return _trial(kind, paired.at_most(2 * TRIED_CLIPS, self._settings.seed), self._settings.seed)


def few_clips(target: Target, lengths: Sequence[float], samples: int, each: int, seed: int) -> Array:
    """Rows of clips that hold about so many `samples` at most, but at least so many of `each` stratum."""
    order = rarest_first(target, seed)[:TRIED_CLIPS]
    fitting = int(np.searchsorted(np.cumsum(np.array(lengths)[order]), samples))
    return np.sort(order[: max(fitting, each * len(set(target.strata)))])


def origins_of_copies(target: Target, sources: Sequence[Audio], rate: int, room: float = 1) -> Array:
    """The clip of each copy. One of a rare class gets more of them. `room` multiplies the limits."""
    claims, length = np.cumsum(np.sqrt(target.weights)), np.mean([it.duration * rate for it in sources])
    wanted = np.clip(room * USUAL_COPIED_SAMPLES / length, len(claims), COPIES_A_CLIP * len(claims))
    count = int(min(wanted, room * MOST_COPIES, room * MOST_COPIED_SAMPLES / length))
    return np.searchsorted(claims, (np.arange(count) + 0.5) * claims[-1] / max(count, 1))


def _trial(kind: str, paired: Training, seed: int) -> ChangeTrial:
    """`paired` has one copy of each clip."""
    folds, features = inner_folds(paired, seed), list(range(paired.columns.shape[1]))
    usual, on_clips, on_copies = _crossed(folds, features, RECIPES[0])
    learnt = loss_of_guessing(usual.tested) - usual.calibration.losses.mean()

    def loses(result: Validated, share: float) -> bool:
        gap, error = excess(result.calibration.losses, usual.calibration.losses, usual.tested.units)
        return gap > max(share * learnt, 2 * error)

    harms = loses(on_clips, MOST_LOST_ON_CLIPS) or loses(on_copies, MOST_LOST_ON_COPIES)
    if not harms and paired.target.task.measures:
        options = (_crossed(folds, some, recipe) for some in (features[:1], features) for recipe in RECIPES)
        usual, on_clips, on_copies = min(options, key=lambda option: _errors(option[0]).mean())
        harms = _blurs(on_clips, usual, MOST_BLUR_ON_CLIPS) or _blurs(on_copies, usual, MOST_BLUR_ON_COPIES)
    return ChangeTrial(kind, not harms, usual.score, min(on_clips.score, on_copies.score))


def _crossed(folds: Sequence[Fold], features: list[int], recipe: Recipe) -> list[Validated]:
    """A model of the clips tested on clips, and a model of the copies tested on clips and on copies."""
    parts, learner = [], LEARNERS[recipe.kind]
    for known, unseen in folds:
        plain, varied = (next(learner(it, known.target, [recipe.ridge])) for it in _halves(known, features))
        clips, copies = _halves(unseen, features)
        pairs = ((plain, clips), (varied, clips), (varied, copies))
        parts.append([regressed(model, columns) for model, columns in pairs])
    tested = tested_in([fold._replace(unseen=fold.unseen.without_copies()) for fold in folds])
    return [Validated.of(recipe, np.vstack(it), tested) for it in zip(*parts, strict=True)]


def _blurs(result: Validated, usual: Validated, times: float) -> bool:
    gap, error = excess(_errors(result), times * _errors(usual), usual.tested.units)
    return gap > error


def _errors(result: Validated) -> Array:
    return np.sqrt(result.calibration.losses)


def _halves(paired: Training, features: list[int]) -> tuple[Array, Array]:
    """The columns of the clips, and those of their copies in the same order."""
    copies, origins = paired.features(features).copies
    return paired.without_copies().columns[:, features], copies[np.argsort(origins)]
