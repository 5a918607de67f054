"""Tables 2 and 3 of Pachet and Zils, on other data than theirs: python -m experiments.paper"""

import argparse

import numpy as np

from eds.results.comparison import ROWS
from eds.search import Settings
from experiments.datasets import add_data_option, find_set
from experiments.trials import Trial, print_table, searched

# In per cent, in the order of `ROWS`. The paper has no combination of EDS features alone.
PAPER = {"energy": (21, 16.9, 12.1, 14.5, None, 11.3), "voice": (50, 61, 63, 73.5, None, 84.5)}
TITLES = {
    "energy": "Table 2: perceived energy, mean error",
    "voice": "Table 3: singing voice, recognition rate",
}


def per_cent(trial: Trial, row: str) -> float:
    """Balanced accuracy, or the mean error on a scale from 0 to 1. Chance always says the same."""
    truth = trial.target.values[trial.tested]
    if trial.target.classes is not None:
        return 100 * (1 / len(trial.target.classes) if row == "chance" else trial.score(row))
    return 100 * float(np.abs(truth - (truth.mean() if row == "chance" else trial.predictions[row])).mean())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time", type=float, default=60.0, help="seconds of search for each fold")
    add_data_option(parser)
    options = parser.parse_args()
    folders = {name: find_set(name, options.data) for name in PAPER}
    for name, printed in PAPER.items():
        trial = searched(folders[name], Settings(options.time, vary="none"))
        rows = [
            ["the paper, on its own data", *("–" if value is None else f"{value:g}%" for value in printed)],
            [f"here, on `{name}`", *(f"{per_cent(trial, row):.1f}%" for row in ROWS)],
        ]
        print_table(TITLES[name], list(ROWS.values()), rows)
    print("\nThe data differ from the paper's, so compare along each row and not down a column.")


if __name__ == "__main__":
    main()
