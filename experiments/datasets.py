"""The public sets that the experiments use, and where to find them. docs/datasets.md has their layout."""

import os
import sys
from argparse import ArgumentParser
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

CHECKOUT = Path(__file__).resolve().parents[1]


class PublicSet(NamedTuple):
    """What a set is made from, what its folder must hold, and the options that `load_dataset` needs.

    In a set of events, a found event must start within `collar_s` of its mark.
    """

    source: str
    holds: tuple[str, ...] = ("labels.csv",)
    options: Mapping[str, Any] = {}
    collar_s: float | None = None


_NIPS4B = "the NIPS4B 2013 bird recordings, with the marks of NIPS4Bplus"
SETS = {
    "esc10": PublicSet("ESC-10 (github.com/karolpiczak/ESC-50)"),
    "esc50": PublicSet("ESC-50 (github.com/karolpiczak/ESC-50)"),
    "drone": PublicSet(
        "github.com/tiiuae/UAV-Propeller-Anomaly-Audio-Dataset", options={"label": "broken", "task": "tags"}
    ),
    "digits": PublicSet("github.com/Jakobovski/free-spoken-digit-dataset"),
    "chords": PublicSet("the jim2012Chords recordings of the University of Liège"),
    "energy": PublicSet("Emotify (www2.projects.science.uu.nl/memotion/emotifydata)"),
    "voice": PublicSet("JamendoLyrics (github.com/f90/jamendolyrics)"),
    "bass": PublicSet("the sampled basses of the FluidR3 bank", ("labels.csv", "curves.csv")),
    "moods": PublicSet(
        "Emotify (www2.projects.science.uu.nl/memotion/emotifydata)", options={"task": "tags"}
    ),
    "drums": PublicSet("MDB Drums (github.com/CarlSouthall/MDBDrums)", ("events.csv",), collar_s=0.05),
    "words": PublicSet("github.com/kolesov93/lt_speech_commands", ("events.csv",), collar_s=0.2),
    "calls": PublicSet(_NIPS4B, ("events.csv",), collar_s=0.1),
    "birds": PublicSet(_NIPS4B),
    "machines": PublicSet("MIMII (zenodo.org/records/3384388)"),
    "wow": PublicSet("Emotify's music, with simulated wow", ("curves.csv", "clean", "warped")),
    "pedal": PublicSet("github.com/beiciliang/eusipco2018-legatopedal", ("segments.csv", "strings.csv")),
    "piano": PublicSet(
        "Saarland Music Data, played on the FluidR3 piano", ("notes", "chopin.flac", "notes.csv", "pedal.csv")
    ),
    "conditions": PublicSet(
        "OpenAIR, the Microphone Impulse Response Project and Freesound", ("rooms", "microphones", "noise")
    ),
}


def default_folder() -> Path:
    """$EDS_DATA, or the checkout's own `data`, or failing that one which several checkouts share."""
    if named := os.environ.get("EDS_DATA"):
        return Path(named).expanduser()
    own, common = CHECKOUT / "data", CHECKOUT.parent / "shared" / "data"
    return common if common.is_dir() and not own.is_dir() else own


def add_data_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--data",
        type=lambda text: Path(text).expanduser(),
        default=default_folder(),
        metavar="FOLDER",
        help="holds a folder for each set, as docs/datasets.md describes; by default $EDS_DATA or data/",
    )


def find_set(name: str, data: Path, own_folder: Path | None = None) -> Path:
    """The folder of a set, `data / name` unless it is given. Exits with 2 if the set is not whole."""
    folder, public = own_folder or data / name, SETS[name]
    missing = [part for part in public.holds if not (folder / part).exists()]
    if missing:
        cause = f"'{folder}' lacks {', '.join(missing)}" if folder.is_dir() else f"there is no '{folder}'"
        print(
            f"error: the set '{name}' is missing: {cause}. It is not part of EDS. Make it from "
            f"{public.source}, as docs/datasets.md describes, or give --data the folder that holds {name}/.",
            file=sys.stderr,
        )
        raise SystemExit(2)
    return folder
