"""python -m experiments.scoreboard [SET...]: a default `eds evolve` on each set, scored on its first fold."""

import argparse
import csv
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.metrics import balanced_accuracy_score

from eds import load_dataset, load_run
from eds.algebra import Array
from eds.api import OpenRun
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
    parser.add_argument("--keep", type=Path, help="a folder for the runs. Those that it has are used again.")
    parser.add_argument("--folds", type=int, default=1, help="pool the first so many")
    add_data_option(parser)
    options, passed_on = parser.parse_known_args()
    rows: list[list[Any]] = []
    for name in options.sets:
        with tempfile.TemporaryDirectory() as scratch:
            folds = {
                str(n): (options.keep or Path(scratch)) / f"{name}-{n}" for n in range(1, options.folds + 1)
            }
            rows.append([name, *_row(name, options.data, folds, passed_on)])
        print(rows[-1], file=sys.stderr, flush=True)
    rows.append(["mean", *np.mean([row[1:] for row in rows], axis=0)])
    print_table("set", COLUMNS, ([*row[:-2], *(f"{s:.0f}" for s in row[-2:])] for row in rows))


def _row(name: str, data: Path, folds: dict[str, Path], passed_on: Sequence[str]) -> list[float]:
    """`folds` has the folder for the run that holds out each."""
    collar_s = SETS[name].collar_s
    task = "events" if collar_s else "classes"
    table = find_set(name, data).absolute() / SETS[name].holds[0]
    seconds = [_evolved(table, fold, out, ["--task", task, *passed_on]) for fold, out in folds.items()]
    runs, dataset = list(map(load_run, folds.values())), load_dataset(table, task=task)
    tested = [np.flatnonzero(dataset.folds == fold).tolist() for fold in folds]
    rows, moved = sum(tested, []), in_new_conditions(dataset, find_set("conditions", data))
    scores = []
    for size, new in _SCORED:
        parts = zip(
            runs, ([(moved if new else dataset.clips)[row] for row in it] for it in tested), strict=True
        )
        if collar_s:
            found = [_events(run, size, clip, dataset) for run, clips in parts for clip in clips]
            scores.append(_event_f1(dataset, rows, found, collar_s))
        else:
            answers = [
                run.predict(
                    [clip.samples(run.sample_rate) for clip in clips], size, sample_rate=run.sample_rate
                )
                for run, clips in parts
            ]
            scores.append(_balanced_accuracy(dataset, rows, np.concatenate(answers)))
    return [*scores, float(np.mean([run.history[-1]["seconds"] for run in runs])), float(np.mean(seconds))]


def _evolved(table: Path, fold: str, out: Path, options: Sequence[str]) -> float:
    """The seconds that the whole command took, from a cold cache."""
    if not (timed := out / "seconds.txt").exists():
        with tempfile.TemporaryDirectory() as scratch:
            command = ["evolve", _with_test_part(table, fold, Path(scratch)), "--out", out, "--seed", "0"]
            command += ["--cache", Path(scratch, "cache"), *options]
            began = time.perf_counter()
            subprocess.run([sys.executable, "-m", "eds", *map(str, command)], stdout=sys.stderr, check=True)
            timed.write_text(f"{time.perf_counter() - began:.1f}")
    return float(timed.read_text())


def _with_test_part(table: Path, fold: str, scratch: Path) -> Path:
    """The table again, with one fold as the test part and the others as the training part."""
    with table.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    with (written := scratch / table.name).open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [*rows[0], "split"])
        writer.writeheader()
        for row in rows:
            part = "test" if row["fold"] == fold else "train"
            writer.writerow(row | {"file": table.parent / row["file"], "split": part})
    return written


def _balanced_accuracy(dataset: Any, rows: list[int], answers: Array) -> float:
    return float(balanced_accuracy_score(dataset.labels[rows], answers))


def _events(run: OpenRun, size: int | None, clip: Clip | Changed, dataset: Any) -> Array:
    events = run.detect(clip.samples(run.sample_rate), run.sample_rate, features=size)
    delay_s, classes = clip.delay_s if isinstance(clip, Changed) else 0, dataset.classes.tolist()
    return np.reshape(
        [(it.start - delay_s, it.end - delay_s, classes.index(it.label)) for it in events], (-1, 3)
    )


def _event_f1(dataset: Any, rows: list[int], found: list[Array], collar_s: float) -> float:
    marks, collars_s = [dataset.marks[row] for row in rows], np.full(len(dataset.classes), collar_s)
    return scores_of(tally(marks, found, dataset.seconds[rows].tolist(), rows, collars_s)).pooled.f1.value


if __name__ == "__main__":
    main()
