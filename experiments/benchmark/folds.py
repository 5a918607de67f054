"""One fold at a time: search, fit, and answer for the held-out clips as recorded and in new conditions.

A fold's search and its answers are kept apart, so deleting `*.answers.npz` replays only the models.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.atomic import write_file
from eds.combination.combining import combine
from eds.combination.inference import outputs
from eds.combination.model import Model
from eds.data import Dataset, outer_folds
from eds.evaluation import Resources, extract_columns
from eds.learning.target import Target
from eds.search import Settings, State, search
from experiments.benchmark.conditions import in_new_conditions
from experiments.trials import dataset_in, file_for

DEFAULT, ALL = "default", "all"
_CONFIDENCE_BINS = 10


class Answers(NamedTuple):
    """Each method's outputs for the clips of `target`: as recorded, and under the key `changed(method)`."""

    target: Target
    outputs: Mapping[str, Array]

    @classmethod
    def pooled(cls, folds: Sequence["Answers"]) -> "Answers":
        first = folds[0].target
        values = np.concatenate([fold.target.values for fold in folds])
        units = np.concatenate([fold.target.units for fold in folds])
        joined = {key: np.concatenate([fold.outputs[key] for fold in folds]) for key in folds[0].outputs}
        return cls(Target(first.task, values, first.classes, units), joined)

    def predictions(self, method: str) -> Array:
        return self.target.task.predictions(self.outputs[method])

    def score(self, method: str) -> float:
        return self.target.score(self.predictions(method))

    def calibration_error(self, method: str) -> float:
        """For classes: the mean gap between confidence and accuracy, over equal ranges of confidence."""
        confidence = self.outputs[method].max(axis=1)
        gaps = confidence - (self.predictions(method) == self.target.values)
        bins = np.minimum(confidence * _CONFIDENCE_BINS, _CONFIDENCE_BINS - 1).astype(int)
        return float(np.abs(np.bincount(bins, gaps)).sum() / len(gaps))


class Searched(NamedTuple):
    answers: Answers
    default: int
    best: str
    kinds: list[str]


def changed(method: str) -> str:
    return f"{method}, new conditions"


def searched_folds(folder: Path, settings: Settings, conditions: Path, folds: int | None) -> list[Searched]:
    """The first so many. The methods are "1", "8", "32", `DEFAULT` and `ALL`, and the cache starts cold."""
    dataset, done = dataset_in(folder), []
    for number, (train, test) in enumerate(outer_folds(dataset, 0)[:folds]):
        stem = file_for(folder, f"{settings}, fold {number}")
        arrays = kept(
            stem.with_suffix(".answers.npz"), _fold, dataset, train, test, settings, conditions, stem
        )
        default, best, kinds = (arrays.pop(key).tolist() for key in ("size", "best", "kinds"))
        done.append(Searched(Answers(Target.of(dataset)[test], arrays), default, best, kinds))
    return done


def kept(file: Path, make: Callable[..., Mapping[str, Array]], *arguments: object) -> dict[str, Array]:
    """The arrays in `file`, which are made if it is missing."""
    if not file.exists():
        print(file.name, file=sys.stderr, flush=True)
        np.savez(content := BytesIO(), allow_pickle=False, **make(*arguments))
        file.parent.mkdir(parents=True, exist_ok=True)
        write_file(file, content.getvalue())
    with np.load(file) as arrays:
        return dict(arrays)


def outputs_of(model: Model, columns: Array, learnt: Target, scored: Target) -> Array:
    return scored.task.widen(
        outputs(model.arrays, columns[:, model.features], learnt.task.link), learnt.classes, scored.classes
    )


def _fold(
    dataset: Dataset, train: Array, test: Array, settings: Settings, conditions: Path, stem: Path
) -> dict[str, Array]:
    training, moved = dataset.subset(train), in_new_conditions(dataset, conditions)
    with tempfile.TemporaryDirectory() as cache:
        resources = Resources(cache=cache)
        stored = kept(stem.with_suffix(".search.npz"), _search, training, settings, resources)
        found = combine(
            training, State.restore(json.loads(stored["fields"].item()), stored), settings, resources
        )
    clips = [*(dataset.clips[row] for row in test), *(moved[row] for row in test)]
    columns = extract_columns(clips, dataset.sample_rate, found.features, resources)
    most = max(found.models)
    sizes = {str(size): min(size, most) for size in (1, 8, 32)} | {DEFAULT: found.default, ALL: most}
    arrays = {
        "size": np.array(found.default),
        "best": np.array(found.features[0].text),
        "kinds": np.array([trial.kind for trial in found.trials if trial.used], str),
    }
    for method, size in sizes.items():
        given = outputs_of(found.models[size], columns, Target.of(training), Target.of(dataset))
        arrays[method], arrays[changed(method)] = np.split(given, 2)
    return arrays


def _search(training: Dataset, settings: Settings, resources: Resources) -> dict[str, Array]:
    fields, arrays = search(training, settings, resources).stored()
    return {"fields": np.array(json.dumps(fields)), **arrays}
