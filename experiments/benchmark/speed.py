"""Speed, as ratios to a peer that is measured in the same run.

Work on one core is timed by the processor time that it takes, and work on two by the clock.
"""

import random
import runpy
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from time import process_time
from typing import Any
from unittest.mock import patch

from threadpoolctl import threadpool_limits

from eds.algebra import Expression
from eds.algebra.expression import evaluate, signal_of
from eds.cli.app import app
from eds.data import Dataset, hold_out, list_clips
from eds.evaluation import Resources
from eds.export import export_run
from eds.pipeline.checkpoint import Checkpoints
from eds.pipeline.discovery import discover
from eds.runs import Run
from eds.runs.folder import save_run
from eds.search import Settings, State, search
from eds.search.population import Candidate
from eds.search.scoring import Scorer
from eds.tasks.baselines import smile
from experiments.trials import dataset_in, print_table

Row = tuple[str, float, float]

_SAMPLED_CANDIDATES, _SAMPLED_CLIPS = 400, 8
# Extraction is timed on one clip in so many.
_EVERY = 4


def speed(folder: Path, seconds: float, seeds: int) -> None:
    dataset, runs = dataset_in(folder), []
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(seeds):
            print(f"{folder.name}: the default run with seed {seed}", file=sys.stderr, flush=True)
            resources = Resources(2, Path(scratch, "two" if seed == 0 else "others"))
            kept = Checkpoints()
            runs.append(
                discover(dataset, Settings(seconds, seed=seed), resources, test_size=0.2, checkpoints=kept)
            )
            if seed == 0 and (state := kept.state):
                rows = list(_searching(dataset.subset(hold_out(dataset, 0.2, 0)[0]), state, Path(scratch)))
        rows += _extracting(folder, runs, Path(scratch))
    cells = (
        [what, f"{first:.3g} s", f"{second:.3g} s", f"{first / second:.1f}×"] for what, first, second in rows
    )
    print_table("first against second", ["first", "second", "ratio"], cells)


def _searching(dataset: Dataset, cold: State, scratch: Path) -> Iterator[Row]:
    """The very search of the default run again, by its number of generations."""
    settings, submit = Settings(None, cold.generation), Scorer.submit
    warm = search(dataset, settings, Resources(2, scratch / "two"))
    yield "a search from a cold cache against a warm one, two cores", cold.seconds, warm.seconds
    bred: list[list[Candidate]] = []

    def watched(scorer: Scorer, offspring: list[Candidate], *rest: Any) -> Any:
        bred.append(offspring)
        return submit(scorer, offspring, *rest)

    with patch.object(Scorer, "submit", watched):
        one_core = _seconds(lambda: search(dataset, settings, Resources(1, scratch / "one")))
    yield "the search on one core against two", one_core, cold.seconds
    formulas = [candidate.formula for offspring in bred[: cold.generation] for candidate in offspring]
    what = f"{len(formulas):,} candidates of {cold.generation} generations"
    yield f"the plain functions against the search, one core, {what}", _plain(formulas, dataset), one_core


def _plain(formulas: list[Expression], dataset: Dataset) -> float:
    """The seconds to compute each formula from each clip's audio, estimated from a sample of both."""
    rng, rate = random.Random(0), dataset.sample_rate
    signals = [signal_of(clip.samples(rate), rate) for clip in rng.sample(dataset.clips, _SAMPLED_CLIPS)]
    sampled = rng.sample(formulas, min(_SAMPLED_CANDIDATES, len(formulas)))
    seconds = _seconds(lambda: [evaluate(formula, signal).axes for formula in sampled for signal in signals])
    return seconds * len(formulas) / len(sampled) * len(dataset) / len(signals)


def _extracting(folder: Path, runs: list[Run], scratch: Path) -> Iterator[Row]:
    clips = list_clips(folder)[::_EVERY]
    audio: list[tuple[Any, int]] = []
    decoding = _seconds(lambda: audio.extend((clip.samples(), clip.sample_rate) for clip in clips))

    def on_all(function: Callable[..., object]) -> float:
        function(*audio[0])
        return _seconds(lambda: [function(*clip) for clip in audio])

    theirs = on_all(smile("ComParE_2016"))
    for run in runs:
        export_run(run, file := scratch / f"exported_{run.seed}.py", min(32, len(run.features)))
        ours = on_all(runpy.run_path(str(file))["extract"])
        yield (
            f"ComParE against 32 exported features, seed {run.seed}, {len(audio)} decoded clips",
            theirs,
            ours,
        )
    table = scratch / "clips.csv"
    rows = (f'"{clip.path}",{clip.start or ""},{clip.end or ""}\n' for clip in clips)
    table.write_text("file,start,end\n" + "".join(rows), "utf-8")
    for run in runs:
        save_run(run, saved := scratch / f"run-{run.seed}")
        command = ["extract", str(saved), str(table), "--jobs", "1", "--out", str(scratch / "values.csv")]
        ours = _seconds(partial(app, command, standalone_mode=False))
        what = f"`eds extract` of the default {run.default} features, seed {run.seed}, from files"
        yield f"ComParE against {what}", decoding + theirs, ours


def _seconds(action: Callable[[], object]) -> float:
    with threadpool_limits(1):
        began = process_time()
        action()
        return process_time() - began
