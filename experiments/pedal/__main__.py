"""python -m experiments.pedal [PART ...] [--data FOLDER] [--picture FILE.png]"""

import argparse
from pathlib import Path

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
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[3] / "shared" / "data")
    parser.add_argument("--picture", type=Path, help="draw the manual's picture into this file")
    options = parser.parse_args()
    if unknown := [part for part in options.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}. Choose from {', '.join(PARTS)}.")
    if not all((options.data / name).is_dir() for name in ("pedal", "piano")):
        parser.error(f"'{options.data}' lacks pedal/ or piano/. Pass --data the folder that holds them.")
    if options.picture:
        picture.draw(options.data, options.picture)
    for part in options.parts or ([] if options.picture else PARTS):
        print(f"\n== {part}")
        PARTS[part](options.data)


if __name__ == "__main__":
    main()
