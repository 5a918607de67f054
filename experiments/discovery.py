"""What the search finds on an experiment's data, for the option --discover."""

from pathlib import Path

from eds.data import load_dataset

SHOWN_FEATURES = 8


def print_discoveries(folder: Path, seconds: float) -> None:
    """Search without each of the set's folds in turn. Print each search's features, and the pooled scores."""
    # The search compiles its kernels on import, which the experiments' other tables do not need.
    from eds.evaluation import Resources
    from eds.runs.comparison import ROWS, compare
    from eds.search import Settings

    dataset = load_dataset(folder)
    print(f"\n{dataset.describe()}", flush=True)
    comparison = compare(dataset, Settings(max_time=seconds), Resources())
    for number, fold in enumerate(comparison.folds, 1):
        unseen = (
            "" if dataset.groups is None else f", without {', '.join(sorted(set(dataset.groups[fold.test])))}"
        )
        print(f"\nFold {number}{unseen}. Best single feature: {fold.best_eds}")
        print(*(f"    {feature}" for feature in fold.features[:SHOWN_FEATURES]), sep="\n")
    print(f"\n| {seconds:g} s of search a fold | balanced accuracy |\n|---|---|")
    for name, row in comparison.rows.items():
        print(f"| {ROWS[name]} | {row.score:.3f} ± {row.spread:.3f} |")
