"""What every kind of label must answer.

Labels come in three forms. `labels` are the user's, one for each clip. `values` are those as numbers,
which index `classes` where the labels are names. `predictions` are what a model's `outputs` come to, in the
form that is scored.
"""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from eds.errors import EDSError
from eds.labels.metrics import Metric
from eds.quoting import quoted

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


class LabelKind(str):
    """A kind is also the name of its task, so `dataset.task == "classes"` holds."""

    name: ClassVar[str]
    metric: ClassVar[Metric]
    # What turns a regression's sums into outputs: "softmax", "logistic" or "identity".
    link: ClassVar[str]
    # What one of its labels is called in a message.
    one_label: ClassVar[str]
    # Whether a model can answer only with strata that it was trained on, so that a split must spare each.
    needs_every_stratum: ClassVar[bool] = False
    # Whether its loss is a squared error in the label's own unit, which matters however small it is.
    measures: ClassVar[bool] = False
    # The label of a clip that is given none, if there may be such clips.
    default_label: ClassVar[str | None] = None

    def __new__(cls) -> Self:
        return super().__new__(cls, cls.name)

    def __reduce__(self) -> tuple[type[Self], tuple[()]]:
        return type(self), ()

    @property
    def score_name(self) -> str:
        """What a run of this task is scored by."""
        return self.metric.name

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

    def to_labels(self, values: Array, classes: Array | None) -> Array:
        """The values as a label table would hold them."""
        return values if classes is None else classes[values]

    def holds(self, values: Array, classes: Array | None) -> bool:
        """Whether `to_values` could have given these."""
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

    def discounted(self, regressed: Array, values: Array, clips: Array) -> Array:
        """Validated outputs as new clips would give them. `clips` numbers each row's clip."""
        return regressed

    def calibrate(self, regressed: Array, values: Array) -> Calibration:
        """From a regression's outputs on clips that it was not fitted to."""
        raise NotImplementedError

    def predictions(self, outputs: Array) -> Array:
        """What the metric scores."""
        return outputs

    def decisions(self, outputs: Array, model: Mapping[str, Array]) -> Array:
        """The model's answers, in the form of values."""
        return self.predictions(outputs)

    def widen(self, outputs: Array, classes: Array | None, wanted: Array | None) -> Array:
        """The outputs of a model that knows only `classes`, with a column for each of `wanted`."""
        if classes is None or wanted is None:
            return outputs
        places = {name: place for place, name in enumerate(classes.tolist())}
        padded = np.c_[outputs, np.zeros(len(outputs))]
        return padded[:, [places.get(name, -1) for name in wanted.tolist()]]
