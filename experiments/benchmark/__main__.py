"""python -m experiments.benchmark [SET ...] [--data FOLDER] [--table NAME] [--time SECONDS] [--seeds N]"""

import argparse
from pathlib import Path

from experiments import datasets
from experiments.benchmark.accuracy import Benchmark

SETS = ("esc10", "digits", "chords", "energy", "voice", "bass")


def main() -> None:
    parser = argparse.ArgumentParser(description="Score EDS and its peers, and print Markdown tables.")
    parser.add_argument(
        "sets",
        nargs="*",
        metavar="SET",
        help="names of sets, data folders or label tables; by default six sets",
    )
    datasets.add_data_option(parser)
    parser.add_argument(
        "--table",
        default="accuracy",
        choices=("accuracy", "conditions", "evolution", "time", "speed", "growth", "memory"),
    )
    parser.add_argument("--time", type=float, default=60.0, help="seconds of search for each fold")
    parser.add_argument("--seeds", type=int, help="how many seeds to run: 5 for speed, else 1")
    parser.add_argument("--folds", type=int, help="only the first so many folds of each set")
    parser.add_argument("--hours", type=float, default=10.0, help="for the memory table, how much audio")
    options = parser.parse_args()
    if options.table == "memory":
        from experiments.benchmark.memory import memory

        memory(options.hours, options.time)
        return
    folders = [_folder(name, options.data, parser) for name in options.sets]
    usual = [name for name in SETS if name != "energy" or options.table != "conditions"]
    folders = folders or [datasets.find_set(name, options.data) for name in usual]
    if options.table == "speed":
        from experiments.benchmark.speed import speed

        speed(folders[0], options.time, options.seeds or 5)
    elif options.table == "growth":
        from experiments.benchmark.growth import growth

        growth(folders[0])
    else:
        conditions = datasets.find_set("conditions", options.data)
        tables = Benchmark(folders, conditions, options.time, options.seeds or 1, options.folds)
        getattr(tables, options.table.replace("conditions", "new_conditions"))()


def _folder(name: str, data: Path, parser: argparse.ArgumentParser) -> Path:
    if Path(name).exists():
        return Path(name)
    if name not in datasets.SETS:
        parser.error(f"there is no data at {name!r}. Name a folder of your own, or one of {', '.join(SETS)}.")
    return datasets.find_set(name, data)


if __name__ == "__main__":
    main()
