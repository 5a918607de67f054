"""Write runs of the current format and their expected predictions: python -m tests.runs.store_format

Users' runs are as old as the stored ones: a01db76 made those of format 1, and 4b5a8bd those of format 2.
A failure on one means that users' runs have broken. Mend the code, and leave the folder as it is.
"""

import json
from pathlib import Path
from unittest import mock

from eds import EDSClassifier, EDSRegressor
from eds.combination import committee, fitting
from eds.runs.document import FORMAT
from tests.discoveries import PYTHON, hums

UNSEEN = {"count": 9, "seed": 1}
ESTIMATORS = {"classes": EDSClassifier, "numbers": EDSRegressor}


def stored_in(number):
    return Path(__file__).with_name(f"format_{number}")


def training(task):
    """Arrays, since a run records the paths of files."""
    clips, labels, pitches = hums()
    return clips, labels if task == "classes" else pitches


def fit_every_kind(task):
    """An estimator whose models of 1, 2, 3... features are each of another kind."""
    kinds = fitting.RECIPES

    def fit(training, features, choice, seed):
        return fitting.fit(
            training, features, choice._replace(recipe=kinds[(len(features) - 1) % len(kinds)]), seed
        )

    sizes = tuple(range(1, len(kinds) + 1))
    with mock.patch.multiple(committee, SIZES=sizes, fit=fit):
        return ESTIMATORS[task](**PYTHON | {"population": 60}, test_size=0.25).fit(*training(task))


def main():
    unseen = hums(**UNSEEN)[0]
    for task in ESTIMATORS:
        folder = stored_in(FORMAT) / task
        if folder.exists():
            raise SystemExit(f"{folder} is stored already.")
        model = fit_every_kind(task)
        model.save(folder)
        run, expected = model.run_, {}
        for size in run.models:
            arguments = {"features": size, "sample_rate": model.sample_rate, "jobs": 1}
            expected[size] = {"labels": run.predict(unseen, **arguments).tolist()}
            if task == "classes":
                expected[size]["probabilities"] = run.predict_proba(unseen, **arguments).round(5).tolist()
        (folder / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
