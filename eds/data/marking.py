"""Marked recordings from the rows of a table or marker files, and from what Python callers hold."""

import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from numbers import Real
from typing import Any

import numpy as np

from eds.data.clip import Clip
from eds.data.dataset import connected, pairs_sharing
from eds.data.entries import Entry, notes_of
from eds.data.faults import settle_faults
from eds.data.labels import one_per_clip, read_names, warn_if_alike
from eds.data.markers import read_marks
from eds.data.numerals import NO_TIME
from eds.data.pooling import GAP, gap_names, pooled
from eds.data.reading import UNNAMED, Reading
from eds.data.recordings import Array, Recordings
from eds.data.scan import scan
from eds.data.splits import held_out_part
from eds.data.table.roles import are_scores
from eds.errors import EDSError, warn
from eds.quoting import printable, quoted, some

# Times are rounded, and decoders differ on a lossy file's length.
_SLACK_S = 0.1
_FEW_MARKS = 5
_UNANNOTATED = re.compile(r"UNK|(?i:(un|not[ _-]?)(annotated|checked))")
_NO_MARKS = (
    "no events are marked, and no find has the verdict yes. Give a table with the columns file, start, end "
    "and label, or recordings beside their Raven, Audacity or Praat files."
)


def recordings_of(entries: Sequence[Entry], reading: Reading, jobs: int | None) -> Recordings:
    """Each entry is an event. One without times and label names a recording that has none."""
    timed = [entry for entry in entries if entry.clip.start is not None]
    if not any(it.is_mark for it in timed) and (reading.need_variety or any(it.label for it in entries)):
        raise EDSError(_NO_MARKS)
    by_file: dict[object, list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: not entry.row):
        by_file.setdefault(entry.clip.path or entry.clip.name, []).append(entry)
    gaps, ended = gap_names(by_file.values()), {it.label for it in timed if it.span[0] < it.span[1]}
    notes = notes_of(entries) + [f"{quoted(it)} fills the gaps, and is background." for it in sorted(gaps)]
    if opened := sorted({quoted(it.label or UNNAMED) for it in timed if it.clip.end is None}):
        notes.append(f"The marks of {some(opened)} have no end, and are instants.")
    for entry in entries:
        _complete(entry, ended)
    firsts = [own[0] for own in by_file.values()]
    files = [Entry(Clip(it.clip.name, it.clip.path), row=it.row, fault=it.fault) for it in firsts]
    failures = scan([it.clip for it in files if not it.fault], jobs, long=True)
    skipped = settle_faults(files, reading.skip_unreadable, failures)
    # An unmarked copy of a marked recording would show its held-out sounds.
    named = {file.clip.digest for file in files if file.row and not file.fault}
    good = [not it.fault and (it.row or it.clip.digest not in named) for it in files]
    clips, owns = list(compress((it.clip for it in files), good)), list(compress(by_file.values(), good))
    names = _groups(owns), [_one(own, "fold") for own in owns]
    groups, folds = (read_names(cells, lambda n: owns[n][0].row) if any(cells) else None for cells in names)
    tested, note = held_out_part([_one(own, "split") for own in owns], "recordings")
    if timed and (count := sum(not own[0].row for own in owns)):
        note.append(
            f"{count} of the {len(owns)} recordings are unmarked, and are not scored. To say that one has no "
            "events, give it an empty marker file, or a row with only its name."
        )
    columns = groups, folds, reading.sample_rate, skipped, notes + note, tested
    recordings = _recordings(clips, owns, gaps, *columns)
    recordings.listened |= not timed
    _check_classes(recordings, reading)
    return recordings


def _complete(entry: Entry, ended: set[str | None]) -> None:
    """`ended` are the labels of spans, whose empty end could mean an instant or the rest of the recording."""
    if entry.clip.start is None:
        if entry.clip.end is not None or not (entry.label in NO_TIME or GAP.fullmatch(entry.label or "-")):
            raise EDSError(f"{entry.row}: the event has no start. Fill it in, or remove the row.")
    elif entry.clip.end is None and entry.label in ended:
        raise EDSError(f"{entry.row}: the end is missing. Fill it in: for an instant, with the start.")
    elif entry.label == "" and entry.is_mark:
        raise EDSError(f"{entry.row}: the event has no label. Fill it in, or remove the row.")
    entry.label = entry.label or UNNAMED
    entry.verdict = "" if _UNANNOTATED.fullmatch(entry.label) else entry.verdict


def _check_classes(recordings: Recordings, reading: Reading) -> None:
    names, marks = some(list(map(quoted, recordings.classes.tolist()))), np.concatenate(recordings.marks)
    if not reading.names_labels and are_scores(recordings.classes.tolist()):
        raise EDSError(
            f"the labels {names} look like scores or measurements. If they are classes, name their column "
            "with --label. If all marks are of one class, give --label none."
        )
    marked_s = recordings.seconds[recordings.counts.any(axis=1)]
    if len(marks) > 2 * len(marked_s) and np.isclose(np.diff(marks[:, :2]).sum(), marked_s.sum(), rtol=0.002):
        warn(f"the marks leave no background. If one of {names} names the gaps, rename it 'background'.")


def _groups(files: Sequence[Sequence[Entry]]) -> list[str]:
    """A recording in which several groups are heard makes them one."""
    keyed = [(row, entry.group) for row, own in enumerate(files) for entry in own if entry.group]
    joined = connected(len(files), pairs_sharing(keyed)).tolist()
    names = {joined[row]: group for row, group in reversed(keyed)}
    return [names.get(number, "") for number in joined]


