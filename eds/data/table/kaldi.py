"""A Kaldi data folder as one table, with a row for each utterance and a column for each file."""

import os
import re
import shlex
from collections.abc import Callable
from pathlib import Path

from eds.data.files import has_audio_suffix, visible
from eds.data.table.delimited import lines_of
from eds.data.table.grid import PADDING, Grid, make_grid
from eds.errors import EDSError
from eds.quoting import printable, quoted

KALDI_TABLE = "wav.scp"

_COLUMN_FILE = re.compile(r"text|(?:utt|spk)2(?!utt$|dur$|num_frames$|uniq$)\w+")
_USUAL_LABELS = ("utt2label", "utt2class")
# For each converter, the arguments with which it gives something other than its whole file.
_ALTERING = {
    "cat": "",
    "flac": "--skip.*|--until.*|--cue.*",
    "sph2pipe": "-[cts]",
    "sox": "trim|remix|speed|tempo|pitch|pad|reverse|silence|vol|gain|norm|reverb|-v|-m",
    "ffmpeg": "-ss|-t|-to|-af|-map.*|-filter.*",
}


def is_kaldi(path: Path) -> bool:
    """Whether a file is the wav.scp of a Kaldi folder, or a list that belongs to one."""
    belongs = path.name == "segments" or _COLUMN_FILE.fullmatch(path.name)
    return path.suffix.lower() == ".scp" or bool(belongs and os.path.isfile(path.with_name(KALDI_TABLE)))


def read_kaldi(path: Path, text_of: Callable[[Path], str]) -> Grid:
    """The labels are the list that was named, or utt2label, or the only list other than the speakers."""
    scp = path if path.suffix.lower() == ".scp" else path.with_name(KALDI_TABLE)
    files = {key: (row, _file(value, scp, row)) for key, (row, value) in _pairs(scp, text_of).items()}
    segments = scp.with_name("segments")
    if os.path.isfile(segments):
        source, header, rows = segments, ["file", "start", "end"], {}
        for key, (number, value) in _pairs(segments, text_of).items():
            recording, *times = value.split() or [""]
            if recording not in files or len(times) != 2:
                raise EDSError(
                    f"{printable(str(segments))}, row {number}: {quoted(value)} is not a recording of "
                    f"{scp.name}, a start and an end. Correct or remove it."
                )
            rows[key] = number, [files[recording][1], times[0], times[1] * (times[1] not in ("-1", "-1.0"))]
    else:
        source, header, rows = scp, ["file"], {key: (number, [file]) for key, (number, file) in files.items()}

    found = [file for file in visible(scp.parent) if _COLUMN_FILE.fullmatch(file.name) and file.is_file()]
    lists = {file.name: _pairs(file, text_of) for file in found}
    for key, (_, cells) in rows.items():
        speaker = lists.get("utt2spk", {}).get(key, (0, ""))[1]
        cells += [it.get(speaker if name[:3] == "spk" else key, (0, ""))[1] for name, it in lists.items()]
    grid = make_grid(printable(str(source)), [*header, *lists], rows.values())
    own = [name for name in lists if name not in ("utt2spk", "spk2gender")]
    usual = [name for name in (path.name, *_USUAL_LABELS) if name in lists]
    if usual or len(own) == 1:
        grid.roles["label"] = grid.header.index((usual or own)[0])
    if "utt2spk" in lists:
        grid.roles["group"] = grid.header.index("utt2spk")
    return grid


def _pairs(path: Path, text_of: Callable[[Path], str]) -> dict[str, tuple[int, str]]:
    """Each line's first word, with the line's number and its rest."""
    name = printable(str(path))
    pairs: dict[str, tuple[int, str]] = {}
    for number, line in enumerate(lines_of(text_of(path), name), 1):
        key, *rest = line.strip(PADDING).split(None, 1) or [""]
        if key and pairs.setdefault(key, (number, "".join(rest)))[1] != "".join(rest):
            raise EDSError(f"{name}, row {number}: {quoted(key)} is listed twice. Remove one.")
    return pairs


def _file(value: str, scp: Path, number: int) -> str:
    """A command is never run. One that only converts a file's format stands for that file."""
    if not value.endswith("|"):
        return value
    try:
        program, *arguments = shlex.split(value[:-1])
    except ValueError:
        program, arguments = "", []
    files = [argument for argument in arguments if has_audio_suffix(argument)]
    altering = _ALTERING.get(os.path.basename(program))
    if altering is None or len(files) != 1 or any(re.fullmatch(rf"\||{altering}", it) for it in arguments):
        raise EDSError(
            f"{printable(str(scp))}, row {number}: {quoted(value)} is a command, and EDS runs none. "
            "Write its output to a file, and name that."
        )
    return files[0]
