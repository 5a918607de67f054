"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eds.cli.config import read_config
from eds.errors import EDSError

_DATA, _SEARCH, _MACHINE, _DEVICE = "Data", "Search", "Machine", "Microcontroller"


def _share(text: str) -> float:
    number = float(str(text).strip().removesuffix("%").replace(",", "."))
    return number / 100 if "%" in str(text) else number


RunFolder = Annotated[Path, Argument(metavar="RUN", help="A folder made by `eds evolve`.")]
Labelled = Annotated[
    list[str],
    Argument(
        metavar="DATA...",
        help="Label tables, marker files, or folders that hold them or a sub-folder per class. They add up.",
    ),
]
Unlabelled = Annotated[list[str], Argument(metavar="DATA", help="Audio files, folders or label tables.")]

Features = Annotated[
    str | None,
    Option(
        "--features",
        metavar="K",
        help="The model of the first K features, or of all. By default, validation's choice.",
    ),
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace what is at --out, whoever made it.")]
NoAudio = Annotated[bool, Option("--no-audio", help="Leave the audio out of the report, for private data.")]
Plugins = Annotated[
    list[Path] | None,
    Option(
        "--plugin",
        metavar="FILE",
        help="Run a Python file of your operators, heuristics, rules or seeds. Repeatable.",
    ),
]
Config = Annotated[
    Path | None,
    Option(
        "--config", metavar="FILE.toml", callback=read_config, is_eager=True, help="Read options from a file."
    ),
]
Window = Annotated[
    float | None,
    Option(
        "--window", metavar="SECONDS", help="Slide a window over each recording, and give a row for each."
    ),
]
Hop = Annotated[
    float | None, Option("--hop", metavar="SECONDS", help="The window's step. By default, its length.")
]
TableOut = Annotated[
    Path | None,
    Option(
        "--out",
        metavar="FILE.csv",
        help="Write to this file. If interrupted, the same command goes on where it stopped.",
    ),
]

Label = Annotated[
    str | None,
    Option(
        "--label",
        metavar="COLUMN",
        help="The table's column to learn. For tags, also columns of 0 and 1, as 'dog,cat' or 'tag_*'.",
        rich_help_panel=_DATA,
    ),
]
Group = Annotated[
    str | None,
    Option(
        "--group",
        metavar="COLUMN",
        help="The column, such as a speaker, whose clips stay on one side of every split.",
        rich_help_panel=_DATA,
    ),
]
Columns = Annotated[
    list[str] | None,
    Option(
        "--column",
        metavar="ROLE=NAME",
        help="The column that is the file, fold, start, end or duration, as in start=onset:ms. Repeatable.",
        rich_help_panel=_DATA,
    ),
]
AudioDir = Annotated[
    Path | None,
    Option(
        "--audio-dir",
        metavar="DIR",
        help="The folder of the table's files. By default, they are sought near it.",
        rich_help_panel=_DATA,
    ),
]
Task = Annotated[
    str | None,
    Option(
        "--task",
        metavar="KIND",
        help="Read the labels as 'classes', 'numbers' or 'tags', as 'events' marked in long recordings, "
        "or learn 'anomalies' from normal sound alone.",
        rich_help_panel=_DATA,
    ),
]
Context = Annotated[
    str | None,
    Option(
        "--context",
        metavar="COLUMN",
        help="For anomalies: the column that names each clip's machine, or 'folder' for its sub-folder.",
        rich_help_panel=_DATA,
    ),
]
Machine = Annotated[
    str | None,
    Option("--context", metavar="VALUE", help="For anomalies: the machine that all the audio is of."),
]
Checked = Annotated[
    str,
    Option(
        "--checked",
        metavar="auto|all|marks",
        help="For events: unmarked time is background as the data show, everywhere, or only where rejected.",
        rich_help_panel=_DATA,
    ),
]
Normal = Annotated[
    str | None,
    Option(
        "--normal",
        metavar="LABEL",
        help="For anomalies: the label of the clips to learn from. By default, 'normal'.",
        rich_help_panel=_DATA,
    ),
]
FalseAlarms = Annotated[
    float | None,
    Option(
        "--false-alarms",
        metavar="SHARE",
        parser=_share,
        help="For anomalies: the share of new normal clips that may alarm. By default, 0.05 or 5%.",
        rich_help_panel=_DATA,
    ),
]
SampleRate = Annotated[
    int | None,
    Option(
        "--sample-rate",
        metavar="HZ",
        help="The working rate. By default, chosen from the audio.",
        rich_help_panel=_DATA,
    ),
]
Encoding = Annotated[
    str | None,
    Option(
        "--encoding", metavar="NAME", help="The table's text encoding, such as cp1252.", rich_help_panel=_DATA
    ),
]
SkipUnreadable = Annotated[
    bool,
    Option(
        "--skip-unreadable",
        help="Leave out the files that cannot be read, and name them.",
        rich_help_panel=_DATA,
    ),
]
TestSize = Annotated[
    float,
    Option(
        "--test-size",
        metavar="FRACTION",
        help="The share held out for the score; 0 for none.",
        rich_help_panel=_DATA,
    ),
]

Time = Annotated[
    float | None,
    Option(
        "--time",
        metavar="SECONDS",
        help="The search's limit: 60, or none with --generations.",
        rich_help_panel=_SEARCH,
    ),
]
Generations = Annotated[
    int | None,
    Option(
        "--generations",
        metavar="N",
        help="Stop after N generations, which is repeatable.",
        rich_help_panel=_SEARCH,
    ),
]
Threshold = Annotated[
    float | None,
    Option(
        "--threshold", metavar="FITNESS", help="Stop once the fitness reaches this.", rich_help_panel=_SEARCH
    ),
]
Seed = Annotated[
    int, Option("--seed", metavar="N", help="Decides the split and the search.", rich_help_panel=_SEARCH)
]
Fitness = Annotated[
    str,
    Option(
        "--fitness",
        metavar="KIND",
        help="'team' scores what a feature adds to the others; 'paper' scores it alone.",
        rich_help_panel=_SEARCH,
    ),
]
Vary = Annotated[
    str,
    Option(
        "--vary",
        metavar="KINDS",
        help="How copies of the clips vary: auto, none, or any of gain, noise, room, microphone, pause, "
        "speed and background, between commas.",
        rich_help_panel=_SEARCH,
    ),
]
Band = Annotated[
    str | None,
    Option(
        "--band",
        metavar="LOW-HIGH",
        help="Use only these frequencies, in Hz: 500-10000 or 0.5kHz-10kHz.",
        rich_help_panel=_SEARCH,
    ),
]
Noise = Annotated[
    Path | None,
    Option(
        "--noise",
        metavar="DIR",
        help="Your own background recordings, to mix into the copies.",
        rich_help_panel=_SEARCH,
    ),
]
Strategy = Annotated[
    str,
    Option(
        "--strategy",
        metavar="KIND",
        help="'evolution' breeds from the best formulas; 'random' only samples, as a baseline.",
        rich_help_panel=_SEARCH,
    ),
]
Population = Annotated[
    int | None,
    Option("--population", metavar="N", help="Candidates in a generation.", rich_help_panel=_SEARCH),
]
Patterns = Annotated[
    list[str] | None,
    Option(
        "--pattern",
        metavar="PATTERN",
        help="Search only inside a pattern, such as '?_a(!_Va(Split(*_t:a(x))))'. Repeatable.",
        rich_help_panel=_SEARCH,
    ),
]
SeedExpressions = Annotated[
    list[str] | None,
    Option(
        "--seed-expression",
        metavar="FORMULA",
        help="A formula to start from. Repeatable.",
        rich_help_panel=_SEARCH,
    ),
]
Include = Annotated[
    list[str] | None,
    Option(
        "--include",
        metavar="FAMILY",
        help="Use only these operator families. Repeatable.",
        rich_help_panel=_SEARCH,
    ),
]
Exclude = Annotated[
    list[str] | None,
    Option(
        "--exclude",
        metavar="FAMILY",
        help="Leave out an operator family. Repeatable.",
        rich_help_panel=_SEARCH,
    ),
]

Jobs = Annotated[
    int | None, Option("--jobs", metavar="N", help="Cores to use. By default, all.", rich_help_panel=_MACHINE)
]
Cache = Annotated[
    Path | None,
    Option(
        "--cache",
        metavar="DIR",
        help="The cache. By default $EDS_CACHE, or your cache folder.",
        rich_help_panel=_MACHINE,
    ),
]
Device = Annotated[
    bool,
    Option(
        "--device",
        help="Find a model that `eds export` can write as C for a microcontroller.",
        rich_help_panel=_DEVICE,
    ),
]
Flash = Annotated[
    str | None,
    Option("--flash", metavar="SIZE", help="The budget of flash. By default 64KB.", rich_help_panel=_DEVICE),
]
Ram = Annotated[
    str | None,
    Option(
        "--ram",
        metavar="SIZE",
        help="The budget of RAM. By default 32KB, or 64KB for clips over 3 s.",
        rich_help_panel=_DEVICE,
    ),
]
Memory = Annotated[
    str | None,
    Option(
        "--memory",
        metavar="SIZE",
        help="The memory budget, such as 800MB. By default 4GiB.",
        rich_help_panel=_MACHINE,
    ),
]
Scheduler = Annotated[
    str | None,
    Option("--scheduler", metavar="ADDRESS", help="Evaluate on a Dask cluster.", rich_help_panel=_MACHINE),
]


def check_checked(checked: str, task: object) -> None:
    if checked != "auto" and task != "events":
        raise EDSError("--checked is for events. Give --task events, or leave it out.")


def column_roles(given: list[str] | None) -> dict[str, str]:
    """What `--column` was given, as `load_dataset` takes it."""
    if bare := [text for text in given or [] if "=" not in text]:
        raise EDSError(f"--column takes ROLE=NAME, such as start=onset, not {bare[0]!r}.")
    return {role.strip().lower(): name for role, _, name in (text.partition("=") for text in given or [])}
