"""Marked recordings from the rows of a table or marker files, and from what Python callers hold."""

import os
import re
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from eds.data.clip import Clip, checked_rate
from eds.data.dataset import connected, pairs_sharing
from eds.data.entries import Entry, notes_of
from eds.data.faults import SKIP_REMEDY, settle_faults
from eds.data.labels import one_per_clip, read_names, warn_if_alike
from eds.data.markers import read_marks
from eds.data.parts import held_out_part
from eds.data.reading import UNNAMED
from eds.data.recordings import Array, Recordings, measure
from eds.data.waveform import to_mono
from eds.errors import EDSError, warn
from eds.quoting import quoted, some

# Times are rounded, and decoders differ on a lossy file's length.
_SLACK_S = 0.1
_FEW_MARKS = 5
# How R and pandas write an empty cell.
_EMPTY = (None, "", "NA", "NaN", "nan")
_UNANNOTATED = re.compile(r"UNK|(?i:(un|not[ _-]?)(annotated|checked))")
# Two marks are of one sound if they share this much of their time, or are instants this close.
_SAME_SHARE, _SAME_S = 0.5, 0.03


class Marked(NamedTuple):
    """A row of the user's. `where` it stands is for messages, and the rest is as in `Entry`."""

    start: float
    end: float
    label: Any
    where: str
    verdict: str | None = None
    band_hz: tuple[float, float] | None = None


def recordings_of(
    entries: Sequence[Entry], skip: bool, rate: int | None, jobs: int | None, need_marks: bool
) -> Recordings:
    """Each entry is an event. One without times and label names a recording that has none."""
    by_file: dict[object, list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: not entry.row):
        by_file.setdefault(entry.clip.path or entry.clip.name, []).append(entry)
    marked = any(entry.clip.start is not None or entry.clip.end is not None for entry in entries)
    if not marked and (need_marks or any(entry.label not in _EMPTY for entry in entries)):
        raise EDSError(
            "no events are marked. Give a table with the columns file, start, end and label, or recordings "
            "beside their Raven, Audacity or Praat files."
        )
    owns = list(by_file.values())
    rows = [[row for entry in own if (row := _row(entry))] for own in owns]
    folds, parts = ([_one(own, role) for own in owns] for role in ("fold", "split"))
    files = [Entry(Clip(it.clip.name, it.clip.path), row=it.row, fault=it.fault) for it, *_ in owns]
    _measure(files, jobs)
    skipped = settle_faults(files, skip, SKIP_REMEDY)
    # An unmarked copy of a marked recording would show its held-out sounds.
    named = {file.clip.digest for file in files if file.row and not file.fault}
    good = [n for n, it in enumerate(files) if not it.fault and (it.row or it.clip.digest not in named)]
    grouping, folding = (
        read_names([cells[n] for n in good], lambda n: files[good[n]].row) if any(cells) else None
        for cells in (_groups(owns), folds)
    )
    tested, notes = held_out_part([parts[n] for n in good], "recordings")
    listened = np.array([not marked or any(it.row and it.verdict is None for it in owns[n]) for n in good])
    if count := marked * sum(not files[n].row for n in good):
        notes.append(
            f"{count} of the {len(good)} recordings are unmarked, and are not scored. To say that one has no "
            "events, give it an empty marker file, or a row with only its name."
        )
    columns = grouping, folding, rate, skipped, notes_of(entries) + notes, tested
    recordings = _recordings([files[n].clip for n in good], [rows[n] for n in good], True, *columns)
    recordings.listened = listened
    return _with_marks(recordings) if need_marks else recordings


def _with_marks(recordings: Recordings) -> Recordings:
    if not len(recordings.classes):
        raise EDSError("no events are marked, and no find has the verdict yes. Mark a few of each class.")
    return recordings


def _groups(files: Sequence[Sequence[Entry]]) -> list[str]:
    """A recording in which several groups are heard makes them one."""
    keyed = [(row, entry.group) for row, own in enumerate(files) for entry in own if entry.group]
    joined = connected(len(files), pairs_sharing(keyed)).tolist()
    names = {joined[row]: group for row, group in reversed(keyed)}
    return [names.get(number, "") for number in joined]


