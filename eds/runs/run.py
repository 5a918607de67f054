"""A finished discovery: its features and models, and how they came about."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from eds.algebra import Array, Expression
from eds.combination.inference import outputs
from eds.combination.model import Model, size_of
from eds.combination.training import Training
from eds.combination.unfamiliarity import how_unlike
from eds.data import make_dataset, warn_if_narrower
from eds.data.dataset import Skipped
from eds.evaluation import Resources, extract_columns
from eds.learning.target import Target
from eds.runs.evidence import Evidence
from eds.runs.familiarity import familiar, level_formula
from eds.tasks import CLASSES, NUMBERS, Task, task_named

if TYPE_CHECKING:
    from eds.runs.scorecard import Scorecard
    from eds.runs.sizes import Sizes
    from eds.runs.stability import Stability

Size = int | str | None


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Everything in a run folder. It predicts with none of its training data at hand.

    Attributes
    ----------
    sample_rate : the rate in hertz at which features are computed. Audio is resampled to it.
    classes : the labels in sorted order, or None if they are numbers.
    features : every formula found, the best first.
    models : by number of features. Each names its features by their index in `features`.
    default : the size that validation inside the training data prefers.
    importance : one number for each feature.
    history : a dict for each generation: generation, seconds, candidates, dropped, fitness, best.
    settings : the search's settings, the seed among them, and `test_size`.
    versions : of EDS, Python and the numeric libraries.
    plugins : for each operator in `features` that EDS does not ship, its `source` and `version`.
    skipped : the unreadable clips that were left out, with the reason for each.
    summary : one line about the data.
    interrupted : whether Ctrl-C ended the search.
    evidence : the clips, their feature values, and the held-out predictions and scores.
    sampled : what part of the training audio the search looked at, in words. Empty if it was all.
    costly_seeds : which costly seeds were tried on a sample, and which of them were kept, in words.
    warnings : what may make the scores mean less than they seem to, such as a confound.
    quiet_db : the level of its quiet training clips, in dB of full scale. None in formats 1 and 2.
    searched : for a refitted run, the digests of the clips that the first run's search saw.
    changes : a dict for each kind of change, and one for "none" if clips were held out: `kind`; whether
        the copies `used` it; the validation scores that decided that, `from_clips` and `from_copies`; and on
        so many held-out `clips`, the default model's `score` and the leading features' `shifts`.
    task_name : empty in formats 1 and 2, where `classes` tells. Use `task`.
    """

    sample_rate: int
    classes: Array | None
    features: list[Expression]
    models: dict[int, Model]
    default: int
    importance: Array
    history: list[dict[str, Any]]
    settings: dict[str, Any]
    versions: dict[str, str]
    plugins: dict[str, dict[str, str]]
    skipped: list[Skipped]
    summary: str
    interrupted: bool
    evidence: Evidence
    sampled: str = ""
    task_name: str = ""
    costly_seeds: str = ""
    warnings: list[str] = field(default_factory=list)
    quiet_db: float | None = None
    searched: list[str] = field(default_factory=list)
    changes: list[dict[str, Any]] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Run: {len(self.features)} features, models of {sorted(self.models)}, from {self.summary}>"

    def _repr_html_(self) -> str:
        from eds.report.summaries import of_run

        return of_run(self).html()

    def describe(self) -> str:
        """The summary that `eds evolve` prints."""
        from eds.report.summaries import of_run

        return of_run(self).text()

    @property
    def task(self) -> Task:
        return task_named(self.task_name or (NUMBERS if self.classes is None else CLASSES))

    @property
    def metric(self) -> str:
        """The name of the run's scores."""
        return self.task.metric

    @property
    def seed(self) -> int:
        return self.settings["seed"]

    @property
    def validation(self) -> dict[int, float]:
        """Each size's score inside the training data. The search saw those clips, so it flatters."""
        return {size: model.validation for size, model in self.models.items()}

    @property
    def with_llds(self) -> bool:
        """Whether the LLDs follow the discovered features, in the default model."""
        return bool(self.settings.get("with_llds"))

    @property
    def target(self) -> Target:
        """The labels of all its clips. In formats 1 and 2 each clip counts as a unit."""
        labels, units = self.evidence.labels, self.evidence.units
        return Target(self.task, labels, self.classes, np.arange(len(labels)) if units is None else units)

    @cached_property
    def trained_on(self) -> set[str]:
        """The digests of the clips that its search or its models saw."""
        pairs = zip(self.evidence.clips, self.evidence.held_out.tolist(), strict=True)
        return {clip.digest for clip, held in pairs if not held}.union(self.searched)

    @property
    def searched_digests(self) -> set[str]:
        return set(self.searched) or self.trained_on

    @property
    def training(self) -> Training:
        """What its models learnt from."""
        evidence = self.evidence
        plain = Training.of(evidence.columns[~evidence.held_out], self.target[~evidence.held_out])
        return plain if evidence.copies is None else plain.with_copies(*evidence.copies)

    @cached_property
    def _fitted_later(self) -> dict[int, Model]:
        return {}

    def model(self, features: Size = None) -> Model:
        """The model of the first so many features, of "all", or for None the default.

        A size that the run does not keep is fitted now, which takes a few seconds.
        """
        size = self.default if features is None else min(size_of(features), len(self.features))
        if size not in self.models and size not in self._fitted_later:
            from eds.combination.fitting import fit, revalidate

            choice = revalidate(self.training, size, self.seed)
            self._fitted_later[size] = fit(self.training, list(range(size)), choice, self.seed)
        return self.models.get(size) or self._fitted_later[size]

    def operating_at(
        self,
        features: Size = None,
        *,
        recall: tuple[Any, float] | None = None,
        precision: tuple[Any, float] | None = None,
        share: tuple[Any, float] | None = None,
    ) -> "Run":
        """For two classes: the run with its odds shifted for one aim, such as recall=("dog", 0.95).

        `share` is the part of the new clips that is expected to be of that class.
        """
        from eds.runs.operating import operating_at

        return operating_at(self, features, {"recall": recall, "precision": precision, "share": share})

    def formulas(self, features: Size = None) -> list[Expression]:
        """The features of one model, in the order of the columns of `extract`."""
        return [self.features[index] for index in self.model(features).features]

    def extract(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """A row of feature values for each clip: paths, a dataset, or arrays at `sample_rate`."""
        return feature_values(clips, sample_rate, self.formulas(features), self.sample_rate, jobs)

    def predict(
        self,
        clips: Any,
        features: Size = None,
        *,
        sample_rate: float | None = None,
        jobs: int | None = None,
        unknown: Any = None,
    ) -> Array:
        """A label, a number or a list of tags for each clip. Or `unknown`, if given, for a foreign one."""
        model = self.model(features).arrays
        if unknown is None:
            columns = self.extract(clips, features, sample_rate=sample_rate, jobs=jobs)
            return self.task.answers(outputs(model, columns), self.classes, model)
        columns, unlike = self._with_unfamiliarity(clips, features, sample_rate, jobs)
        answers = self.task.answers(outputs(model, columns), self.classes, model)
        # NumPy would turn numbers into text to go with a word.
        alike = (answers.dtype.kind == "U") == isinstance(unknown, str)
        return np.where(unlike > 1, unknown, answers if alike else answers.astype(object))

    def predict_proba(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """For each clip, the probability of each of `classes`."""
        columns = self.extract(clips, features, sample_rate=sample_rate, jobs=jobs)
        return self.task.probabilities(outputs(self.model(features).arrays, columns))

    def unfamiliarity(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """How unlike the training clips each clip is. Above 1, it is foreign."""
        return self._with_unfamiliarity(clips, features, sample_rate, jobs)[1]

    def score(
        self,
        data: Any = None,
        features: Size = None,
        *,
        labels: Any = None,
        groups: Any = None,
        sample_rate: float | None = None,
        jobs: int | None = None,
        scheduler: Any = None,
    ) -> "Scorecard":
        """The results on a folder, table, dataset or clips with `labels`. By default, the held-out ones."""
        from eds.runs import scoring

        if data is None:
            return scoring.held_out(self, features)
        dataset = scoring.labelled_like(self, data, labels, groups, sample_rate)
        return scoring.on_new_clips(self, dataset, features, Resources(jobs, scheduler=scheduler))

    def refit(
        self,
        data: Any,
        *,
        labels: Any = None,
        groups: Any = None,
        sample_rate: float | None = None,
        test_size: float = 0.2,
        jobs: int | None = None,
        scheduler: Any = None,
    ) -> "Run":
        """A run with the same formulas and new models. No clip that the search saw is held out."""
        from eds.runs.refitting import refit
        from eds.runs.scoring import labelled_like

        dataset = labelled_like(self, data, labels, groups, sample_rate, any_task=True)
        return refit(self, dataset, Resources(jobs, scheduler=scheduler), test_size)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write a run folder that predicts. It has no checkpoint to resume from."""
        from eds.runs.folder import save_run

        save_run(self, folder, overwrite=overwrite)

    def stability(self, *others: "Run") -> "Stability":
        """Which findings recur: over teams, or over this and `others` of the same data."""
        from eds.runs.stability import over_runs, over_teams

        return over_runs([self, *others]) if others else over_teams(self)

    def sizes(self, features: Iterable[Size] | None = None) -> "Sizes":
        """The held-out score against the number of features, their cost and the exported file's size."""
        from eds.runs.sizes import sizes_of

        return sizes_of(self, features)

    def _with_unfamiliarity(
        self, clips: Any, features: Size, sample_rate: float | None, jobs: int | None
    ) -> tuple[Array, Array]:
        formulas = [*self.formulas(features), level_formula()]
        columns = feature_values(clips, sample_rate, formulas, self.sample_rate, jobs)
        return columns[:, :-1], how_unlike(familiar(self, features), columns[:, :-1], columns[:, -1])


def feature_values(
    clips: Any, sample_rate: float | None, formulas: list[Expression], working_rate: int, jobs: int | None
) -> Array:
    """Clips × formulas, for clips as a Python caller holds them. `sample_rate` is that of arrays."""
    checked = make_dataset(clips, sample_rate=sample_rate).clips
    warn_if_narrower(checked, working_rate)
    return extract_columns(checked, working_rate, formulas, jobs)
