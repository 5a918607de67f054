"""What the search finds on an experiment's data, for the option --discover."""

from pathlib import Path

from eds.data import load_dataset

SHOWN_FEATURES = 8


def print_discoveries(folder: Path, seconds: float) -> None:
    """Search without each of the set's folds in turn. Print each search's features, and the pooled scores."""
    # The search compiles its kernels on import, which the experiments' other tables do not need.
    from eds.evaluation import Resources
    from eds.pipeline.comparison import compare
    from eds.results.comparison import ROWS
    from eds.search import Settings

    dataset = load_dataset(folder)
    print(f"\n{dataset.describe()}", flush=True)
    comparison = compare(dataset, Settings(max_time=seconds), Resources())
    for number, (fold, (_, test)) in enumerate(zip(comparison.folds, dataset.outer_folds(0), strict=True), 1):
        unseen = "" if test.groups is None else f", without {', '.join(sorted(set(test.groups)))}"
        print(f"\nFold {number}{unseen}. Best single feature: {fold.features[0].short}")
        print(*(f"    {feature.short}" for feature in fold.features[:SHOWN_FEATURES]), sep="\n")
    print(f"\n| {seconds:g} s of search a fold | balanced accuracy |\n|---|---|")
    for name, row in comparison.rows.items():
        print(f"| {ROWS[name]} | {row.score:.3f} ± {row.spread:.3f} |")