def make_recordings(
    audio: Any, marks: Any, groups: Any = None, sample_rate: float | None = None
) -> Recordings:
    """From paths or arrays, and for each a marker file, a data frame or rows of (start, end, label).

    A fourth item "yes" or "no" is a verdict, and None in the place of a recording's marks leaves it unmarked.
    """
    clips = [_clip(item, sample_rate, f"recording {index}") for index, item in enumerate(listed(audio))]
    if marks is None or isinstance(marks, str) or len(marks) != len(clips):
        raise EDSError(f"y must hold a list of (start, end, label) for each of the {len(clips)} recordings.")
    files = [Entry(clip) for clip in clips]
    _measure(files, None)
    settle_faults(files, False)
    rows = [None if own is None else _given_rows(own, f"recording {n}") for n, own in enumerate(marks)]
    grouping = None if groups is None else one_per_clip(groups, len(clips), "groups")
    recordings = _recordings(clips, [own or [] for own in rows], False, grouping)
    verdicts_only = [own is None or bool(own) and all(it.verdict is not None for it in own) for own in rows]
    recordings.listened = ~np.array(verdicts_only)
    return _with_marks(recordings)


def listed(audio: Any) -> list[Any]:
    if isinstance(audio, str) or not isinstance(audio, Iterable) or isinstance(next(iter(audio), 0), Real):
        raise EDSError("X must be a list of recordings. For one, write [audio].")
    return list(audio)


def warn_if_few(recordings: Recordings) -> None:
    counts = recordings.counts.sum(axis=0)
    if counts.sum() < 2:
        raise EDSError("there is only one mark to learn from. Mark some tens of each class.")
    if rare := [
        f"{quoted(c)} ({n})"
        for c, n in zip(recordings.classes.tolist(), counts, strict=True)
        if n < _FEW_MARKS
    ]:
        message = f"there are very few training marks of {some(rare)}, so these will seldom be found."
        warn(message)


def _row(entry: Entry) -> Marked | None:
    start, end = entry.clip.start, entry.clip.end
    if start is None:
        if end is None and entry.label in _EMPTY:
            return None
        raise EDSError(f"{entry.row}: the event has no start. Fill it in, or remove the row.")
    if entry.label == "" and entry.verdict in (None, "yes"):
        raise EDSError(f"{entry.row}: the event has no label. Fill it in, or remove the row.")
    verdict = "" if _UNANNOTATED.fullmatch(label := entry.label or UNNAMED) else entry.verdict
    return Marked(start, start if end is None else end, label, entry.row, verdict, entry.band_hz)


def _one(entries: Sequence[Entry], role: str) -> str:
    cells = {getattr(entry, role): entry.row for entry in entries if getattr(entry, role)}
    if len(cells) > 1:
        raise EDSError(
            f"{list(cells.values())[1]}: {quoted(entries[0].clip.name)} has several {role}s, "
            f"{some(list(map(quoted, cells)))}. Give each recording one, or leave the column out with "
            f"--column {role}=none."
        )
    return next(iter(cells), "")


def _measure(files: Sequence[Entry], jobs: int | None) -> None:
    def work(file: Entry) -> None:
        try:
            if not file.fault:
                measure(file.clip)
        except EDSError as error:
            file.fault = str(error).removeprefix(f"{quoted(file.clip.name)} ").removesuffix(".")

    with ThreadPoolExecutor(jobs or os.cpu_count()) as threads:
        list(threads.map(work, files))


def _clip(item: Any, sample_rate: float | None, name: str) -> Clip:
    """An array may be of any length, unlike that of `Clip.from_array`."""
    if isinstance(item, Clip | str | os.PathLike):
        return item if isinstance(item, Clip) else Clip.from_file(item)
    if sample_rate is None:
        raise EDSError(f"{name} is an array, whose rate is unknown. Give sample_rate, in Hz.")
    clip = Clip(name)
    try:
        clip._rate, clip._audio = checked_rate(sample_rate), to_mono(item)
    except EDSError:
        raise
    except ValueError as error:
        raise EDSError(f"{name}: {error}.") from None
    return clip


