"""Run from a checkout: python -m experiments.wow [--data FOLDER]"""

import argparse
from pathlib import Path

from experiments.datasets import add_data_option, find_set

from .accuracy import print_errors, print_long_recording
from .cases import read_cases
from .figure import draw_curves
from .forecasts import print_forecast_tables
from .simulation import simulated_cases


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.wow", description="Wow and its curve.")
    parser.add_argument("folder", nargs="?", type=Path, help="the wow set, if it is not under --data")
    add_data_option(parser)
    parser.add_argument("--repeats", type=int, default=3, help="random starts of each network")
    parser.add_argument("--figure", type=Path, metavar="PNG", help="draw four curves")
    parser.add_argument("--long", action="store_true", help="measure speed and memory on ten minutes")
    parser.add_argument(
        "--tuning", type=Path, metavar="ENERGY", help="also score the tuning clips of this set"
    )
    options = parser.parse_args()
    folder = find_set("wow", options.data, options.folder)
    if options.tuning and not (options.tuning / "audio").is_dir():
        parser.error(f"'{options.tuning}' has no audio folder. Name the folder of the energy set.")
    if options.repeats < 1:
        parser.error(f"--repeats must be at least 1, not {options.repeats}.")

    cases = read_cases(folder)
    print(f"RMS error in cents on {len(cases)} clips with simulated wow\n")
    print_errors(cases)
    print()
    print_forecast_tables(cases, options.repeats)
    if options.figure:
        draw_curves(cases, options.figure)
    if options.long:
        print("\nTen minutes of stereo at 44.1 kHz")
        print_long_recording(cases)
    if options.tuning:
        print("\nRMS error in cents on the clips that the constants were tuned on\n")
        print_errors(list(simulated_cases(options.tuning)))


if __name__ == "__main__":
    main()
