"""Write a run of the current format and its expected predictions: python -m tests.runs.store_format

Users' runs are as old as the stored one. Once a format is released, a failure on it means that their
runs have broken: mend the code, and leave the folder as it is.
"""

import json
from pathlib import Path

from eds import EDSClassifier
from eds.runs.schema import FORMAT
from tests.discoveries import PYTHON, hums

UNSEEN = {"count": 9, "seed": 1}


def stored_in(number):
    return Path(__file__).with_name(f"format_{number}")


def main():
    stored = stored_in(FORMAT)
    if stored.exists():
        raise SystemExit(f"a run of format {FORMAT} is stored already.")
    # Arrays, since a run records the paths of files.
    clips, labels, _ = hums()
    model = EDSClassifier(**PYTHON, test_size=0.25).fit(clips, labels)
    model.save(stored / "run")
    unseen, expected = hums(**UNSEEN)[0], {}
    for size in model.run_.models:
        model.set_params(features=size)
        expected[size] = {
            "labels": model.predict(unseen).tolist(),
            "probabilities": model.predict_proba(unseen).round(5).tolist(),
        }
    (stored / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
