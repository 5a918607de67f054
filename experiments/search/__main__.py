"""python -m experiments.search hidden|real [VARIANT ...], or wow|speed"""

import argparse

from threadpoolctl import threadpool_limits

from experiments.datasets import add_data_option, find_set
from experiments.search import hidden, real, speed, wow_depth
from experiments.search.variants import USUAL, VARIANTS

SETS = ("esc10", "digits", "chords", "energy", "voice", "bass")


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the search, and print Markdown tables.")
    tables = parser.add_subparsers(dest="table", required=True)
    simulated = tables.add_parser(
        "hidden", help="simulated quantities; with no variant, against random sampling"
    )
    simulated.add_argument("--held-out", action="store_true", help="the third that is kept out of tuning")
    simulated.add_argument("--seeds", type=int, default=1)
    simulated.add_argument("--candidates", type=int, default=3000, help="for each search")
    simulated.add_argument("--times", type=int, default=10, help="how many times that random sampling gets")
    recorded = tables.add_parser("real", help="paired ablations on real sets")
    recorded.add_argument("--sets", default=",".join(SETS), help="names between commas")
    recorded.add_argument("--folds", type=int, default=2, help="how many of each set")
    recorded.add_argument("--generations", type=int, default=16)
    recorded.add_argument("--population", type=int, default=1500)
    recorded.add_argument("--jobs", type=int, default=1)
    add_data_option(recorded)
    worn = tables.add_parser("wow", help="one default search for the depth of simulated wow")
    timed = tables.add_parser("speed", help="the candidates that one default search scores in a minute")
    timed.add_argument("--set", default="esc10")
    for table in (worn, timed):
        table.add_argument("--generations", type=int, help="in place of the default 60 s")
        table.add_argument("--jobs", type=int)
        add_data_option(table)
    for table in (simulated, recorded):
        table.add_argument(
            "variants", nargs="*", metavar="VARIANT", help=f"all, or any of: {', '.join(VARIANTS)}"
        )
    options = parser.parse_args()
    if options.table == "wow":
        wow_depth.demonstrate(find_set("energy", options.data), options.generations, options.jobs)
        return
    if options.table == "speed":
        speed.measure(find_set(options.set, options.data), options.generations, options.jobs)
        return
    variants = [
        name for name in (VARIANTS if options.variants == ["all"] else options.variants) if name != USUAL
    ]
    if unknown := set(variants) - set(VARIANTS):
        parser.error(f"there is no variant {min(unknown)!r}. Choose from: {', '.join(VARIANTS)}.")
    with threadpool_limits(1):
        if options.table == "real":
            folders = [find_set(name, options.data) for name in options.sets.split(",")]
            real.ablations(
                folders, variants, options.folds, options.generations, options.population, options.jobs
            )
        elif variants:
            hidden.ablations(variants, options.held_out, options.seeds, options.candidates)
        else:
            hidden.against_random(options.held_out, options.seeds, options.candidates, options.times)


if __name__ == "__main__":
    main()
