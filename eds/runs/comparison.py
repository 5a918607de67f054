"""The paper's table: the whole search is repeated inside each fold, and set beside standard features."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.combination.committee import combine
from eds.combination.fitting import fit_best_single, fit_model
from eds.combination.model import Model
from eds.combination.scores import Difference, paired
from eds.data import Dataset, outer_folds
from eds.data.splits import Split
from eds.errors import EDSWarning
from eds.evaluation import Resources, extract_columns
from eds.knowledge.library import baseline
from eds.learning.target import Target
from eds.report.results import comparison_files, save
from eds.report.summaries import of_comparison
from eds.report.tables import Shown, Summary
from eds.runs.assembly import lld_columns
from eds.runs.baselines import BASELINES
from eds.runs.confounds import warn_of_confounds, warn_of_twins
from eds.runs.discovery import describe_sample
from eds.runs.evidence import ClipRecord
from eds.runs.scorecard import Scorecard
from eds.runs.stability import TEAM_SIZE, Stability, Team, stability
from eds.search import Settings, State, search

ROWS = {
    "chance": "chance",
    "best_lld": "best LLD",
    "lld_combination": "LLD combination",
    "best_eds": "best EDS feature",
    "eds_combination": "EDS combination",
    "lld_plus_eds": "LLD + EDS",
}
_OWN = "eds_combination"
_SHUFFLES, _SIGNIFICANT = 400, 0.05


class Row(NamedTuple):
    """The score of all folds' predictions together, and half the width of its 95% interval."""

    score: float
    spread: float


@dataclass(frozen=True, eq=False)
class Fold:
    """What was found without the clips `test`, and what it said of them.

    `scorecards` are by row of the table. `by_size` has the predictions of each size of the EDS model: class
    indices or numbers, as in `Comparison.truth`.
    """

    test: Array
    scorecards: dict[str, Scorecard]
    by_size: dict[int, Array]
    default: int
    best_lld: str
    best_eds: Expression
    features: list[Expression]
    generations: int
    team: Team
    warnings: list[str]

    @property
    def predictions(self) -> dict[str, Array]:
        return {key: card.predictions for key, card in self.scorecards.items()}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """Print it, or `save` its tables and figures. Its dicts have the keys of `eds compare --json`.

    Attributes
    ----------
    scorecards : each model's out-of-fold results.
    paired : for each baseline, the gain of the EDS combination over it, with an interval and a p-value.
    stability : the findings that recur over the folds.
    """

    folds: list[Fold]
    target: Target
    seed: int
    own_folds: bool
    warnings: list[str]

    @property
    def truth(self) -> Array:
        """An element for each clip: an index into the sorted labels, or a number."""
        return self.target.values

    @property
    def names(self) -> dict[str, str]:
        return ROWS | {key: it.name for key, it in BASELINES.items()}

    @cached_property
    def scorecards(self) -> dict[str, Scorecard]:
        keys = self.folds[0].scorecards
        return {key: Scorecard.pooled([fold.scorecards[key] for fold in self.folds]) for key in keys}

    @cached_property
    def rows(self) -> dict[str, Row]:
        scored = {key: Row(card.score, (card.high - card.low) / 2) for key, card in self.scorecards.items()}
        return {"chance": _chance(self.scorecards[_OWN].target, self.seed), **scored}

    @cached_property
    def paired(self) -> dict[str, Difference]:
        own = self.scorecards[_OWN]
        return {
            key: paired(
                own.target.values, own.predictions, card.predictions, own.target.units, own.target.task
            )
            for key, card in self.scorecards.items()
            if key in ("best_lld", "lld_combination", *BASELINES)
        }

    @cached_property
    def stability(self) -> Stability:
        return stability([fold.team for fold in self.folds], self.target, "folds")

    @property
    def verdict(self) -> str:
        if not self.scorecards[_OWN].beats_chance:
            return "No better than chance: these clips do not show that the features tell the labels apart."
        sides: dict[str, list[str]] = {"better than": [], "worse than": [], "not shown to differ from": []}
        for key, test in self.paired.items():
            side = "better than" if test.difference > 0 else "worse than"
            if key != "best_lld":
                sides[side if test.p < _SIGNIFICANT else "not shown to differ from"].append(self.names[key])
        return f"EDS is {'; '.join(f'{side} ' + ', '.join(names) for side, names in sides.items() if names)}."

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """A key for each row of the table."""
        keys = [key for key in self.names if key in self.rows]
        document: dict[str, dict[str, Any]] = {key: self.rows[key]._asdict() for key in keys}
        for key, card in self.scorecards.items():
            document[key] |= card.to_dict()
        for key, test in self.paired.items():
            document[key]["paired"] = {
                "gain": test.difference,
                "gain_low": test.low,
                "gain_high": test.high,
                "p": test.p,
            }
        document[_OWN] |= {"verdict": self.verdict, "warnings": self.warnings}
        if self.scorecards[_OWN].beats_chance:
            document[_OWN]["stability"] = self.stability.to_dict()
        return document

    def save(self, folder: str | os.PathLike[str], figures: str = "svg") -> None:
        """Write the scores and out-of-fold predictions as JSON and CSV, and the figures as "svg" or "pdf"."""
        save(folder, comparison_files(self, figures))

    def summary(self) -> Summary:
        return of_comparison(self)


