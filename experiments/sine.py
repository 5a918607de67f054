"""The first experiment of Pachet and Zils, on simulated clips: python -m experiments.sine

The label is the frequency of a sine from 10 to 1000 Hz, which lies under stronger noise from 1 to 2 kHz.
"""

import argparse
from typing import NamedTuple

import numpy as np

from eds.algebra import Array
from eds.data import Dataset, make_dataset
from eds.evaluation import Resources
from eds.pipeline.comparison import compare
from eds.search import Settings
from experiments.trials import print_table

RATE, SAMPLES = 8000, 4000
TRAINING, UNSEEN = 100, 200
GENERATIONS = 10


class Outcome(NamedTuple):
    """One feature on the unseen clips, through the model that was fitted to it on the training clips."""

    name: str
    r: float
    error_hz: float


def simulate(count: int, rng: np.random.Generator) -> Dataset:
    """Each clip's noise has its own colour, and is 14 to 22 dB stronger than the sine."""
    frequencies, bins = rng.uniform(10, 1000, count), np.fft.rfftfreq(SAMPLES, 1 / RATE)
    clips = []
    for frequency in frequencies:
        colour = np.interp(bins, np.linspace(1000, 2000, 5), rng.uniform(0.2, 1, 5), left=0, right=0)
        noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(SAMPLES)) * colour)
        sine = np.sqrt(2) * np.sin(2 * np.pi * (frequency * np.arange(SAMPLES) / RATE + rng.random()))
        clips.append(
            rng.uniform(0.05, 0.15) * (noise / noise.std() + sine * 10 ** (-rng.uniform(14, 22) / 20))
        )
    return make_dataset(clips, frequencies, sample_rate=RATE)


def experiment(seed: int) -> tuple[Outcome, Outcome]:
    """The best feature that the search finds with no seed expressions or copies, and the best LLD."""
    dataset = simulate(TRAINING + UNSEEN, np.random.default_rng(seed))
    settings = Settings(
        None, GENERATIONS, seed=seed, fitness="paper", population=500, without=("seeds",), vary="none"
    )
    dataset.tested = np.arange(len(dataset)) >= TRAINING
    (fold,) = compare(dataset, settings, Resources()).folds
    assert dataset.labels is not None
    truth = dataset.labels[TRAINING:]

    def outcome(name: str, predicted: Array) -> Outcome:
        return Outcome(
            name, float(np.corrcoef(truth, predicted)[0, 1]), float(np.abs(truth - predicted).mean())
        )

    return outcome(fold.features[0].short, fold.scorecards["best_eds"].predictions), outcome(
        fold.best_lld, fold.scorecards["best_lld"].predictions
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    outcomes = [experiment(seed) for seed in range(parser.parse_args().seeds)]
    rows: list[list[str | float]] = [
        [
            str(seed),
            f"`{found.name}`",
            found.r,
            f"{found.error_hz:.1f} Hz",
            lld.name,
            lld.r,
            f"{lld.error_hz:.0f} Hz",
        ]
        for seed, (found, lld) in enumerate(outcomes)
    ]
    rows.append(
        ["paper", "`MaxPos(FFT(LpFilter(x, fc)))`", ".99", "10 Hz", "spectral flatness", ".63", "226 Hz"]
    )
    print_table("seed", ["best EDS feature", "r", "mean error", "best LLD", "r", "mean error"], rows)
    reached = sum(found.r >= 0.99 and found.error_hz <= 10 for found, _ in outcomes)
    print(f"\n{reached} of {len(outcomes)} seeds reach r ≥ 0.99 and 10 Hz within {GENERATIONS} generations.")


if __name__ == "__main__":
    main()
