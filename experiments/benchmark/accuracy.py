"""The tables of scores: against the peers, in new conditions, against random sampling, and over time."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eds.copies import KINDS
from eds.results.intervals import interval
from eds.search import Settings
from experiments.benchmark import peers
from experiments.benchmark.folds import ALL, DEFAULT, Answers, Searched, changed, searched_folds
from experiments.search.variants import paired
from experiments.trials import print_table

MODELS = {
    DEFAULT: "default model",
    ALL: "all features",
    "32": "32 features",
    "8": "8 features",
    "1": "1 feature",
}
_COMPARED = ("8", "32", DEFAULT)
Rows = list[list[str | float]]


class Benchmark(NamedTuple):
    """`conditions` is the folder of real rooms, microphones and noise. `folds` is how many of each set."""

    folders: Sequence[Path]
    conditions: Path
    seconds: float
    seeds: int
    folds: int | None

    def accuracy(self) -> None:
        runs = [self._searched(folder) for folder in self.folders]
        ours = [_pooled(folds) for folds in runs]
        theirs = [peers.as_they_are(folder, None, self.folds) for folder in self.folders]
        rows: Rows = [[name, *(answers.score(name) for answers in theirs)] for name in peers.NAMES]
        rows += [
            [f"EDS, {title}", *(answers.score(key) for answers in ours)] for key, title in MODELS.items()
        ]
        rows.append(["half the default's 95% interval", *map(_spread, ours)])
        rows.append(["its features, by fold", *(", ".join(str(fold.default) for fold in it) for it in runs)])
        print_table(f"{self.seconds:g} s a fold", self._names, rows)
        best = ([name, f"`{folds[0].best}`"] for name, folds in zip(self._names, runs, strict=True))
        print_table("set", ["best single feature, first fold"], best)

    def new_conditions(self) -> None:
        runs = [self._searched(folder) for folder in self.folders]
        ours = [_pooled(folds) for folds in runs]
        plain = [peers.as_they_are(folder, self.conditions, self.folds) for folder in self.folders]
        copied = [
            peers.with_copies(folder, self.conditions, self.folds, _usual_kinds(folds))
            for folder, folds in zip(self.folders, runs, strict=True)
        ]
        rows = [_both(name, name, plain) for name in peers.NAMES]
        rows += [_both(f"{name}, with copies", name, copied) for name in peers.COPIED]
        rows += [_both(f"EDS, {MODELS[key]}", key, ours) for key in reversed(_COMPARED)]
        errors = [answers.calibration_error(changed(DEFAULT)) for answers in ours]
        rows.append(["the default's calibration error in new conditions", *errors, ""])
        left_out = (", ".join(kind for kind in KINDS if kind not in _usual_kinds(folds)) for folds in runs)
        rows.append(["kinds that most folds left out", *left_out, ""])
        print_table("as recorded → new conditions", [*self._names, "mean loss"], rows)

    def evolution(self) -> None:
        self._paired("evolution", Settings(self.seconds), "random", Settings(self.seconds, strategy="random"))

    def time(self) -> None:
        long = 5 * self.seconds
        self._paired(f"{long:g} s", Settings(long), f"{self.seconds:g} s", Settings(self.seconds))

    @property
    def _names(self) -> list[str]:
        return [folder.name for folder in self.folders]

    def _searched(self, folder: Path, settings: Settings | None = None) -> list[Searched]:
        """The folds of each seed in turn."""
        seeded = (replace(settings or Settings(self.seconds), seed=seed) for seed in range(self.seeds))
        return [fold for it in seeded for fold in searched_folds(folder, it, self.conditions, self.folds)]

    def _paired(self, name: str, settings: Settings, other_name: str, other: Settings) -> None:
        """The difference is the mean over all folds, with its standard error."""
        first, second = ([self._searched(folder, it) for folder in self.folders] for it in (settings, other))
        rows: Rows = []
        for key in _COMPARED:
            scores = (
                [fold.answers.score(key) for folds in runs for fold in folds] for runs in (first, second)
            )
            rows.append(
                [f"{MODELS[key]}, {name}", *(_pooled(it).score(key) for it in first), paired(*scores)]
            )
            rows.append([f"{MODELS[key]}, {other_name}", *(_pooled(it).score(key) for it in second), ""])
        print_table("", [*self._names, "difference"], rows)


def _pooled(folds: Sequence[Searched]) -> Answers:
    return Answers.pooled([fold.answers for fold in folds])


def _spread(answers: Answers) -> float:
    target = answers.target
    return (
        float(np.ptp(interval(target.values, answers.predictions(DEFAULT), target.units, target.task.metric)))
        / 2
    )


def _usual_kinds(folds: Sequence[Searched]) -> list[str]:
    return [kind for kind in KINDS if 2 * sum(kind in fold.kinds for fold in folds) >= len(folds)]


def _both(title: str, method: str, sets: Sequence[Answers]) -> list[str | float]:
    pairs = [(answers.score(method), answers.score(changed(method))) for answers in sets]
    cells = (f"{clean:.3f} → {new:.3f}".replace("0.", ".") for clean, new in pairs)
    return [title, *cells, float(np.mean([clean - new for clean, new in pairs]))]
