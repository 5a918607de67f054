"""`eds detect`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from eds.cli import options
from eds.cli.plugins import load_plugins
from eds.errors import EDSError

if TYPE_CHECKING:
    from eds.runs import Run

_OUTPUT = "Output"
Thresholds = Annotated[
    list[str] | None,
    Option(
        "--threshold",
        metavar="[CLASS=]P",
        help="An event's least confidence, from 0 to 1, for all classes or for one. May be repeated.",
    ),
]


@dataclass(frozen=True)
class DetectOptions:
    files: Annotated[
        list[str], Argument(metavar="FILE...", help="Recordings, folders of them, or - for stdin.")
    ]
    format: Annotated[
        str,
        Option("--format", metavar="NAME", help="csv, raven, audacity or textgrid.", rich_help_panel=_OUTPUT),
    ] = "csv"
    out: Annotated[
        Path | None,
        Option(
            "--out",
            metavar="DIR",
            help="Write a file for each recording into this folder, or one table if it ends in .csv. "
            "An interrupted job goes on where it was.",
            rich_help_panel=_OUTPUT,
        ),
    ] = None
    overwrite: options.Overwrite = False
    skip_unreadable: options.SkipUnreadable = False
    jobs: options.Jobs = None
    scheduler: options.Scheduler = None


def detect(
    folder: options.RunFolder,
    given: DetectOptions,
    threshold: Thresholds = None,
    features: Annotated[
        str | None, Option("--features", metavar="K", help="Use only the first K formulas.")
    ] = None,
    plugin: options.Plugins = None,
) -> None:
    """Find events in recordings of any length. CSV on stdout: file, start, end, label, confidence."""
    from eds.api import load_run
    from eds.cli.detecting import Detection

    load_plugins(plugin)
    run = load_run(folder)
    Detection(run.predictor.detector(features, thresholds_of(threshold, run)), given).run()


def thresholds_of(texts: list[str] | None, run: "Run") -> dict[object, float] | None:
    """One for a class outranks one for all, in whichever order they come."""
    from eds.quoting import quoted

    if not texts:
        return None
    classes = [] if run.classes is None else run.classes.tolist()
    named = {str(label): label for label in classes}
    chosen: dict[object, float] = {}
    for text in sorted(texts, key=lambda text: "=" in text):
        name, is_own, number = text.rpartition("=")
        try:
            value = float(number)
        except ValueError:
            example = next(iter(named), "owl")
            raise EDSError(
                f"--threshold takes a number from 0 to 1, or a class and one, as in {example}=0.4, "
                f"not {quoted(text)}."
            ) from None
        chosen |= dict.fromkeys([named.get(name, name)] if is_own else classes, value)
    return chosen
