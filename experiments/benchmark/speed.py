"""Speed, as ratios to a peer that is measured in the same run."""

import random
import runpy
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any
from unittest.mock import patch

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra.expression import evaluate, signal_of
from eds.data import Dataset, hold_out, list_clips, make_dataset
from eds.evaluation import Resources
from eds.export import export_run
from eds.runs import Run
from eds.runs.discovery import discover
from eds.search import Settings, search
from eds.search.breeding import Breeder, Record
from eds.search.population import Candidate
from experiments.benchmark.peers import smile, smile_features
from experiments.trials import dataset_in, print_table

Row = tuple[str, float, float]

_SAMPLED_CANDIDATES, _SAMPLED_CLIPS = 400, 8


def speed(folder: Path, seconds: float) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        dataset = dataset_in(folder)
        run, state = discover(
            dataset, Settings(seconds), Resources(cache=Path(scratch, "run")), test_size=0.2
        )
        training = dataset.subset(hold_out(dataset, 0.2, 0)[0])
        rows = [
            *_searching(training, Settings(None, state.generation), Path(scratch)),
            *_extracting(folder, run, Path(scratch)),
            _growing(training, Path(scratch)),
        ]
    print(f"\n{state.generation} generations, {sum(e['candidates'] for e in state.history):,} candidates")
    cells = (
        [what, f"{first:.3g} s", f"{second:.3g} s", f"{first / second:.1f}×"] for what, first, second in rows
    )
    print_table("first against second", ["first", "second", "ratio"], cells)


def _searching(dataset: Dataset, settings: Settings, scratch: Path) -> Iterator[Row]:
    """The very search of the default run again, by its number of generations."""
    bred: list[tuple[list[Candidate], Record]] = []
    breeding: list[float] = []
    breed = Breeder.breed

    def watched(*args: Any) -> tuple[list[Candidate], Record]:
        breeding.append(_seconds(lambda: bred.append(breed(*args))))
        return bred[-1]

    with patch.object(Breeder, "breed", watched):
        one_core = search(dataset, settings, Resources(1, scratch / "one")).seconds
    candidates = [child.formula for offspring, _ in bred[: settings.generations] for child in offspring]
    rng, rate = random.Random(0), dataset.sample_rate
    signals = [signal_of(clip.samples(rate), rate) for clip in rng.sample(dataset.clips, _SAMPLED_CLIPS)]
    sampled = rng.sample(candidates, min(_SAMPLED_CANDIDATES, len(candidates)))
    with threadpool_limits(1):
        plain = _seconds(
            lambda: [evaluate(candidate, signal).axes for candidate in sampled for signal in signals]
        )
    plain *= len(candidates) / len(sampled) * len(dataset) / len(signals)
    yield "plain functions (from a sample) against scoring, one core", plain, one_core - sum(breeding)
    yield "plain functions (from a sample) against the whole search, one core", plain, one_core
    cold, warm = (search(dataset, settings, Resources(2, scratch / "two")).seconds for _ in range(2))
    yield "search on one core against two", one_core, cold
    yield "cold cache against warm, two cores", cold, warm
    yield (
        "cold cache against warm, one core",
        one_core,
        search(dataset, settings, Resources(1, scratch / "one")).seconds,
    )


def _extracting(folder: Path, run: Run, scratch: Path) -> Iterator[Row]:
    export_run(run, scratch / "exported.py", 32)
    extract = runpy.run_path(str(scratch / "exported.py"))["extract"]
    audio = [(clip.samples(), clip.sample_rate) for clip in dataset_in(folder).clips[::4]]
    with threadpool_limits(1):
        timed = []
        for function in (smile("ComParE_2016"), extract):
            function(*audio[0])
            timed.append(_seconds(lambda f=function: [f(*clip) for clip in audio]))  # type: ignore[misc]
        yield f"ComParE against 32 exported features, {len(audio)} decoded clips", timed[0], timed[1]
        theirs = _seconds(lambda: [smile_features("ComParE_2016", clip) for clip in list_clips(folder)[::4]])
        ours = _seconds(lambda: run.extract(list_clips(folder)[::4], jobs=1))
    yield f"ComParE against extracting the default {run.default} features, the same from files", theirs, ours


def _growing(dataset: Dataset, scratch: Path) -> Row:
    """On the first two seconds of each clip, and on ten noisy copies of each."""
    rng, rate = np.random.default_rng(0), dataset.sample_rate
    assert dataset.labels is not None
    clips = [clip.samples(rate)[: 2 * rate] for clip in dataset.clips]
    timed = []
    for copies in (10, 1):
        noisy = [clip + rng.normal(0, 1e-3, len(clip)).astype(np.float32) for clip in clips * copies]
        grown = make_dataset(noisy, np.tile(dataset.labels, copies), sample_rate=rate)
        state = search(grown, Settings(None, 5), replace(Resources(2, scratch / f"{copies}"), memory=8 << 30))
        timed.append(state.seconds / state.generation)
    return "a generation on 10 times the clips against one on the clips", timed[0], timed[1]


def _seconds(action: Callable[[], object]) -> float:
    began = perf_counter()
    action()
    return perf_counter() - began
