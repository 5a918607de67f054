"""Rebuild the default models of `eds pedal`, on a simulated piano with the strings of the paper's.

python -m experiments.pedal.default_model [--data FOLDER] [--out FOLDER]
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np

from eds.algebra import Array
from eds.operators.pedal import PedalModel
from eds.operators.pedal.detection import DEFAULT_FEATURES
from eds.operators.pedal.model import simulated_file
from eds.operators.pedal.resonance import Selection
from eds.operators.pedal.segments import analyse
from eds.operators.pedal.training import fit_pedal_model
from experiments.datasets import add_data_option, find_set

from .chain import CHORDS, TRAINING_SEED, record
from .performances import improvise
from .simulation import SimulatedPiano
from .stages import read_strings


def simulated_models(strings: Array) -> list[PedalModel]:
    """One for each choice of partials. Weights keep three digits, on which machines agree."""
    (take,) = record(SimulatedPiano(strings), improvise(TRAINING_SEED, CHORDS))
    models = []
    for partials in get_args(Selection):
        segments = analyse(
            take.sound, take.piano, sample_rate=take.piano.sample_rate, notes=take.notes, partials=partials
        ).segments
        origin = "random chords on a simulated piano"
        model = fit_pedal_model(
            segments, take.labels(segments), np.zeros(len(segments)), origin, DEFAULT_FEATURES, partials
        )
        weights = {name: float(f"{weight:.3g}") for name, weight in model.weights.items()}
        models.append(replace(model, intercept=float(f"{model.intercept:.3g}"), weights=weights))
    return models


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.pedal.default_model", description=__doc__)
    add_data_option(parser)
    parser.add_argument("--out", type=Path, metavar="FOLDER", help="by default, where EDS ships them")
    options = parser.parse_args()
    find_set("pedal", options.data)
    for model in simulated_models(read_strings(options.data)):
        shipped = simulated_file(model.partials)
        model.save(out := (options.out or shipped.parent) / shipped.name)
        print(f"Wrote {out}: {model.trained_on}; {model.validation}.")


if __name__ == "__main__":
    main()
