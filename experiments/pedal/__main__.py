"""python -m experiments.pedal [PART ...] [--data FOLDER] [--picture FILE.png]"""

import argparse
from pathlib import Path

from experiments.datasets import add_data_option, find_set

from . import chain, paper, picture, stages

PARTS = {
    "paper": paper.report,
    "transcription": stages.report_transcription,
    "inharmonicity": stages.report_inharmonicity,
    "residual": stages.report_residual,
    "chain": chain.report,
}


def main() -> None:
    """Run the parts that the command line names, or all."""
    parser = argparse.ArgumentParser(
        prog="python -m experiments.pedal", description="Piano pedal experiments."
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    add_data_option(parser)
    parser.add_argument("--picture", type=Path, help="draw the manual's picture into this file")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    for name in ("pedal", "piano"):
        find_set(name, options.data)
    if options.picture:
        picture.draw(options.data, options.picture)
    for part in options.parts or ([] if options.picture else PARTS):
        print(f"\n== {part}")
        PARTS[part](options.data)


if __name__ == "__main__":
    main()
