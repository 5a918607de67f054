"""Write runs of the current format and their expected predictions: python -m tests.runs.store_format

Users' runs are as old as the stored ones: a01db76 made those of format 1, 4b5a8bd those of format 2, and
59d2644 those of format 3. A failure on one means that users' runs have broken. Mend the code, and leave the
folder as it is.
"""

import json
from pathlib import Path
from unittest import mock

import numpy as np

from eds import EDSClassifier, EDSDetector, EDSRegressor
from eds.runs.document import FORMAT
from tests.discoveries import PYTHON, RATE, hums

UNSEEN = {"count": 9, "seed": 1}
ESTIMATORS = {"classes": EDSClassifier, "numbers": EDSRegressor, "tags": EDSClassifier, "events": EDSDetector}
_BANDS = {"include": None, "patterns": "Log(MelBands(Spectrogram(x, 16ms, 0s), 12))", "vary": "gain"}


def stored_in(number):
    return Path(__file__).with_name(f"format_{number}")


def recording(seed):
    """Nine hums with pauses between them, and their marks."""
    clips, labels, _ = hums(9, seed)
    samples = np.pad(clips / 32768, [(0, 0), (2000, 2000)]).ravel()
    marks = [(0.25 + 0.75 * number, 0.5 + 0.75 * number, str(label)) for number, label in enumerate(labels)]
    return samples + np.random.default_rng(seed).normal(0, 0.01, len(samples)), marks


def training(task):
    """Arrays, since a run records the paths of files."""
    if task == "events":
        return zip(*map(recording, range(10, 14)), strict=True)
    clips, labels, pitches = hums()
    tags = np.c_[pitches > 400, pitches < 1000].astype(int)
    return clips, {"classes": labels, "numbers": pitches, "tags": tags}[task]


def answers(run, size):
    """What the stored run must go on saying."""
    if run.task == "events":
        return {"events": [list(event) for event in run.detect(recording(1)[0], RATE, features=size)]}
    clips, arguments = hums(**UNSEEN)[0], {"features": size, "sample_rate": RATE, "jobs": 1}
    said = {"labels": run.predict(clips, **arguments).tolist()}
    if run.classes is not None:
        said["probabilities"] = run.predict_proba(clips, **arguments).round(5).tolist()
    return said


def main():
    for task, estimator in ESTIMATORS.items():
        folder = stored_in(FORMAT) / task
        if folder.exists():
            raise SystemExit(f"{folder} is stored already.")
        model = estimator(**PYTHON | (_BANDS if task == "events" else {"population": 60}), test_size=0.25)
        with mock.patch("eds.detection.fitting._HIDDEN", 16):
            model.fit(*training(task)).save(folder)
        sizes = [
            len(it["features"]) for it in json.loads((folder / "run.json").read_text()).get("models", [])
        ]
        expected = {size: answers(model.run_, size) for size in sizes or (1, 8, model.run_.default)}
        (folder / "expected.json").write_text(json.dumps(expected) + "\n")


if __name__ == "__main__":
    main()
