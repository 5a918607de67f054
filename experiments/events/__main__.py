"""python -m experiments.events [SET...]: pooled event F1 and the speed of `detect`, beside the baseline."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from threadpoolctl import threadpool_limits

from eds import load_dataset
from eds.algebra import Array
from eds.data import Clip
from eds.data.marking import make_recordings
from eds.data.recordings import Recordings
from eds.detection.scoring import scores_of, tally
from eds.evaluation import Resources
from eds.pipeline.checkpoint import Checkpoints
from eds.pipeline.discovery import Fingerprints, discover_on, task_for
from eds.results.scorecard import Scorecard
from eds.runs import Run
from eds.runs.folder import save_run
from eds.search import Settings
from experiments.datasets import add_data_option, find_set
from experiments.events.simulation import RATE, SCENES, simulate

COLLARS_S = {"drums": 0.05, "words": 0.2} | {name: scene.collar_s for name, scene in SCENES.items()}
_SIMULATED = 9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "sets", nargs="*", default=["drums", "words"], metavar="SET", help=", ".join(COLLARS_S)
    )
    parser.add_argument("--time", type=float, default=60, help="seconds of search for each fold")
    parser.add_argument("--generations", type=int, help="in the place of --time")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--folds", type=int, default=3, help="run only the first so many")
    parser.add_argument("--no-baseline", action="store_true")
    parser.add_argument("--hour", action="store_true", help="also run `eds detect` on an hour of audio")
    parser.add_argument("--keep", type=Path, help="a folder for the runs")
    add_data_option(parser)
    options = parser.parse_args()
    settings = Settings(None if options.generations else options.time, options.generations)
    for name in options.sets:
        recordings = _recordings(name, options)
        splits = recordings.outer_folds(0, 3)[: options.folds]
        began = time.process_time()
        with Resources(options.jobs).opened() as resources:
            task, prints = task_for(recordings, settings, resources), Fingerprints(recordings, resources)
            folds = [discover_on(task, *split, Checkpoints(), prints) for split in splits]
        runs = [run for run, _ in folds]
        cpu_s = (time.process_time() - began) / len(runs)
        print(f"{name}: {cpu_s:.0f} CPU s a fold in this process")
        for fold, run in enumerate(runs) if options.keep else ():
            save_run(run, options.keep / f"{name}-{fold + 1}", overwrite=True)
        tests = [test for _, test in splits]
        for size in (1, 8, "all"):
            _show(name, f"EDS, {size}", tests, _found([run.held_out(size) for run in runs]))
        _show(name, "LLDs", tests, _found([llds for _, llds in folds if llds]))
        with threadpool_limits(1):
            _time_detection(runs, tests)
            if name == "words":
                _reordered(runs, tests)
            if not options.no_baseline:
                _baseline(name, splits)
        if options.hour:
            _hour(runs[0], tests[0])


def _recordings(name: str, options: argparse.Namespace) -> Recordings:
    if name in SCENES:
        sounds, marks = zip(*(simulate(name, seed) for seed in range(_SIMULATED)), strict=True)
        return make_recordings(sounds, marks, sample_rate=RATE)
    loaded = load_dataset(find_set(name, options.data) / "events.csv", task="events")
    assert isinstance(loaded, Recordings)
    return loaded


def _found(cards: list[Scorecard]) -> list[Array]:
    return [
        it.predictions[it.predictions[:, -1] == clip, :-1] for it in cards for clip in range(len(it.clips))
    ]


def _events(run: Run, clip: Clip) -> Array:
    """Rows of (start, end, index of the class, confidence)."""
    detector = run.predictor.detector()
    numbered = detector._replace(classes=range(len(detector.classes)))
    return np.array(list(numbered.in_clip(clip)), np.float64).reshape(-1, 4)


def _f1(
    name: str, tests: list[Recordings], found: list[Array], marks: list[Array] | None = None
) -> tuple[float, ...]:
    seconds = [clip.duration for test in tests for clip in test.clips]
    collars = np.full(len(tests[0].classes), COLLARS_S[name])
    marks = marks or [own for test in tests for own in test.marks]
    return scores_of(tally(marks, found, seconds, range(len(seconds)), collars)).pooled.f1


def _show(
    name: str, row: str, tests: list[Recordings], found: list[Array], marks: list[Array] | None = None
) -> None:
    print("  {:<22}F1 {:.3f} ({:.3f} to {:.3f})".format(row, *_f1(name, tests, found, marks)), flush=True)


def _time_detection(runs: list[Run], tests: list[Recordings]) -> None:
    began = time.process_time()
    for run, test in zip(runs, tests, strict=True):
        for clip in test.clips:
            _events(run, clip)
    _show_speed("EDS", tests, time.process_time() - began)


def _show_speed(row: str, tests: list[Recordings], cpu_s: float) -> None:
    print(f"  {row:<22}{sum(test.seconds.sum() for test in tests) / cpu_s:.0f} times real time", flush=True)


def _reordered(runs: list[Run], tests: list[Recordings]) -> None:
    """The words always come in one order. Cut apart and shuffled, they show whether that was learnt."""
    rng, found, marks = np.random.default_rng(0), [], []
    for run, test in zip(runs, tests, strict=True):
        for clip, own in zip(test.clips, test.marks, strict=True):
            cuts = np.r_[0, (own[:-1, 1] + own[1:, 0]) / 2, clip.duration]
            pieces = np.split(clip.samples(), np.rint(cuts[1:-1] * clip.sample_rate).astype(int))
            order, lengths = rng.permutation(len(own)), np.diff(cuts)
            shifts = np.cumsum(lengths[order]) - lengths[order] - cuts[order]
            marks.append(own[order] + np.c_[shifts, shifts, np.zeros(len(own))])
            shuffled = Clip.from_array(np.concatenate([pieces[index] for index in order]), clip.sample_rate)
            found.append(_events(run, shuffled))
    _show("words", "EDS, words shuffled", tests, found, marks)


def _baseline(name: str, splits: list[tuple[Recordings, Recordings]]) -> None:
    """Its setting is picked on the test folds, which flatters it."""
    from experiments.events.baseline import Forest

    tests, given, cpu_s = [test for _, test in splits], [], 0.0
    for training, test in splits:
        forest = Forest(training)
        began = time.process_time()
        given += [(forest, forest.probabilities(clip.samples(test.sample_rate))) for clip in test.clips]
        cpu_s += time.process_time() - began
    options = [[own.events(frames, setting) for own, frames in given] for setting in forest.settings()]
    _show(name, "forest on log-mel", tests, max(options, key=lambda found: _f1(name, tests, found)[0]))
    _show_speed("forest on log-mel", tests, cpu_s)


def _hour(run: Run, test: Recordings) -> None:
    """The command itself, with its start-up, on one core."""
    with tempfile.TemporaryDirectory() as folder:
        save_run(run, Path(folder, "run"))
        samples = np.concatenate([clip.samples(test.sample_rate) for clip in test.clips])
        repeats = int(np.ceil(3600 * test.sample_rate / len(samples)))
        with soundfile.SoundFile(Path(folder, "hour.wav"), "w", test.sample_rate, 1, "PCM_16") as file:
            for _ in range(repeats):
                file.write(samples)
        # A child's peak memory starts at its parent's, so a small process stands between.
        launch = "import os, subprocess, sys; p = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL); "
        launch += "u = os.wait4(p.pid, 0)[2]; print(u.ru_utime + u.ru_stime, u.ru_maxrss)"
        command = [sys.executable, "-c", launch, sys.executable, "-m", "eds", "detect", "run", "hour.wav"]
        done = subprocess.run(command, cwd=folder, env=os.environ, capture_output=True, text=True, check=True)
    cpu_s, peak_kb = map(float, done.stdout.split())
    speed = repeats * len(samples) / test.sample_rate / cpu_s
    print(f"  {'eds detect, an hour':<22}{speed:.0f} times real time, {peak_kb / 1024:.0f} MB at most")


if __name__ == "__main__":
    main()
