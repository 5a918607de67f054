"""Rebuild the default model of `eds notes`, from nothing but the simulation.

python -m experiments.bass.default_model [--out FILE.json]
"""

import argparse
from pathlib import Path

import numpy as np

from eds.data import resample
from eds.operators.bass import BassModel
from eds.operators.bass.line import RATE_HZ
from eds.operators.bass.model import SIMULATED, fit_bass_model
from eds.operators.bass.notes import measure_notes

from .lines import matches, synthetic_lines

SEEDS = range(1000, 1300)


def simulated_model(seeds: range = SEEDS) -> BassModel:
    """Trained on the notes as they are found in lines, and so on the same edges as it will meet."""
    notes, labels, lines = [], [], []
    for number, (sound, rate, played) in enumerate(synthetic_lines(seeds)):
        found = measure_notes(resample(sound, rate, RATE_HZ))
        for truth, note in matches(played, found):
            notes.append(note)
            labels.append(truth.technique)
            lines.append(number)
    trained_on = f"{len(notes):,} simulated notes of synthetic strings, and no real playing"
    return fit_bass_model(notes, np.array(labels), np.array(lines), trained_on)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.bass.default_model", description=__doc__)
    parser.add_argument("--out", type=Path, default=SIMULATED, help="by default, the file that EDS ships")
    out, model = parser.parse_args().out, simulated_model()
    model.save(out)
    print(f"Wrote {out}: {model.trained_on}; {model.validation}.")


if __name__ == "__main__":
    main()
