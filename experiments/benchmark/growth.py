"""What ten times the data costs: in a search, and in applying a run to an archive."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from distributed import LocalCluster

from eds.data import Dataset, make_dataset
from eds.evaluation import Resources
from eds.pipeline.discovery import discover
from eds.runs.folder import save_run
from eds.search import Settings, search
from experiments.benchmark.memory import usage_of
from experiments.trials import dataset_in, print_table

TIMES = (1, 10)


def growth(folder: Path) -> None:
    dataset = dataset_in(folder)
    with tempfile.TemporaryDirectory() as scratch:
        run = discover(dataset, Settings(None, 8), Resources(cache=Path(scratch, "cache")))
        save_run(run, Path(scratch, "run"))
        columns = ["files", "time", "processor time", "of it in the system", "peak memory of `eds`"]
        print_table(f"`eds extract`, {run.default} features", columns, _extracting(dataset, Path(scratch)))
        print_table("a search", ["a generation"], _searching(dataset, Path(scratch)))


def _extracting(dataset: Dataset, scratch: Path) -> Iterator[list[str]]:
    """The cluster's own processor time and memory are not counted."""
    files = sorted({clip.path for clip in dataset.clips if clip.path})
    for copy in range(max(TIMES)):
        (scratch / f"archive-{copy}").mkdir()
        for number, file in enumerate(files):
            shutil.copy(file, scratch / f"archive-{copy}" / f"{number}{file.suffix}")
    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        ways = {"one core": ["--jobs", "1"], "two cores": ["--jobs", "2"]}
        ways["a cluster of two workers"] = ["--scheduler", cluster.scheduler_address]
        for times in TIMES:
            archive, tables = [str(scratch / f"archive-{copy}") for copy in range(times)], set()
            for way, options in ways.items():
                used = usage_of(
                    "extract", f"{scratch}/run", *archive, "--out", f"{scratch}/out.csv", *options
                )
                tables.add((scratch / "out.csv").read_bytes())
                seconds = [f"{it:.1f} s" for it in (used.clock_s, used.user_s + used.system_s, used.system_s)]
                yield [way, f"{times * len(files):,}", *seconds, f"{used.peak_bytes >> 20} MiB"]
            assert len(tables) == 1, "the tables differ"


def _searching(dataset: Dataset, scratch: Path) -> Iterator[list[str]]:
    """On the first two seconds of up to 400 clips, and on ten noisy copies of each."""
    rng, rate = np.random.default_rng(0), dataset.sample_rate
    few = dataset.subset(rng.permutation(len(dataset))[:400])
    assert few.labels is not None
    clips = [clip.samples(rate)[: 2 * rate] for clip in few.clips]
    for times in TIMES:
        noisy = [clip + rng.normal(0, 1e-3, len(clip)).astype(np.float32) for clip in clips * times]
        grown = make_dataset(noisy, np.tile(few.labels, times), sample_rate=rate)
        state = search(grown, Settings(None, 5), Resources(2, scratch / f"cache-{times}", memory=8 << 30))
        yield [f"{len(grown):,} clips", f"{state.seconds / state.generation:.2f} s"]
