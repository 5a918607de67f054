"""python -m experiments.benchmark [DATA ...] [--table NAME] [--time SECONDS] [--seeds N]"""

import argparse
from pathlib import Path

from experiments.benchmark import accuracy
from experiments.trials import DATA

SETS = ("esc10", "digits", "chords", "energy", "voice", "bass")


def main() -> None:
    parser = argparse.ArgumentParser(description="Score EDS and its peers, and print Markdown tables.")
    parser.add_argument(
        "data", nargs="*", type=Path, help="data folders or label tables; by default the six sets"
    )
    parser.add_argument(
        "--table",
        default="accuracy",
        choices=("accuracy", "evolution", "ablation", "time", "speed", "memory"),
    )
    parser.add_argument("--time", type=float, default=60.0, help="seconds of search for each fold")
    parser.add_argument("--seeds", type=int, help="how many seeds to average: 2 for accuracy, else 1")
    parser.add_argument("--folds", type=int, help="for the time table, only the first so many folds")
    parser.add_argument("--hours", type=float, default=10.0, help="for the memory table, how much audio")
    options = parser.parse_args()
    folders = options.data or [DATA / name for name in SETS]
    if options.table == "memory":
        from experiments.benchmark.memory import memory

        memory(options.hours, options.time)
    elif missing := [str(folder) for folder in folders if not folder.exists()]:
        parser.error(f"there is no data at {missing[0]}. Name a folder of your own.")
    elif options.table == "speed":
        from experiments.benchmark.speed import speed

        speed(folders[0], options.time)
    elif options.table == "time":
        accuracy.with_more_time(folders, options.time, options.folds)
    elif options.table == "accuracy":
        accuracy.against_peers(folders, options.time, options.seeds or 2)
    else:
        table = accuracy.against_random if options.table == "evolution" else accuracy.ablations
        table(folders, options.time, options.seeds or 1)


if __name__ == "__main__":
    main()
