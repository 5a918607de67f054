"""The tables of scores: against the peers, against random sampling, over time, and without each part."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from eds import parse
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.search import Settings
from experiments.benchmark.peers import peers
from experiments.trials import Trial, print_table, searched

MODELS = {
    "eds_combination": "default model",
    "32": "32 features",
    "8": "8 features",
    "best_eds": "best single feature",
}


def against_peers(folders: Sequence[Path], seconds: float, seeds: int) -> None:
    ours = [[searched(folder, Settings(seconds, seed=seed)) for folder in folders] for seed in range(seeds)]
    theirs = [peers(folder) for folder in folders]
    rows: list[list[str | float]] = [
        [name, *(t.score(name) for t in theirs)] for name in theirs[0].predictions
    ]
    for method, title in MODELS.items():
        rows.append([f"EDS, {title}", *np.mean([[t.score(method) for t in row] for row in ours], axis=0)])
    rows += [
        [f"default model, seed {n}", *(t.score("eds_combination") for t in row)] for n, row in enumerate(ours)
    ]
    rows.append(["half its 95% interval, seed 0", *(trial.spread("eds_combination") for trial in ours[0])])
    print_table(f"{seconds:g} s a fold", [folder.name for folder in folders], rows)
    longest = [
        max(parse(text).size for row in ours for text in row[n].notes["best"]) for n in range(len(folders))
    ]
    print_table(
        "set",
        ["best single feature, first fold", "most operators in any fold"],
        (
            [f.name, f"`{t.notes['best'][0]}`", str(n)]
            for f, t, n in zip(folders, ours[0], longest, strict=True)
        ),
    )


def against_random(folders: Sequence[Path], seconds: float, seeds: int) -> None:
    variants = {"evolution": Settings(seconds), "random sampling": Settings(seconds, without=("evolution",))}
    _print_variants(f"{seconds:g} s a fold", folders, variants, seeds, ("8", "32", "all"))


def ablations(folders: Sequence[Path], seconds: float, seeds: int) -> None:
    usual = Settings(seconds)
    variants = {
        "everything": usual,
        **{
            f"without {part}": replace(usual, without=(part,))
            for part in ("heuristics", "rewriting", "cache", "seeds")
        },
        "without team fitness": replace(usual, fitness="paper"),
    }
    _print_variants(f"{seconds:g} s a fold", folders, variants, seeds, ("eds_combination", "32"))
    print_table(
        "mean over the sets, seed 0",
        ["generations", "candidates that repeat one", "operators in a feature", "features with an odd step"],
        ([name, *_effects([searched(f, settings) for f in folders])] for name, settings in variants.items()),
    )


def _effects(trials: Sequence[Trial]) -> list[str]:
    """What the parts are there for. The features are the first 32, and an odd step scores 2 or less."""
    judge = Judge(Library.load((), ()).heuristics)
    features = [parse(text) for trial in trials for fold in trial.notes["leading"] for text in fold]
    wasted = [share for trial in trials if (share := trial.notes["wasted"]) is not None]
    return [
        f"{np.mean([np.mean(trial.notes['generations']) for trial in trials]):.0f}",
        f"{np.mean(wasted):.0%}" if wasted else "",
        f"{np.mean([feature.size for feature in features]):.1f}",
        f"{np.mean([judge.score(feature) <= 2 for feature in features]):.0%}",
    ]


def with_more_time(folders: Sequence[Path], seconds: float, folds: int | None) -> None:
    """Five times as long a search, on the first `folds` folds."""
    rows = []
    for folder in folders:
        short, long = searched(folder, Settings(seconds)), searched(folder, Settings(5 * seconds), folds)
        same = {method: values[: len(long.tested)] for method, values in short.predictions.items()}
        trials = (short._replace(tested=long.tested, predictions=same), long)
        cells = [
            f"{t.score(method):.3f} ± {t.spread(method):.3f}"
            for method in ("eds_combination", "32")
            for t in trials
        ]
        rows.append([folder.name, *cells])
    print_table("set", [f"{model}, {n * seconds:g} s" for model in ("default", "32") for n in (1, 5)], rows)


def _print_variants(
    title: str, folders: Sequence[Path], variants: dict[str, Settings], seeds: int, methods: Sequence[str]
) -> None:
    trials = {
        (folder, name): [searched(folder, replace(settings, seed=seed)) for seed in range(seeds)]
        for folder in folders
        for name, settings in variants.items()
    }
    for method in methods:
        rows: list[list[str | float]] = [
            [
                name,
                *(
                    float(np.mean([trial.score(method) for trial in trials[folder, name]]))
                    for folder in folders
                ),
            ]
            for name in variants
        ]
        print_table(f"{MODELS.get(method, 'full committee')}, {title}", [f.name for f in folders], rows)
