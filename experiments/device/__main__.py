"""python -m experiments.device [SET ...] [--data FOLDER] [--time SECONDS | --generations N]"""

import argparse
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eds.algebra import Array
from eds.api import OpenRun, load_run
from eds.data import Dataset, outer_folds
from eds.device.budget import Device, modest_rate
from eds.evaluation import Resources
from eds.export import export_c
from eds.learning.target import Target
from eds.pipeline.discovery import discover
from eds.search import Settings
from experiments import datasets
from experiments.device import peer
from experiments.device.board import TOOLS, Emulated, emulate
from experiments.trials import dataset_in

_HEAD = """| set | model | balanced accuracy | same answers | flash | RAM | instructions a second |
|---|---|---|---|---|---|---|"""


def main() -> None:
    parser = argparse.ArgumentParser(description="Run `--device` models on an emulated Cortex-M4F.")
    parser.add_argument("sets", nargs="*", default=["digits", "esc10"], metavar="SET", help="sets of classes")
    datasets.add_data_option(parser)
    parser.add_argument("--time", type=float, default=60.0, help="seconds of search")
    parser.add_argument("--generations", type=int, help="in the place of a time")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int)
    parser.add_argument(
        "--keep", type=Path, metavar="FOLDER", help="keep the runs there, and use those it has"
    )
    options = parser.parse_args()
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        parser.error(f"{missing[0]} is not installed. docs/device.md names Debian's packages.")
    time = None if options.generations else options.time
    settings = Settings(max_time=time, generations=options.generations, seed=options.seed, device=True)
    print(_HEAD)
    for name in options.sets:
        dataset = dataset_in(datasets.find_set(name, options.data))
        with tempfile.TemporaryDirectory() as scratch:
            folder = (options.keep or Path(scratch)) / name
            for row in rows(dataset, settings, Resources(options.jobs), folder):
                print(f"| {name} | {' | '.join(row)} |", flush=True)


def rows(dataset: Dataset, settings: Settings, resources: Resources, folder: Path) -> Iterator[list[str]]:
    """On the first fold. The board gets 16 bits at the model's rate, and Python the files as they are."""
    dataset.sample_rate = rate = modest_rate(dataset.sample_rate)
    training, test = map(dataset.subset, outer_folds(dataset, 0)[0])
    if not (folder / "run").exists():
        folder.mkdir(parents=True, exist_ok=True)
        OpenRun.of(discover(training, settings, resources)).save(folder / "run")
    run = load_run(folder / "run")
    target = Target.of(test).within(run.classes)
    clips = [np.rint(32768 * it.samples(rate)).clip(-32768, 32767).astype(np.int16) for it in test.clips]
    seconds = sum(map(len, clips)) / rate

    def sizes(flash: float, ram: float, instructions: float) -> list[str]:
        return [f"{flash / 1000:.1f} KB", f"{ram / 1000:.1f} KB", f"{instructions / 1e6:.1f} million"]

    def measured(board: Emulated, python: Array) -> list[str]:
        scores = f"{target.score(board.labels):.3f}", f"{np.mean(board.labels == python):.1%}"
        return [*scores, *sizes(board.flash, board.ram, board.instructions.sum() / seconds)]

    exported = export_c(run, folder / "model.c", overwrite=True)
    predicted = run.predict_proba(test, jobs=resources.jobs).argmax(axis=1)
    yield [f"EDS, {len(exported.features)} features", *measured(emulate(folder, clips), predicted)]
    yield ["its cost as the export gives it", "", "", *sizes(*exported.cost)]
    (other := folder / "peer").mkdir(exist_ok=True)
    calls = Device(rate, max(clip.duration for clip in training.clips)).calls
    for name, flags, predicted in peer.peers(other, training, test, calls, resources):
        yield [f"MFCC statistics, emlearn {name}", *measured(emulate(other, clips, flags), predicted)]


if __name__ == "__main__":
    main()
