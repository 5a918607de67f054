"""Events as CSV, and as the marks of Raven, Audacity and Praat."""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from eds.errors import EDSError
from eds.quoting import csv_text, in_quotes, inert, quoted

STDIN = "-"
CSV_HEADER = "file,start,end,label,confidence\n"
_RAVEN_HEADER = (
    *("Selection", "View", "Channel", "Begin Time (s)", "End Time (s)", "Low Freq (Hz)", "High Freq (Hz)"),
    *("Begin File", "Begin Path", "File Offset (s)", "Annotation", "Confidence"),
)
_DECIMALS = 6


class Marked(Protocol):
    """Seconds from the start of the recording. An instant has `start` equal to `end`."""

    @property
    def start(self) -> float: ...
    @property
    def end(self) -> float: ...
    @property
    def label(self) -> Any: ...
    @property
    def confidence(self) -> float | None: ...


class AudioFile(NamedTuple):
    """What a marker file says of its audio. `bands_hz` has the lowest and highest frequency of a label."""

    name: str
    seconds: float
    sample_rate: float
    bands_hz: Mapping[Any, tuple[float, float]] = {}

    def band_hz(self, label: Any) -> tuple[float, float] | None:
        """None where it is unknown, or above what the file holds."""
        low, high = self.bands_hz.get(label, (0.0, 0.0))
        high = min(high, self.sample_rate / 2)
        return (low, high) if low < high else None


def csv_rows(marks: Sequence[Marked], file: str) -> str:
    return csv_text(
        [
            file,
            *(repr(round(float(time), _DECIMALS)) for time in (it.start, it.end)),
            it.label,
            _confidence(it),
        ]
        for it in marks
    )


def _raven(marks: Sequence[Marked], audio: AudioFile) -> str:
    path = "" if audio.name == STDIN else os.path.abspath(os.path.expanduser(audio.name))
    file = [_raven_cell(os.path.basename(path)), _raven_cell(path)]
    rows: list[Sequence[str]] = [_RAVEN_HEADER]
    for number, mark in enumerate(marks, 1):
        begin, end = f"{mark.start:.{_DECIMALS}f}", f"{mark.end:.{_DECIMALS}f}"
        band = [f"{hz:.1f}" for hz in audio.band_hz(mark.label) or (0, audio.sample_rate / 2)]
        place = (str(number), "Spectrogram 1", "1", begin, end, *band, *file, begin)
        rows.append((*place, _raven_cell(str(mark.label)), _confidence(mark)))
    return "".join("\t".join(row) + "\n" for row in rows)


def _raven_cell(text: str) -> str:
    """Raven shows quotes as they are, so a cell gets them only where a spreadsheet would misread it."""
    cell = inert(_one_line(text))
    parts = [part.strip(' "') for part in re.split("[,;]", cell)]
    return (
        in_quotes(cell) if cell.lstrip().startswith('"') or any(inert(it) != it for it in parts[1:]) else cell
    )


def _audacity(marks: Sequence[Marked], audio: AudioFile) -> str:
    lines = []
    for mark in marks:
        lines.append(f"{mark.start:.{_DECIMALS}f}\t{mark.end:.{_DECIMALS}f}\t{_one_line(str(mark.label))}\n")
        if band := audio.band_hz(mark.label):
            lines.append(f"\\\t{band[0]:.{_DECIMALS}f}\t{band[1]:.{_DECIMALS}f}\n")
    return "".join(lines)


def _textgrid(marks: Sequence[Marked], audio: AudioFile) -> str:
    """The long form, with a tier for each label, since the marks of one tier cannot overlap."""
    total = round(max([audio.seconds, *(mark.end for mark in marks)]), _DECIMALS)
    tiers: dict[tuple[str, bool], list[tuple[float, float]]] = {}
    for mark in sorted(marks, key=lambda mark: (str(mark.label), mark.start)):
        start, end = round(float(mark.start), _DECIMALS), round(float(mark.end), _DECIMALS)
        tiers.setdefault((str(mark.label), start == end), []).append((start, end))
    tiers = tiers or {("events", False): []}
    lines = ['File type = "ooTextFile"', 'Object class = "TextGrid"', "", *_span(0, total)]
    lines += ["tiers? <exists>", f"size = {len(tiers)}", "item []:"]
    for number, ((label, of_points), spans) in enumerate(tiers.items(), 1):
        text = in_quotes(label)
        if of_points:
            kind, part = "TextTier", "points"
            items = [[f"number = {time:.{_DECIMALS}f}", f"mark = {text}"] for time in dict(spans)]
        else:
            kind, part = "IntervalTier", "intervals"
            items = [[*_span(a, b), f"text = {words}"] for a, b, words in _tiled(spans, text, total)]
        body = [f'class = "{kind}"', f"name = {text}", *_span(0, total), f"{part}: size = {len(items)}"]
        for index, item in enumerate(items, 1):
            body += [f"{part} [{index}]:", *_indented(item)]
        lines += _indented([f"item [{number}]:", *_indented(body)])
    return "\n".join(lines) + "\n"


def _tiled(spans: list[tuple[float, float]], text: str, total: float) -> Iterator[tuple[float, float, str]]:
    """Intervals that cover the recording once. A span that runs into the next one ends there."""
    reached = 0.0
    for (start, end), (following, _) in zip(spans, [*spans[1:], (total, total)], strict=False):
        if start > reached:
            yield reached, start, '""'
        if (reached := min(end, following)) > start:
            yield start, reached, text
    if reached < total:
        yield reached, total, '""'


def _span(start: float, end: float) -> list[str]:
    return [f"xmin = {start:.{_DECIMALS}f}", f"xmax = {end:.{_DECIMALS}f}"]


def _indented(lines: list[str]) -> list[str]:
    return ["    " + line for line in lines]


def _one_line(text: str) -> str:
    """For the formats in which a tab ends a cell."""
    return " ".join(text.replace("\t", " ").splitlines())


def _confidence(mark: Marked) -> str:
    return "" if mark.confidence is None else f"{mark.confidence:.4f}"


class MarkerFormat(NamedTuple):
    """`suffix` takes the place of the recording's extension."""

    suffix: str
    write: Callable[[Sequence[Marked], AudioFile], str]


FORMATS = {
    "csv": MarkerFormat(".csv", lambda marks, audio: CSV_HEADER + csv_rows(marks, audio.name)),
    "raven": MarkerFormat(".Table.1.selections.txt", _raven),
    "audacity": MarkerFormat(".txt", _audacity),
    "textgrid": MarkerFormat(".TextGrid", _textgrid),
}


def marker_format(name: str) -> MarkerFormat:
    if name.lower() not in FORMATS:
        raise EDSError(f"there is no format {quoted(name)}. Choose from {', '.join(FORMATS)}.")
    return FORMATS[name.lower()]
