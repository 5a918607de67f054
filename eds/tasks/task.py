"""What every task must answer.

Labels come in three forms. `labels` are the user's, one for each clip. `values` are those as numbers,
which index `classes` where the task has names. `predictions` are what a model's `outputs` come to, in the
form that is scored.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from eds.errors import EDSError
from eds.quoting import quoted
from eds.tasks.details import Details, mean_of, one_against_the_rest

Array = NDArray[Any]


class LabelColumn(Protocol):
    """A label for each clip, from a table or from Python, that has not been interpreted yet."""

    def names(self) -> Array: ...

    def numbers(self) -> Array: ...

    def lists(self) -> list[list[str]]: ...


class Calibration(NamedTuple):
    """A regression's outputs, times `gain` plus `offset`, are log odds or the number itself.

    `losses` has one for each validated clip, and `arrays` join the model's own.
    """

    gain: Array
    offset: Array
    losses: Array
    arrays: dict[str, Array]


class Form(NamedTuple):
    """What a stored array holds for each clip: NumPy's kind of number, the shape, and the range."""

    kind: str
    shape: tuple[int, ...] = ()
    low: float = -np.inf
    high: float = np.inf


class Mistake(NamedTuple):
    row: int
    predicted: str
    detail: str


class Task(str):
    """A task is also its own name, so `dataset.task == "classes"` holds."""

    name: ClassVar[str]
    metric: ClassVar[str]
    # The lowest score that the metric can give.
    worst: ClassVar[float] = 0.0
    # The scikit-learn estimator that learns it.
    estimator: ClassVar[str]
    # What one of its labels is called in a message.
    one_label: ClassVar[str]
    # What one of its classes is called.
    one_name: ClassVar[str] = "class"
    # Whether a model can answer only with strata that it was trained on, so that a split must spare each.
    needs_every_stratum: ClassVar[bool] = False
    # Whether its loss is a squared error in the label's own unit, which matters however small it is.
    measures: ClassVar[bool] = False
    # The arrays that each of its models must have, beside the regression's.
    model_arrays: ClassVar[frozenset[str]] = frozenset()
    # The report's template for the held-out predictions.
    section: ClassVar[str]
    # The figures for a paper, by their names in `eds.report.plots`.
    figures: ClassVar[tuple[str, ...]] = ("confusion", "roc")
    # How a label that the model does not know is scored.
    if_unknown: ClassVar[str] = "those clips count as wrong"
    # The functions of an exported file, and their lines in its docstring. `{outputs}` applies the model.
    exported: ClassVar[str]
    exported_help: ClassVar[str]

    def __new__(cls) -> Self:
        return super().__new__(cls, cls.name)

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()

    def read(self, column: LabelColumn) -> Array:
        """The labels."""
        raise NotImplementedError

    def describe(self, labels: Array) -> str:
        """What follows "labels read as"."""
        raise NotImplementedError

    def check(self, labels: Array, source: str) -> None:
        """Refuse labels from which nothing can be learnt."""
        if len(distinct := np.unique(labels)) < 2:
            raise EDSError(
                f"{source} has only one {self.one_label}, {quoted(distinct[0])}, so there is nothing to tell "
                "apart. Give clips with at least two different labels."
            )

    def to_values(self, labels: Array) -> tuple[Array, Array | None]:
        """The values, and the sorted classes if there are any."""
        raise NotImplementedError

    def fits(self, classes: Array | None) -> bool:
        """Whether a stored run of this task may have these classes."""
        return classes is not None

    def forms(self, classes: Array | None) -> tuple[Form, Form]:
        """Of the stored values, and of the stored predictions."""
        raise NotImplementedError

    def recode(self, values: Array, classes: Array | None, wanted: Array | None) -> Array:
        """The values as they are among the `wanted` classes."""
        return self.predictions(self.widen(self.matrix(values, classes), classes, wanted)).astype(
            values.dtype
        )

    def strata(self, values: Array, ranges: int) -> Array:
        """For each clip an index from 0, which a split spreads evenly. Numbers are cut into `ranges`."""
        raise NotImplementedError

    def matrix(self, values: Array, classes: Array | None) -> Array:
        """Clips × outputs: what the models regress on."""
        raise NotImplementedError

    def weights(self, values: Array) -> Array:
        """A weight for each clip, of mean 1, under which a low loss means a high score."""
        return np.ones(len(values))

    def goal(self, matrix: Array, scale: Callable[[Array], Array]) -> Array:
        """The matrix, centred and scaled so that |z @ goal / clips| is at most 1 for a standardised z.

        `scale` is what the features are scaled by. It works on rows.
        """
        raise NotImplementedError

    def calibrate(self, regressed: Array, values: Array) -> Calibration:
        """From a regression's outputs on clips that it was not fitted to."""
        raise NotImplementedError

    def predictions(self, outputs: Array) -> Array:
        raise NotImplementedError

    def decisions(self, outputs: Array, model: Mapping[str, Array]) -> Array:
        """The model's answers, in the form of values."""
        return self.predictions(outputs)

    def scored_classes(self, known: list[Any], new: list[Any]) -> list[Any]:
        """Those that a score covers, where the clips have `new` ones beside the model's."""
        return known + new

    def widen(self, outputs: Array, classes: Array | None, wanted: Array | None) -> Array:
        """The outputs of a model that knows only `classes`, with a column for each of `wanted`."""
        if classes is None or wanted is None:
            return outputs
        places = {name: place for place, name in enumerate(classes.tolist())}
        padded = np.c_[outputs, np.zeros(len(outputs))]
        return padded[:, [places.get(name, -1) for name in wanted.tolist()]]

    def scores(self, values: Array, predictions: Array, weights: Array) -> Array:
        """The metric under each row of `weights`, which has a column for each clip."""
        raise NotImplementedError

    def score(self, values: Array, predictions: Array) -> float:
        return float(self.scores(values, predictions, np.ones((1, len(values))))[0])

    def shares(self, values: Array) -> Array:
        """How much of the score rests on each clip. They sum to 1."""
        return self.weights(values) / len(values)

    def narrowest_interval(self, score: float, clips: float) -> tuple[float, float]:
        """The 95% interval that so many independent clips allow: Wilson's, for a proportion."""
        z = 1.96
        middle = (score + z * z / (2 * clips)) / (1 + z * z / clips)
        half = z * np.sqrt(score * (1 - score) / clips + (z / (2 * clips)) ** 2) / (1 + z * z / clips)
        return middle - half, middle + half

    def chance(self, values: Array) -> float:
        """The score of guessing."""
        raise NotImplementedError

    def details(self, values: Array, decisions: Array, outputs: Array, classes: Array | None) -> Details:
        """The metrics beside the score. These are for one class a clip."""
        assert classes is not None
        truth, given = self.matrix(values, classes), self.matrix(decisions, classes)
        each = one_against_the_rest(truth, given, outputs, classes)
        for row in each:
            del row["average_precision"]
        overall = {"accuracy": float(np.mean(values == decisions)), "macro_f1": mean_of(each, "f1")}
        return Details(overall | {"auc": mean_of(each, "auc")}, each, (truth.T @ given).astype(int))

    def labels(self, values: Array, classes: Array | None) -> list[Any]:
        """The values as a label table would hold them."""
        return (values if classes is None else classes[values]).tolist()

    def answers(self, outputs: Array, classes: Array | None, model: Mapping[str, Array]) -> Array:
        """For each clip, the label that the user is given."""
        raise NotImplementedError

    def probabilities(self, outputs: Array) -> Array:
        """A column for each of the classes."""
        return outputs

    def cell(self, answer: Any) -> str:
        """An answer as a table shows it."""
        return str(answer)

    def text(self, value: Any, classes: Array | None) -> str:
        """One clip's value as a reader is shown it."""
        raise NotImplementedError

    def members(self, values: Array, classes: Array | None) -> dict[str, Array]:
        """The rows of each class that has any, for plots. Empty where labels lie on a scale."""
        names = [] if classes is None else classes.tolist()
        columns = self.matrix(values, classes).T
        return {str(n): np.flatnonzero(c) for n, c in zip(names, columns, strict=False) if c.any()}

    def mistakes(
        self, outputs: Array, values: Array, classes: Array | None, model: Mapping[str, Array], most: int
    ) -> Sequence[Mistake]:
        """The worst first."""
        raise NotImplementedError