def _given_rows(marks: Any, name: str) -> list[Marked]:
    if isinstance(marks, str | os.PathLike):
        return [Marked(mark.start, mark.end, mark.label, mark.row) for mark in read_marks(marks)]
    try:
        if hasattr(marks, "columns"):
            marks = zip(marks["start"], marks["end"], marks["label"], strict=True)
        return [
            Marked(
                float(s),
                float(e),
                label,
                f"{name}, mark {n}",
                *(it for it in more[:1] if it in ("yes", "no")),
            )
            for n, (s, e, label, *more) in enumerate(marks)
        ]
    except (TypeError, ValueError, KeyError):
        raise EDSError(f"{name}: each mark must be (start, end, label), with times in seconds.") from None


def _recordings(clips: list[Clip], rows: list[list[Marked]], as_text: bool, *columns: Any) -> Recordings:
    rows = [_settled([_inside(clip, it) for it in own]) for clip, own in zip(clips, rows, strict=True)]
    flat = [it for own in rows for it in own if it.verdict in (None, "yes")]
    labels = [it.label for it in flat]
    named = read_names(labels, lambda index: flat[index].where) if as_text else np.array(labels)
    classes, indices = np.unique(named.astype(str) if named.dtype == object else named, return_inverse=True)
    warn_if_alike(classes, "classes", "the marks")
    numbers = dict(zip(labels, indices.tolist(), strict=True))

    def arrays(width: int, *verdicts: str | None) -> list[Array]:
        def cells(it: Marked) -> tuple[float, ...]:
            return (it.start, it.end, numbers.get(it.label, -1), *(it.band_hz or ()))[:width]

        chosen = (
            [row for it in own if it.verdict in verdicts and len(row := cells(it)) == width] for own in rows
        )
        return [np.unique(np.array(own, float).reshape(-1, width), axis=0) for own in chosen]

    recordings = Recordings(clips, arrays(3, None, "yes"), classes, *columns)
    recordings.confirmed, recordings.bands = arrays(3, "yes"), arrays(5, None, "yes")
    recordings.rejected, recordings.unannotated = arrays(3, "no"), arrays(2, "")
    return recordings


def _inside(clip: Clip, row: Marked) -> Marked:
    start, end, seconds = row.start, row.end, clip.duration
    if not -_SLACK_S <= start <= end < np.inf:
        raise EDSError(f"{row.where}: no event can run from {start:g} s to {end:g} s. Correct or remove it.")
    if start > seconds + _SLACK_S or end > 1.05 * seconds + 10 * _SLACK_S:
        raise EDSError(
            f"{row.where}: the event from {start:g} s to {end:g} s lies outside {quoted(clip.name)}, "
            f"which lasts {seconds:g} s. Give times in seconds from the start of the file."
        )
    return row._replace(start=min(max(start, 0.0), seconds), end=min(max(end, 0.0), seconds))


def _settled(rows: list[Marked]) -> list[Marked]:
    """One recording's rows, where a sound that several files hold counts once."""
    judged: dict[tuple[float, float, Any], Marked] = {}
    for row in filter(lambda it: it.verdict, rows):
        if (other := judged.setdefault(_key(row), row)).verdict != row.verdict:
            raise EDSError(f"{other.where} and {row.where} give one find opposite verdicts. Remove one.")
    kept: dict[tuple[float, float, Any], Marked] = {}
    for row in rows:
        if (
            row.verdict
            or _key(row) not in judged
            or (row.verdict is None and judged[_key(row)].verdict == "yes")
        ):
            rival = kept.setdefault(_key(row), row)
            kept[_key(row)] = row if row.verdict is None and rival.verdict is not None else rival
    rows = sorted(kept.values(), key=lambda it: (str(it.label), it.start))
    marks, twice = [it for it in rows if it.verdict in (None, "yes")], set()
    for one, other in pairwise(marks):
        shared_s, whole_s = min(one.end, other.end) - other.start, max(one.end, other.end) - one.start
        alike = one.label == other.label and shared_s + _SAME_S >= _SAME_SHARE * (whole_s + _SAME_S)
        if alike and _file(one) != _file(other) and (one.verdict or other.verdict):
            twice.add(id(other if other.verdict else one))
    return [it for it in rows if id(it) not in twice]


def _key(row: Marked) -> tuple[float, float, Any]:
    return round(row.start, 4), round(row.end, 4), row.label


def _file(row: Marked) -> str:
    return row.where.rpartition(", ")[0]
