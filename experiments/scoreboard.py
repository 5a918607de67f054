"""python -m experiments.scoreboard [SET...]: a default `eds evolve` on each set, scored on its first fold."""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import balanced_accuracy_score

from eds import load_dataset, load_run
from eds.algebra import Array
from eds.data import Clip
from eds.detection.scoring import scores_of, tally
from experiments.benchmark.conditions import Changed, in_new_conditions
from experiments.datasets import SETS, add_data_option, find_set
from experiments.trials import print_table

BOARD = ("digits", "birds", "esc10", "chords", "words")
COLUMNS = ("default", "32 features", "8 features", "default, new conditions", "search, s", "whole run, s")
# Each score is of a model of so many features, on the audio as recorded or in new conditions.
_SCORED = ((None, False), (32, False), (8, False), (None, True))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other options go to `eds evolve`.")
    parser.add_argument("sets", nargs="*", default=BOARD, metavar="SET", help=", ".join(BOARD))
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    add_data_option(parser)
    options, passed_on = parser.parse_known_args()
    rows: list[list[Any]] = []
    for name in options.sets:
        with tempfile.TemporaryDirectory() as scratch:
            run = (options.keep or Path(scratch)) / name
            rows.append([name, *_row(name, options.data, Path(scratch), run, passed_on)])
        print(rows[-1], file=sys.stderr, flush=True)
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    print_table("set", COLUMNS, ([*row[:-2], *(f"{s:.0f}" for s in row[-2:])] for row in rows))


def _row(name: str, data: Path, scratch: Path, out: Path, passed_on: Sequence[str]) -> list[float]:
    collar_s = SETS[name].collar_s
    task = "events" if collar_s else "classes"
    table = find_set(name, data).absolute() / SETS[name].holds[0]
    command = ["evolve", _with_test_part(table, scratch), "--out", out, "--task", task, "--seed", "0"]
    command += ["--cache", scratch / "cache", *passed_on]
    began = time.perf_counter()
    subprocess.run([sys.executable, "-m", "eds", *map(str, command)], stdout=sys.stderr, check=True)
    seconds = time.perf_counter() - began

    run, dataset = load_run(out), load_dataset(table, task=task)
    rows = np.flatnonzero(dataset.folds == "1").tolist()
    moved = in_new_conditions(dataset, find_set("conditions", data))
    scorer = _event_f1(run, dataset, rows, collar_s) if collar_s else _balanced_accuracy(run, dataset, rows)
    scores = [scorer(size, [(moved if new else dataset.clips)[row] for row in rows]) for size, new in _SCORED]
    return [*scores, run.history[-1]["seconds"], seconds]


def _with_test_part(table: Path, scratch: Path) -> Path:
    """The table again, with its first fold as the test part and the others as the training part."""
    with table.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    with (written := scratch / table.name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [*rows[0], "split"])
        writer.writeheader()
        for row in rows:
            part = "test" if row["fold"] == "1" else "train"
            writer.writerow(row | {"file": table.parent / row["file"], "split": part})
    return written


Scorer = Callable[[int | None, Sequence[Clip | Changed]], float]


def _balanced_accuracy(run: Any, dataset: Any, rows: list[int]) -> Scorer:
    def scorer(size: int | None, clips: Sequence[Clip | Changed]) -> float:
        sounds = [clip.samples(run.sample_rate) for clip in clips]
        answers = run.predict(sounds, size, sample_rate=run.sample_rate)
        return float(balanced_accuracy_score(dataset.labels[rows], answers))

    return scorer


def _event_f1(run: Any, dataset: Any, rows: list[int], collar_s: float) -> Scorer:
    classes = dataset.classes.tolist()

    def found(size: int | None, clip: Clip | Changed) -> Array:
        events = run.detect(clip.samples(run.sample_rate), run.sample_rate, features=size)
        delay_s = clip.delay_s if isinstance(clip, Changed) else 0
        table = [(it.start - delay_s, it.end - delay_s, classes.index(it.label)) for it in events]
        return np.array(table).reshape(-1, 3)

    def scorer(size: int | None, clips: Sequence[Clip | Changed]) -> float:
        marks, seconds = [dataset.marks[row] for row in rows], [clip.duration for clip in clips]
        collars_s = np.full(len(classes), collar_s)
        return scores_of(
            tally(marks, [found(size, clip) for clip in clips], seconds, rows, collars_s)
        ).pooled.f1.value

    return scorer


if __name__ == "__main__":
    main()
