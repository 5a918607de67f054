"""python -m experiments.events.few_marks [SET...]: event F1 from five marks a class, and after verdicts.

The first fold is tested. The others are learnt from, with five marks a class from as many files as possible.
A script then answers each round of `review` from the true marks, and corrects a wrong label.
"""

import argparse
import csv
import tempfile
import time
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from eds import EDSDetector, EDSWarning, load_dataset
from eds.algebra import Array
from eds.api import OpenRun
from eds.data.recordings import Recordings
from eds.detection.scoring import match
from eds.reviewing.finds import Find
from experiments.datasets import add_data_option, find_set

COLLARS_S = {"words": 0.2, "drums": 0.05, "calls": 0.1}
_MARKS, _VERDICTS = 5, 50
_STARTS = ("five", "third", "all")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(COLLARS_S), metavar="SET", help=", ".join(COLLARS_S))
    parser.add_argument(
        "--marks", choices=_STARTS, default="five", help="five a class, each recording's first third, or all"
    )
    parser.add_argument("--rounds", type=int, default=2, help="of verdicts, after five marks")
    parser.add_argument("--folds", type=int, default=1, help="pool the first so many")
    parser.add_argument("--seed", type=int, default=0, help="of the search, and of which marks are given")
    parser.add_argument("--time", type=float, help="seconds of search. By default, 60.")
    parser.add_argument("--generations", type=int, help="in the place of --time")
    parser.add_argument("--jobs", type=int, default=-1)
    add_data_option(parser)
    options = parser.parse_args()
    warnings.simplefilter("ignore", EDSWarning)
    for name in options.sets:
        loaded = load_dataset(find_set(name, options.data) / "events.csv", task="events")
        assert isinstance(loaded, Recordings)
        counts = []
        for training, test in loaded.outer_folds(0)[: options.folds]:
            with tempfile.TemporaryDirectory() as folder:
                counts.append(_loop(training, test, COLLARS_S[name], Path(folder), options))
        for number, pooled in enumerate(np.sum(counts, axis=0)):
            print(
                f"{name}, {options.marks} marks, {number * _VERDICTS} verdicts: F1 {_f1(pooled):.3f}",
                flush=True,
            )


def _loop(training: Recordings, test: Recordings, collar_s: float, folder: Path, options: Any) -> list[Array]:
    """The counts of hits, marks and finds on the test part: at the start, and after each round."""
    rows: list[tuple[Any, ...]] = []
    for clip, marks in zip(training.clips, _given(training, options.marks, options.seed), strict=True):
        rows += [(clip.path, a, b, training.classes[int(k)]) for a, b, k in marks] or [
            (clip.path, "", "", "")
        ]
    tables, began = [_table(folder / "marks.csv", ["file", "start", "end", "label"], rows)], time.time()
    limits = {"max_time": options.time, "generations": options.generations}
    detector = EDSDetector(**limits, random_state=options.seed, n_jobs=options.jobs)
    run = detector.fit(load_dataset(tables, task="events")).run_
    print(f"  evolve: {time.time() - began:.0f} s. {run.background}")
    counts, jobs = [_counts(run, test, collar_s)], None if options.jobs < 0 else options.jobs
    for number in range(options.rounds * (options.marks == "five")):
        began = time.time()
        finds = run.review([clip.path for clip in training.clips], count=_VERDICTS, jobs=jobs)
        verdicts = [_verdict(find, training, collar_s) for find in finds]
        tables.append(_table(folder / f"queue{number}.csv", [*Find._fields, "verdict"], verdicts))
        run = run.refit(load_dataset(tables, task="events"), jobs=jobs)
        confirmed, minutes = sum(row[-1] == "yes" for row in verdicts), training.seconds.sum() / 60
        print(f"  review and refit on {minutes:.0f} min: {time.time() - began:.0f} s, {confirmed} confirmed")
        counts.append(_counts(run, test, collar_s))
    return counts


def _given(training: Recordings, start: str, seed: int) -> list[Array]:
    if start != "five":
        share = 1 if start == "all" else 1 / 3
        return [own[np.argsort(own[:, 0])][: int(np.ceil(share * len(own)))] for own in training.marks]
    rng, picked = np.random.default_rng(seed), list[list[Array]]([] for _ in training.marks)
    for label in range(len(training.classes)):
        # Each recording gives its first random mark before any gives a second.
        offered = [
            (turn, row, mark)
            for row in rng.permutation(len(training))
            for turn, mark in enumerate(
                rng.permutation(training.marks[row][training.marks[row][:, 2] == label])
            )
        ]
        for _, row, mark in sorted(offered, key=lambda it: it[0])[:_MARKS]:
            picked[row].append(mark)
    return [np.reshape(own, (-1, 3)) for own in picked]


def _verdict(find: Find, truth: Recordings, collar_s: float) -> tuple[Any, ...]:
    """Yes if a true mark starts within the collar: one of the find's class, or else the nearest."""
    marks = truth.marks[[str(clip.path) for clip in truth.clips].index(str(find.file))]
    distances = np.abs(marks[:, 0] - find.start)
    labels = [
        truth.classes[int(marks[row, 2])] for row in np.argsort(distances) if distances[row] <= collar_s
    ]
    if not labels:
        return (*find, "no")
    return (*find._replace(label=find.label if find.label in labels else labels[0]), "yes")


def _table(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Path:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def _counts(run: OpenRun, test: Recordings, collar_s: float) -> Array:
    labels, counts = test.classes.tolist(), np.zeros(3, int)
    for clip, marks in zip(test.clips, test.marks, strict=True):
        found = np.reshape([(it.start, it.end, labels.index(it.label)) for it in run.detect(clip)], (-1, 3))
        counts += [match(marks, found, np.full(len(labels), collar_s))[0].sum(), len(marks), len(found)]
    print(
        f"    {counts[0]} hits of {counts[1]} marks and {counts[2]} finds: F1 {_f1(counts):.3f}", flush=True
    )
    return counts


def _f1(counts: Array) -> float:
    return float(2 * counts[0] / max(counts[1] + counts[2], 1))


if __name__ == "__main__":
    main()