def compare(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    splits: Sequence[Split] | None = None,
    baselines: Sequence[str] = (),
    on_generation: Callable[[int, State], None] | None = None,
) -> Comparison:
    """Score the method on `splits`: by default the table's folds, or else five of whole units.

    `settings` hold for each fold. `baselines` are keys of `BASELINES`, which join the LLDs. `on_generation`
    is told the fold's index and the search's state.
    """
    splits = outer_folds(dataset, settings.seed) if splits is None else splits
    doubts = warn_of_confounds(dataset)
    rivals = {"lld_combination": lld_columns(dataset, resources)}
    rivals |= {key: BASELINES[key].columns(dataset, resources) for key in baselines}
    folds = [
        _fold(
            dataset,
            split,
            rivals,
            settings,
            resources,
            partial(on_generation, index) if on_generation else None,
        )
        for index, split in enumerate(splits)
    ]
    doubts += [message for fold in folds for message in fold.warnings][:1]
    return Comparison(folds, Target.of(dataset), settings.seed, dataset.folds is not None, doubts)


def _fold(
    dataset: Dataset,
    split: Split,
    rivals: dict[str, Array],
    settings: Settings,
    resources: Resources,
    on_generation: Callable[[State], None] | None,
) -> Fold:
    train, test = split
    training, seed = dataset.subset(train), settings.seed
    target, tested = Target.of(training), Target.of(dataset)[test]
    state = search(training, settings, resources, on_generation=on_generation)
    if sampled := describe_sample(state.sample, training):
        warnings.warn(sampled, EDSWarning, stacklevel=3)
    found = combine(training, state, settings, resources)
    unseen = ~np.isin(np.arange(len(dataset)), train)
    columns = np.empty((len(dataset), len(found.features)), np.float32)
    columns[train] = found.columns
    columns[unseen] = extract_columns(
        dataset.subset(unseen).clips, dataset.sample_rate, found.features, resources
    )
    clips = [ClipRecord.of(dataset.clips[row]) for row in test]

    def scored(model: Model, values: Array) -> Scorecard:
        return Scorecard.of(model, target.classes, values[test][:, list(model.features)], clips, tested)

    by_size = {size: scored(model, columns) for size, model in found.models.items()}
    llds = rivals["lld_combination"]
    best_lld = fit_best_single(llds[train], target, seed)
    both = np.hstack([llds, columns[:, list(found.models[found.default].features)]])
    return Fold(
        test=test,
        scorecards={
            "best_lld": scored(best_lld, llds),
            **{key: scored(fit_model(it[train], target, seed), it) for key, it in rivals.items()},
            "best_eds": by_size[1],
            _OWN: by_size[found.default],
            "lld_plus_eds": scored(fit_model(both[train], target, seed), both),
        },
        by_size={size: card.predictions for size, card in by_size.items()},
        default=found.default,
        best_lld=list(baseline())[best_lld.features[0]],
        best_eds=found.features[found.models[1].features[0]],
        features=found.features,
        generations=state.generation,
        team=Team(found.features[:TEAM_SIZE], columns[:, :TEAM_SIZE].T.copy(), unseen),
        warnings=warn_of_twins(dataset, columns, unseen),
    )


def _chance(target: Target, seed: int) -> Row:
    """The spread is that of guessing: the score of the labels against shuffles of themselves."""
    rng = np.random.default_rng(seed)
    guesses = [target.score(rng.permutation(target.values)) for _ in range(_SHUFFLES)]
    low, high = np.quantile(guesses, [0.025, 0.975])
    return Row(target.task.chance(target.values), float(high - low) / 2)
