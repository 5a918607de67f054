"""What a task supplies to the one pipeline: the split, the search's problem, the fit and the scores."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data import Dataset
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.predictors import Predictor
from eds.results.evidence import ClipRecord, Evidence
from eds.results.scorecard import Scorecard
from eds.runs import Run
from eds.search import Problem, Settings, State
from eds.tasks.progress import Progress


class Fitted(NamedTuple):
    """`evidence` is of the training audio. `llds` is the same kind of predictor on the standard descriptors.

    `inherited` is an earlier run's audio that the predictor still rests on.
    The other fields are those of a `Run`.
    """

    predictor: Predictor
    importance: Array
    evidence: Evidence
    llds: Predictor | None
    changes: list[dict[str, Any]]
    sampled: str = ""
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    inherited: Sequence[ClipRecord] = ()
    background: str = ""
    unscored: str = ""


class Rivals(NamedTuple):
    """For one fold: more rows of a comparison, and the name of the best single descriptor."""

    scorecards: dict[str, Scorecard]
    best_lld: str = ""


@dataclass(eq=False)
class Task:
    """One is made for each piece of work. Only `split` and the scoring ever see held-out audio.

    `with_llds` appends the standard descriptors to the features, and makes the model of all the default.
    """

    settings: Settings
    resources: Resources
    progress: Progress
    with_llds: bool = False
    # Why `split` held nothing out, if it has told the user so.
    unscored: str = ""
    # The axes of each of its features. Formulas serve any task with the same.
    feature_dims: ClassVar[tuple[str, ...]] = ()

    def prepared(self, dataset: Dataset, run: Run | None = None) -> Dataset:
        """The data as the other steps take them. They may be new data for a `run`."""
        return dataset

    def split(
        self, dataset: Dataset, test_size: float, searched: Array | None = None
    ) -> tuple[Dataset, Dataset | None]:
        """The training and the test data. No clip that was `searched` is tested, and none of its unit."""
        if searched is None or not searched.any() or not 0 < test_size < 1:
            return dataset.hold_out(test_size, self.settings.seed)
        test = _unsearched_part(dataset, searched, test_size, self.settings.seed)
        return dataset.subset(~test), dataset.subset(test) if test.any() else None

    def problem(self, training: Dataset, state: State | None) -> AbstractContextManager[Problem]:
        """What the search is given. It goes on from `state`, if there is one."""
        raise NotImplementedError

    def fit(self, training: Dataset, start: State | Run, baseline: bool) -> Fitted:
        """On a search's survivors, or an earlier run's formulas. The `baseline` is fitted if asked."""
        raise NotImplementedError

    def scorable(self, dataset: Dataset) -> Array:
        """Whether the truth about each clip is known."""
        return np.ones(len(dataset), bool)

    def score(self, predictor: Predictor, dataset: Dataset, sizes: Sequence[int]) -> Evidence:
        """The dataset as held-out evidence, with the result of the model of each size."""
        raise NotImplementedError

    def score_changed(self, fitted: Fitted, test: Dataset, evidence: Evidence) -> list[dict[str, Any]]:
        """`Run.changes`, with the held-out score under each kind of change where the task has one."""
        return fitted.changes

    def score_rivals(
        self, dataset: Dataset, names: Sequence[str] | None
    ) -> Callable[[Run, Dataset, Dataset], Rivals]:
        """What scores the named baselines, or all there are, on a fold's run, training and test data."""
        if names:
            raise EDSError(
                f"--baselines describe whole clips. Leave it out: {dataset.task} are compared with the LLDs."
            )
        return lambda run, training, test: Rivals({})

    def records(self, dataset: Dataset) -> list[ClipRecord]:
        """How a run remembers these clips."""
        return list(map(ClipRecord.of, dataset.clips))


def _unsearched_part(dataset: Dataset, searched: Array, share: float, seed: int) -> Array:
    """Whole units: those of the data's own test part, or else up to about `share` of each class.

    Some of each class is always left to train on.
    """
    counts, units = dataset.counts, dataset.units
    totals, barred = counts.sum(axis=0), searched if dataset.tested is None else searched | ~dataset.tested
    wanted = np.maximum(share * totals, 1) if dataset.tested is None else totals
    filled, test = np.zeros_like(totals), np.zeros(len(dataset), bool)
    for unit in np.random.default_rng(seed).permutation(np.setdiff1d(units, units[barred])):
        own = counts[units == unit].sum(axis=0)
        if (filled < wanted)[own > 0].any() and (filled + own < totals)[own > 0].all():
            filled += own
            test |= units == unit
    return test
