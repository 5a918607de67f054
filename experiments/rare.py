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

RARE, COMMON = 15, 500


def recalls(digits: Dataset, digit: int, seconds: float) -> list[float]:
    """Of the digit and of the rest, on every clip of the speakers that one fold holds out."""
    assert digits.labels is not None
    folds, rng = outer_folds(digits, 0), np.random.default_rng(digit)
    train, test = folds[digit % len(folds)]
    is_it = digits.labels == np.unique(digits.labels)[digit]
    rows = np.r_[
        rng.choice(train[is_it[train]], RARE, False), rng.choice(train[~is_it[train]], COMMON, False)
    ]
    few = make_dataset(digits.subset(rows), is_it[rows], groups=digits.units[rows], task="classes")
    run = OpenRun.of(discover(few, Settings(seconds, seed=digit), Resources()))
    right = run.predict(digits.subset(test).clips) == is_it[test]
    return [float(right[is_it[test]].mean()), float(right[~is_it[test]].mean())]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("digits", nargs="*", type=int, default=[1, 3, 5, 7, 9])
    parser.add_argument("--time", type=float, default=60.0, help="seconds of search for each digit")
    add_data_option(parser)
    options = parser.parse_args()
    digits = load_dataset(find_set("digits", options.data))
    found = {str(digit): recalls(digits, digit, options.time) for digit in options.digits}
    found["mean"] = np.mean(list(found.values()), axis=0).tolist()
    rows: list[list[str | float]] = [[name, *pair, sum(pair) / 2] for name, pair in found.items()]
    print_table("rare digit", ["its recall", "the others'", "mean recall"], rows)


if __name__ == "__main__":
    main()
