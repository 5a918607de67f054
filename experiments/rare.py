"""A rare class: one spoken digit in 15 clips, against 500 of the others. python -m experiments.rare"""

import argparse

import numpy as np

from eds.api import OpenRun
from eds.data import Dataset, load_dataset, make_dataset, outer_folds
from eds.evaluation import Resources
from eds.pipeline.discovery import discover
from eds.search import Settings
from experiments.datasets import add_data_option, find_set
from experiments.trials import print_table

RARE, COMMON, GENERATIONS = 15, 500, 4


def recalls(digits: Dataset, digit: int, draw: int, resources: Resources) -> list[float]:
    """Of the digit and of the rest, on every clip of the speakers that the first fold holds out."""
    assert digits.labels is not None
    (train, test), rng = outer_folds(digits, 0)[0], np.random.default_rng(draw)
    is_it = digits.labels == np.unique(digits.labels)[digit]
    rows = np.r_[
        rng.choice(train[is_it[train]], RARE, False), rng.choice(train[~is_it[train]], COMMON, False)
    ]
    few = make_dataset(digits.subset(rows), is_it[rows], groups=digits.units[rows], task="classes")
    run = OpenRun.of(discover(few, Settings(None, GENERATIONS, seed=draw), resources))
    right = run.predict(digits.subset(test).clips) == is_it[test]
    return [float(right[is_it[test]].mean()), float(right[~is_it[test]].mean())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("draws", nargs="*", type=int, default=[2, 3, 4], help="a seed for each draw of clips")
    parser.add_argument("--digit", type=int, default=7)
    parser.add_argument("--jobs", type=int)
    add_data_option(parser)
    options = parser.parse_args()
    digits = load_dataset(find_set("digits", options.data))
    with Resources(options.jobs).opened() as resources:
        found = {str(draw): recalls(digits, options.digit, draw, resources) for draw in options.draws}
    found["mean"] = np.mean(list(found.values()), axis=0).tolist()
    rows: list[list[str | float]] = [[name, *pair, sum(pair) / 2] for name, pair in found.items()]
    print_table("draw", ["the rare digit's recall", "the others'", "mean recall"], rows)


if __name__ == "__main__":
    main()
