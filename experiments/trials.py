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

from eds.algebra import Array, Expression
from eds.combination.scores import interval
from eds.data import Dataset, load_dataset, outer_folds
from eds.evaluation import Resources
from eds.knowledge.library import Library
from eds.knowledge.rewriting import Rewriter
from eds.learning.target import Target
from eds.runs.comparison import compare
from eds.search import Settings, State

RESULTS = Path("results")


class Trial(NamedTuple):
    """Each method's prediction for the clips `tested`, made without the clip's fold."""

    target: Target
    tested: Array
    predictions: dict[str, Array]
    notes: dict[str, Any]

    def score(self, method: str) -> float:
        return self.target[self.tested].score(self.predictions[method])

    def spread(self, method: str) -> float:
        """Half the width of the score's 95% interval."""
        tested = self.target[self.tested]
        low, high = interval(tested.values, self.predictions[method], tested.units, tested.task)
        return (high - low) / 2


@lru_cache(maxsize=1)
def dataset_in(folder: Path) -> Dataset:
    return load_dataset(folder)


def remembered(folder: Path, what: str, run: Callable[[Dataset], dict[str, Any]]) -> Trial:
    """`run` gives the fields of a trial but for its target. Delete `RESULTS` to measure afresh."""
    dataset = dataset_in(folder)
    key = hashlib.sha256(f"{dataset.digest} {dataset.folds} {what}".encode()).hexdigest()[:16]
    file = RESULTS / f"{folder.name}-{key}.json"
    if not file.exists():
        print(f"{folder.name}: {what}", file=sys.stderr, flush=True)
        text = json.dumps({"what": what, **run(dataset)}, default=np.ndarray.tolist)
        RESULTS.mkdir(exist_ok=True)
        file.write_text(text)
    fields = json.loads(file.read_text())
    predictions = {method: np.array(values) for method, values in fields["predictions"].items()}
    return Trial(Target.of(dataset), np.array(fields["tested"]), predictions, fields["notes"])


def searched(folder: Path, settings: Settings, folds: int | None = None) -> Trial:
    """The rows of `eds compare`, and "8", "32" and "all" for those models. The cache starts cold."""

    def run(dataset: Dataset) -> dict[str, Any]:
        tried: list[Expression] = []

        def watch(fold: int, state: State) -> None:
            if not fold and state.pending:
                tried.extend(candidate.formula for candidate in state.pending[0])

        with tempfile.TemporaryDirectory() as cache:
            splits = outer_folds(dataset, 0)[:folds]
            done = compare(
                dataset, settings, Resources(cache=cache), splits=splits, on_generation=watch
            ).folds
        methods = {row: [fold.predictions[row] for fold in done] for row in done[0].predictions}
        for size in (8, 32):
            methods[str(size)] = [fold.by_size[min(size, max(fold.by_size))] for fold in done]
        methods["all"] = [fold.by_size[max(fold.by_size)] for fold in done]
        return {
            "tested": np.concatenate([fold.test for fold in done]),
            "predictions": {method: np.concatenate(parts) for method, parts in methods.items()},
            "notes": {
                "best": [fold.best_eds.text for fold in done],
                "default": [fold.default for fold in done],
                "generations": [fold.generations for fold in done],
                "wasted": _wasted(tried),
                "leading": [[feature.text for feature in fold.features[:32]] for fold in done],
            },
        }

    return remembered(folder, f"{settings}, folds={folds}", run)


def _wasted(candidates: Sequence[Expression]) -> float | None:
    """The share of the candidates that the rewrite rules can show to repeat an earlier one."""
    rewriter = Rewriter(Library.load((), ()).rules, approximate=True)
    return 1 - len(set(map(rewriter.normalise, candidates))) / len(candidates) if candidates else None


def print_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    """In Markdown. Scores get three decimals."""
    print(f"\n| {' | '.join((title, *columns))} |\n{'|---' * (len(columns) + 1)}|")
    for row in rows:
        cells = (cell if isinstance(cell, str) else f"{cell:.3f}".replace("0.", ".", 1) for cell in row)
        print(f"| {' | '.join(cells)} |", flush=True)
