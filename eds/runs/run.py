"""A finished discovery: its features and models, and how they came about."""

from dataclasses import dataclass
from typing import Any

from eds.algebra import Array, Expression
from eds.combination.inference import outputs
from eds.combination.model import SIZES, Model
from eds.data import make_dataset, warn_if_narrower
from eds.data.dataset import Skipped
from eds.errors import EDSError
from eds.evaluation import extract_columns
from eds.runs.evidence import Evidence
from eds.tasks import CLASSES, NUMBERS, Task, task_named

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

    def __repr__(self) -> str:
        return f"<Run: {len(self.features)} features, models of {sorted(self.models)}, from {self.summary}>"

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

    def model(self, features: Size = None) -> Model:
        """The model with this many features: a kept size, "all", or None for the default."""
        largest = max(self.models)
        if features is None:
            return self.models[self.default]
        size = int(features) if str(features).isdecimal() and len(str(features)) < 10 else None
        if features == "all" or (size is not None and size in SIZES and size > largest):
            return self.models[largest]
        if size is None or size not in self.models:
            sizes = ", ".join(map(str, sorted(self.models)))
            raise EDSError(f"this run has no model of {features!r} features. Choose from {sizes} or 'all'.")
        return self.models[size]

    def formulas(self, features: Size = None) -> list[Expression]:
        """The features of one model, in the order of the columns of `extract`."""
        return [self.features[index] for index in self.model(features).features]

    def extract(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """A row of feature values for each clip: paths, a dataset, or arrays at `sample_rate`."""
        return feature_values(clips, sample_rate, self.formulas(features), self.sample_rate, jobs)

    def predict(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """A label, a number or a list of tags for each clip."""
        columns = self.extract(clips, features, sample_rate=sample_rate, jobs=jobs)
        model = self.model(features).arrays
        return self.task.answers(outputs(model, columns), self.classes, model)

    def predict_proba(
        self, clips: Any, features: Size = None, *, sample_rate: float | None = None, jobs: int | None = None
    ) -> Array:
        """For each clip, the probability of each of `classes`."""
        columns = self.extract(clips, features, sample_rate=sample_rate, jobs=jobs)
        return self.task.probabilities(outputs(self.model(features).arrays, columns))


def feature_values(
    clips: Any, sample_rate: float | None, formulas: list[Expression], working_rate: int, jobs: int | None
) -> Array:
    """Clips × formulas, for clips as a Python caller holds them. `sample_rate` is that of arrays."""
    checked = make_dataset(clips, sample_rate=sample_rate).clips
    warn_if_narrower(checked, working_rate)
    return extract_columns(checked, working_rate, formulas, jobs)
