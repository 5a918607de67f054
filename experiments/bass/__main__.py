"""Run from a checkout: python -m experiments.bass [--data FOLDER]"""

import argparse
from pathlib import Path

from eds.operators.bass.f0 import ar_f0
from experiments.datasets import add_data_option, find_set
from experiments.discovery import print_discoveries

from .figure import draw_contours
from .lines import print_lines
from .notes import read_notes
from .pitch import print_accuracy, print_peers
from .techniques import print_paper_tables


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m experiments.bass", description="AR-f0 and bass techniques."
    )
    parser.add_argument("folder", nargs="?", type=Path, help="the bass set, if it is not under --data")
    add_data_option(parser)
    parser.add_argument("--peers", action="store_true", help="compare with YIN and pYIN on every 7th note")
    parser.add_argument("--lines", action="store_true", help="score `eds notes` on whole lines, and no more")
    parser.add_argument("--discover", type=float, metavar="SECONDS", help="also search, this long a fold")
    parser.add_argument("--figure", type=Path, metavar="PNG", help="draw three contours")
    options = parser.parse_args()
    folder = find_set("bass", options.data, options.folder)

    notes = read_notes(folder)
    if options.lines:
        print_lines(notes)
        return
    contours = [ar_f0(note.signal) for note in notes]
    print(f"{len(notes)} simulated notes, cleaner than the paper's recordings (85.7% and 81.7% there).\n")
    print_accuracy(notes, contours)
    if options.peers:
        print()
        print_peers(notes[::7])
    print_paper_tables(notes, contours)
    if options.figure:
        draw_contours(notes, contours, options.figure)
    if options.discover is not None:
        print_discoveries(folder, options.discover)


if __name__ == "__main__":
    main()
