"""How often the 95% interval holds the truth, in simulation: python -m experiments.intervals"""

import argparse
from collections.abc import Callable
from functools import partial

import numpy as np

from eds.algebra import Array
from eds.labels import CLASSES, NUMBERS, TAGS, LabelKind
from eds.results.intervals import interval

Draw = Callable[[np.random.Generator, int], tuple[Array, Array, Array]]


def classes(
    counts: list[int], recalls: list[float], size: int, alike: float, pure: bool = False
) -> tuple[LabelKind, Draw]:
    """Groups of `size` clips, whose errors have the intraclass correlation `alike`."""

    def draw(rng: np.random.Generator, times: int) -> tuple[Array, Array, Array]:
        truth = np.tile(np.repeat(np.arange(len(counts)), counts), times)
        units = (np.arange(len(truth)) if pure else rng.permutation(len(truth))) // size
        shared = rng.random(len(truth)) < np.sqrt(alike)
        luck = np.where(shared, rng.random(units.max() + 1)[units], rng.random(len(truth)))
        return truth, np.where(luck < np.take(recalls, truth), truth, (truth + 1) % len(counts)), units

    return CLASSES, draw


def numbers(clips: int, noise: float, size: int, alike: float, tails: float = 1000) -> tuple[LabelKind, Draw]:
    def draw(rng: np.random.Generator, times: int) -> tuple[Array, Array, Array]:
        units = np.arange(clips * times) // size
        own, shared = rng.standard_t(tails, (2, 2, len(units)))
        truth, error = np.sqrt(1 - alike) * own + np.sqrt(alike) * shared[:, units]
        return truth, truth + noise * error, units

    return NUMBERS, draw


def tags(clips: int, shares: list[float], apart: float, size: int, alike: float) -> tuple[LabelKind, Draw]:
    def draw(rng: np.random.Generator, times: int) -> tuple[Array, Array, Array]:
        units = np.arange(clips * times) // size
        truth = (rng.random((len(units), len(shares))) < shares).astype(np.int8)
        own, shared = rng.normal(size=(2, *truth.shape))
        return truth, apart * truth + np.sqrt(1 - alike) * own + np.sqrt(alike) * shared[units], units

    return TAGS, draw


CASES = {
    "2 even classes, 100 clips": classes([50, 50], [0.8, 0.8], 1, 0),
    "10 classes of 8 clips": classes([8] * 10, [0.9] * 10, 1, 0),
    "a class of 2 clips in 100": classes([98, 2], [0.95, 0.6], 1, 0),
    "a class of 3 clips in 100": classes([97, 3], [0.98, 0.7], 1, 0),
    "a class of 5 clips in 200": classes([195, 5], [0.99, 0.8], 1, 0),
    "a class of 4 clips, mostly missed": classes([96, 4], [0.99, 0.25], 1, 0),
    "2 rare classes of 5": classes([60, 60, 60, 3, 3], [0.95, 0.95, 0.95, 0.6, 0.6], 1, 0),
    "nearly perfect, 20 clips": classes([10, 10], [0.95, 0.95], 1, 0),
    "nearly perfect, 200 clips": classes([100, 100], [0.99, 0.99], 1, 0),
    "1 group": classes([50, 50], [0.85, 0.85], 100, 0.1),
    "2 groups": classes([50, 50], [0.85, 0.85], 50, 0.1),
    "3 groups": classes([60, 60], [0.8, 0.8], 40, 0.3),
    "6 groups": classes([120] * 10, [0.85] * 10, 200, 0.05),
    "5 groups, nearly perfect": classes([50, 50], [0.95, 0.95], 20, 0.3),
    "5 groups, each all right or all wrong": classes([50, 50], [0.75, 0.75], 20, 1),
    "a rare class in 2 groups of 10": classes([80, 20], [0.95, 0.7], 10, 0.5, pure=True),
    "30 groups": classes([150, 150], [0.8, 0.8], 10, 0.5),
    "numbers, 10 clips": numbers(10, 0.7, 1, 0),
    "numbers, heavy tails": numbers(80, 0.5, 1, 0, tails=5),
    "numbers, 4 groups": numbers(80, 0.7, 20, 0.5),
    "numbers, 20 groups, nearly perfect": numbers(100, 0.1, 5, 0.8),
    "tags, 80 clips": tags(80, [0.5, 0.3, 0.3, 0.2], 1.5, 1, 0),
    "tags, some rare": tags(80, [0.4, 0.05, 0.05], 2, 1, 0),
    "tags, 4 groups, nearly perfect": tags(80, [0.4, 0.2], 3.5, 20, 0.5),
}


def coverage(task: LabelKind, draw: Draw, trials: int) -> tuple[float, float]:
    """The share of the intervals that hold the score of 2,000 times the clips, and their mean width."""
    sample = partial(draw, np.random.default_rng(0))
    true = task.metric.score(*sample(2000)[:2])
    low, high = np.transpose([interval(*sample(1), task.metric) for _ in range(trials)])
    return float(np.mean((low <= true) & (true <= high))), float(np.mean(high - low))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    print("| case | coverage | width |\n|---|---|---|")
    for name, case in CASES.items():
        print("| {} | {:.1%} | {:.2f} |".format(name, *coverage(*case, trials)), flush=True)


if __name__ == "__main__":
    main()
