"""Cross-validated searches, kept on disk so that tables share them and a long run can be continued."""

import hashlib
import json
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data import Dataset, load_dataset
from eds.evaluation import Resources
from eds.learning.target import Target
from eds.pipeline.comparison import compare
from eds.results.comparison import OWN
from eds.results.evidence import ClipRecord
from eds.search import Settings
from experiments.datasets import SETS

RESULTS = Path("results")


class Trial(NamedTuple):
    """Each method's prediction for the clips `tested`, made without the clip's fold."""

    target: Target
    tested: Array
    predictions: dict[str, Array]

    def score(self, method: str) -> float:
        return self.target[self.tested].score(self.predictions[method])


@lru_cache(maxsize=1)
def dataset_in(folder: Path) -> Dataset:
    return load_dataset(folder, **(SETS[folder.name].options if folder.name in SETS else {}))


def file_for(folder: Path, what: str) -> Path:
    """Where a result is kept, less its suffix. Delete `RESULTS` to measure afresh."""
    dataset = dataset_in(folder)
    key = hashlib.sha256(f"{dataset.digest} {dataset.folds} {what}".encode()).hexdigest()[:16]
    return RESULTS / f"{folder.name.replace('.', '-')}-{key}"


def remembered(folder: Path, what: str, run: Callable[[Dataset], dict[str, Any]]) -> Trial:
    """`run` gives the fields of a trial but for its target."""
    dataset, file = dataset_in(folder), file_for(folder, what).with_suffix(".json")
    if not file.exists():
        print(f"{folder.name}: {what}", file=sys.stderr, flush=True)
        text = json.dumps({"what": what, **run(dataset)}, default=np.ndarray.tolist)
        RESULTS.mkdir(exist_ok=True)
        file.write_text(text)
    fields = json.loads(file.read_text())
    predictions = {method: np.array(values) for method, values in fields["predictions"].items()}
    return Trial(Target.of(dataset), np.array(fields["tested"]), predictions)


def searched(folder: Path, settings: Settings, folds: int | None = None) -> Trial:
    """The rows of `eds compare`. The cache starts cold."""

    def run(dataset: Dataset) -> dict[str, Any]:
        with tempfile.TemporaryDirectory() as cache:
            done = compare(dataset, settings, Resources(cache=cache), most_folds=folds)
        rows = {clip[1:5]: row for row, clip in enumerate(map(ClipRecord.of, dataset.clips))}
        return {
            "tested": [rows[clip[1:5]] for clip in done.scorecards[OWN].clips],
            "predictions": {row: card.predictions for row, card in done.scorecards.items()},
        }

    return remembered(folder, f"{settings}, folds={folds}", run)


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """In Markdown. Scores get three decimals."""
    print(f"\n| {' | '.join((title, *columns))} |\n{'|---' * (len(columns) + 1)}|")
    for row in rows:
        cells = (cell if isinstance(cell, str) else f"{cell:.3f}".replace("0.", ".", 1) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
