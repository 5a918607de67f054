"""Clips whose true pitch variation curve is known."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from eds.algebra import Array, Axis, Curve


class Case(NamedTuple):
    """A clip with and without wow, and the true curve at `times` of the warped clip."""

    name: str
    clean: Array
    warped: Array
    rate: int
    times: Array
    cents: Array


def read_cases(folder: Path) -> list[Case]:
    """The wow set: `clean/`, `warped/`, and the true speeds in `curves.csv`."""
    points = defaultdict(list)
    with open(folder / "curves.csv", newline="") as table:
        for row in csv.DictReader(table):
            points[Path(row["file"])].append((float(row["time"]), float(row["speed"])))
    cases = []
    for file, curve in points.items():
        warped, rate = soundfile.read(folder / file)
        clean, _ = soundfile.read(folder / "clean" / file.name)
        times, speed = np.array(curve).T
        cases.append(Case(file.stem, clean, warped, rate, times, 1200 * np.log2(speed)))
    return cases


def as_signal(samples: Array, rate: int) -> Curve:
    return Curve(samples, Axis(samples.shape[-1], 1 / rate))
