"""The simulated bass notes, with their true pitch curves."""

import csv
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from eds.algebra import Array, Axis, Curve


class Note(NamedTuple):
    signal: Curve
    subclass: str
    technique: str
    bass: str
    fold: int
    true_times: Array
    true_hz: Array


def read_notes(folder: Path) -> list[Note]:
    curves = defaultdict(list)
    with open(folder / "curves.csv", newline="") as table:
        for row in csv.DictReader(table):
            curves[row["file"]].append((float(row["time"]), float(row["cents"])))
    notes = []
    with open(folder / "labels.csv", newline="") as table:
        for row in csv.DictReader(table):
            samples, rate = soundfile.read(folder / row["file"])
            signal = Curve(samples, Axis(len(samples), 1 / rate))
            times, cents = np.array(curves[row["file"]]).T
            hz = 440 * 2 ** ((int(row["midi"]) - 69 + cents / 100) / 12)
            notes.append(
                Note(signal, row["label"], row["technique"], row["group"], int(row["fold"]), times, hz)
            )
    return notes
