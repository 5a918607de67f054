"""Write the stored run of format 1 and its expected predictions: python -m tests.runs.make_format_1

Users' runs are as old as the stored one. Once a format is released, a failure on it means that their
runs have broken: mend the code, and leave the folder as it is.
"""

import json
from pathlib import Path

from eds import EDSClassifier
from eds.runs.schema import FORMAT
from tests.discoveries import PYTHON, hums

STORED = Path(__file__).with_name("format_1")
UNSEEN = {"count": 9, "seed": 1}


def main():
    if FORMAT != 1:
        raise SystemExit(f"this EDS writes format {FORMAT}, and so cannot make a run of format 1.")
    # Arrays, since a run records the paths of files.
    clips, labels, _ = hums()
    model = EDSClassifier(**PYTHON, test_size=0.25).fit(clips, labels)
    model.save(STORED / "run", overwrite=True)
    unseen, expected = hums(**UNSEEN)[0], {}
    for size in model.run_.models:
        model.set_params(features=size)
        expected[size] = {
            "labels": model.predict(unseen).tolist(),
            "probabilities": model.predict_proba(unseen).round(5).tolist(),
        }
    (STORED / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
