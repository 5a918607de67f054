"""What a run loses when its held-out clips lose their rumble. python -m experiments.background RUN...

`python -m experiments.scoreboard birds --keep FOLDER` leaves such a run in FOLDER/birds-1.
"""

import argparse

import numpy as np
from scipy.signal import butter, sosfilt
from sklearn.metrics import balanced_accuracy_score

from eds import load_run
from experiments.trials import print_table

CUTOFF_HZ, ORDER = 500, 8
SIZES = {"default": None, "32 features": 32, "8 features": 8}


def scores(folder: str) -> list[list[float]]:
    """For each size, as recorded and high-passed."""
    run = load_run(folder)
    evidence, rate = run.evidence, run.sample_rate
    truth = run.predictor.kind.to_labels(evidence.target[evidence.tested].values, run.classes)
    clips = [clip.samples(rate) for it in evidence.clips_where(evidence.held_out) if (clip := it.find())]
    sections = butter(ORDER, CUTOFF_HZ, "highpass", fs=rate, output="sos")
    both = clips, [sosfilt(sections, clip) for clip in clips]
    return [
        [balanced_accuracy_score(truth, run.predict(audio, size, sample_rate=rate)) for audio in both]
        for size in SIZES.values()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="+", metavar="RUN")
    means = np.mean(list(map(scores, parser.parse_args().runs)), axis=0).tolist()
    rows = [[name, plain, cut, plain - cut] for name, (plain, cut) in zip(SIZES, means, strict=True)]
    print_table("model", ["as recorded", f"high-passed at {CUTOFF_HZ} Hz", "loss"], rows)


if __name__ == "__main__":
    main()
