"""What a predictor gives a C file: the calls that lead from the features to the answer."""

from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from eds.algebra import Array
from eds.algebra.twins import Argument


class Place(Enum):
    """The arrays of floats that the stages share. `FEATURES` has one for each of the model's formulas."""

    FEATURES = "features"
    SCRATCH = "scratch"
    OUTPUTS = "outputs"
    UNFAMILIARITY = "unfamiliarity"


StageArgument = Argument | Place


class Stage(NamedTuple):
    """A call of a C function, which takes about `work` instructions."""

    function: str
    arguments: Sequence[StageArgument]
    work: float = 0.0


class Stages(NamedTuple):
    """The last of the `calls` returns an index into `labels`. Their functions are in the .c `files`.

    There are so many `outputs`, whose `meaning` is a line for the header, and so many floats of `scratch`.
    From its `thresholds`, if there are any, an output counts as a yes.
    """

    calls: Sequence[Stage]
    files: tuple[Path, ...]
    labels: Sequence[str]
    outputs: int
    meaning: str
    scratch: int = 0
    thresholds: Array | None = None