def _one(entries: Sequence[Entry], role: str) -> str:
    cells = {getattr(entry, role): entry.row for entry in entries if getattr(entry, role)}
    if len(cells) > 1:
        raise EDSError(
            f"{list(cells.values())[1]}: {quoted(entries[0].clip.name)} has several {role}s, "
            f"{some(list(map(quoted, cells)))}. Give each recording one, or give --column {role}=none."
        )
    return next(iter(cells), "")


def make_recordings(audio: Any, marks: Any, groups: Any = None, sample_rate: Any = None) -> Recordings:
    """From paths or arrays, and for each a marker file, a data frame or rows of (start, end, label).

    A fourth item "yes" or "no" is a verdict, and None in the place of a recording's marks leaves it unmarked.
    """
    clips = [Clip.of(it, sample_rate, f"recording {n}", long=True) for n, it in enumerate(listed(audio))]
    if marks is None or isinstance(marks, str) or len(marks) != len(clips):
        raise EDSError(f"y must hold a list of (start, end, label) for each of the {len(clips)} recordings.")
    settle_faults(list(map(Entry, clips)), None, scan(clips, long=True))
    owns = [[] if own is None else _given_rows(own, f"recording {n}") for n, own in enumerate(marks)]
    if not any(row.is_mark for own in owns for row in own):
        raise EDSError(_NO_MARKS)
    grouping = None if groups is None else one_per_clip(groups, len(clips), "groups")
    return _recordings(clips, owns, set(), grouping)


def listed(audio: Any) -> list[Any]:
    if isinstance(audio, str) or not isinstance(audio, Iterable) or isinstance(next(iter(audio), 0), Real):
        raise EDSError("X must be a list of recordings. For one, write [audio].")
    return list(audio)


def warn_if_few(recordings: Recordings) -> None:
    counts = dict(zip(recordings.classes.tolist(), recordings.counts.sum(axis=0), strict=True))
    if sum(counts.values()) < 2:
        raise EDSError("there is only one mark to learn from. Mark some tens of each class.")
    if rare := [f"{quoted(name)} ({count})" for name, count in counts.items() if count < _FEW_MARKS]:
        warn(f"there are very few training marks of {some(rare)}, so these will seldom be found.")


def _given_rows(marks: Any, name: str) -> list[Entry]:
    if isinstance(marks, str | os.PathLike):
        marks, name = read_marks(marks), printable(os.fspath(marks))
    rows = []
    try:
        if hasattr(marks, "columns"):
            marks = zip(marks["start"], marks["end"], marks["label"], strict=True)
        for number, mark in enumerate(marks):
            start, end, label, verdict, *_ = list(mark) + [None]
            row = Entry(Clip(name, None, float(start), float(end)), label, row=f"{name}, mark {number}")
            row.verdict = verdict if verdict in ("yes", "no", "") else None
            rows.append(replace(row, band_hz=getattr(mark, "band_hz", None)))
    except (TypeError, ValueError, KeyError):
        raise EDSError(f"{name}: each mark must be (start, end, label), with times in seconds.") from None
    return rows or [Entry(Clip(name), row=name)]


def _recordings(clips: list[Clip], owns: list[list[Entry]], gaps: set[str], *columns: Any) -> Recordings:
    rows = [pooled(it for it in own if it.clip.start is not None and it.label not in gaps) for own in owns]
    flat = [it for own in rows for it in own if it.is_mark]
    labels: list[Any] = [it.label for it in flat]
    as_text = all(isinstance(label, str) for label in labels)
    named = read_names(labels, lambda index: flat[index].row) if as_text else np.array(labels)
    classes, indices = np.unique(named.astype(str) if named.dtype == object else named, return_inverse=True)
    judged = {str(_name(it.label)) for own in rows for it in own if it.verdict != ""}
    warn_if_alike(np.array(sorted(judged)), "classes", "the marks")
    number = dict(zip(map(_name, labels), indices.tolist(), strict=True)).get

    def arrays(width: int, *verdicts: str | None) -> Iterator[Array]:
        for clip, own in zip(clips, rows, strict=True):
            chosen = (it for it in own if it.verdict in verdicts and (width < 5 or it.band_hz))
            cells = [(*_inside(clip, it), number(_name(it.label), -1), *(it.band_hz or ())) for it in chosen]
            yield np.unique(np.array([it[:width] for it in cells], float).reshape(-1, width), axis=0)

    recordings = Recordings(clips, list(arrays(3, None, "yes")), classes, *columns)
    recordings.confirmed, recordings.bands = list(arrays(3, "yes")), list(arrays(5, None, "yes"))
    recordings.rejected, recordings.unannotated = list(arrays(3, "no")), list(arrays(2, ""))
    recordings.listened = np.array([any(it.row and it.verdict is None for it in own) for own in owns])
    return recordings


def _name(label: Any) -> Any:
    return unicodedata.normalize("NFC", label) if isinstance(label, str) else label


def _inside(clip: Clip, row: Entry) -> tuple[float, float]:
    (start, end), seconds = row.span, clip.duration
    if not -_SLACK_S <= start <= end < np.inf:
        raise EDSError(f"{row.row}: no event can run from {start:g} s to {end:g} s. Correct or remove it.")
    if start > seconds + _SLACK_S or end > 1.05 * seconds + 10 * _SLACK_S:
        raise EDSError(
            f"{row.row}: the event from {start:g} s to {end:g} s lies outside {quoted(clip.name)}, "
            f"which lasts {seconds:g} s. Give times in seconds from the start of the file."
        )
    return min(max(start, 0.0), seconds), min(max(end, 0.0), seconds)
