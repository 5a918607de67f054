"""What a C file copies of a compact clip model."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from eds.algebra import Array
from eds.combination import inference
from eds.device.stages import Place, Stage, StageArgument, Stages
from eds.predictors import answering

_FILES = tuple(Path(str(module.__file__)).with_suffix(".c") for module in (inference, answering))
_MEANINGS = {
    "softmax": "The outputs are the labels' probabilities. Returns the index of the likeliest.",
    "logistic": "The outputs are the labels' probabilities, of which several may be high. Returns the index "
    "of the highest, whether or not that reaches its threshold.",
    "identity": "The one output is the predicted number. Returns 0.",
}


def stages_of(
    model: Mapping[str, Array], familiar: Mapping[str, Array], link: str, classes: Array | None
) -> Stages:
    (features, outputs), knots = model["weights"].shape, model["knots"].shape[1]
    tables = [model[name] for name in ("knots", "levels", "weights", "bias")]
    ranges: list[StageArgument] = [
        len(familiar["lows"]),
        familiar["lows"],
        familiar["highs"],
        familiar["spreads"],
        answering.FARTHEST,
    ]
    limits = [float(familiar["limit"]), float(familiar["quiet_db"]), answering.QUIETER_DB]
    read, given = (Place.FEATURES, features), (Place.OUTPUTS, outputs)
    calls = [
        Stage("linear_model", [*read, *given, knots, *tables], features * (8 * knots + 10 * outputs + 40)),
        Stage("how_unlike", [*read, Place.UNFAMILIARITY, *ranges, *limits], 40 * familiar["lows"].size),
    ]
    if link != "identity":
        undecided = model.get("cutoffs", np.full(outputs, 1 / outputs))
        calls.append(Stage(f"link_{link}", given, 120 * outputs))
        calls.append(Stage("hedge", [*given, Place.UNFAMILIARITY, undecided, answering.KEPT], 20 * outputs))
    calls.append(Stage("highest", [*given, 1.0], 15 * outputs))
    labels = ["value"] if classes is None else list(map(str, classes.tolist()))
    return Stages(calls, _FILES, labels, outputs, _MEANINGS[link], thresholds=model.get("cutoffs"))
