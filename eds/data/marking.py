"""Marked recordings from the rows of a table or marker files, and from what Python callers hold."""

import os
import warnings
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from numbers import Real
from typing import Any

import numpy as np

from eds.data.clip import Clip, checked_rate
from eds.data.dataset import connected, pairs_sharing
from eds.data.entries import Entry, notes_of
from eds.data.faults import SKIP_REMEDY, settle_faults
from eds.data.labels import one_per_clip, read_names, warn_if_alike
from eds.data.markers import read_marks
from eds.data.markers.mark import UNNAMED
from eds.data.parts import held_out_part
from eds.data.recordings import Array, Recordings, measure
from eds.data.waveform import to_mono
from eds.errors import EDSError, EDSWarning
from eds.quoting import quoted, some

# A mark's start, end and label, and where the user wrote it.
Row = tuple[float, float, Any, str]

# Times are rounded, and decoders differ on a lossy file's length.
_SLACK_S = 0.1
_FEW_MARKS = 5


def recordings_of(entries: Sequence[Entry], skip: bool, rate: int | None, jobs: int | None) -> Recordings:
    """Each entry is an event. One without times and label names a recording that has none."""
    by_file: dict[object, list[Entry]] = {}
    for entry in entries:
        by_file.setdefault(entry.clip.path or entry.clip.name, []).append(entry)
    if not any(entry.clip.start is not None or entry.clip.end is not None for entry in entries):
        raise EDSError(
            "no events are marked. Give a table with the columns file, start, end and label, or recordings "
            "beside their Raven, Audacity or Praat files."
        )
    rows = [[row for entry in own if (row := _row(entry))] for own in by_file.values()]
    folds, parts = ([_one(own, role) for own in by_file.values()] for role in ("fold", "split"))
    groups = _groups(list(by_file.values()))
    files = [
        Entry(Clip(it.clip.name, it.clip.path), row=it.row, fault=it.fault) for it, *_ in by_file.values()
    ]
    _measure(files, jobs)
    skipped = settle_faults(files, skip, SKIP_REMEDY)
    good = [index for index, file in enumerate(files) if not file.fault]
    clips = [files[index].clip for index in good]
    marks, classes = _marks(clips, [rows[index] for index in good], as_text=True)
    grouping, folding = (
        read_names([cells[n] for n in good], lambda n: files[good[n]].row) if any(cells) else None
        for cells in (groups, folds)
    )
    tested, note = held_out_part([parts[index] for index in good], "recordings")
    return Recordings(
        clips, marks, classes, grouping, folding, rate, skipped, notes_of(entries) + note, tested
    )


def _groups(files: Sequence[Sequence[Entry]]) -> list[str]:
    """A recording in which several groups are heard makes them one."""
    keyed = [(row, entry.group) for row, own in enumerate(files) for entry in own if entry.group]
    joined = connected(len(files), pairs_sharing(keyed)).tolist()
    names = {joined[row]: group for row, group in reversed(keyed)}
    return [names.get(number, "") for number in joined]


def make_recordings(
    audio: Any, marks: Any, groups: Any = None, sample_rate: float | None = None
) -> Recordings:
    """From paths or arrays, and for each a marker file, a data frame or rows of (start, end, label)."""
    clips = [_clip(item, sample_rate, f"recording {index}") for index, item in enumerate(listed(audio))]
    if marks is None or isinstance(marks, str) or len(marks) != len(clips):
        raise EDSError(f"y must hold a list of (start, end, label) for each of the {len(clips)} recordings.")
    files = [Entry(clip) for clip in clips]
    _measure(files, None)
    settle_faults(files, False)
    rows = [_given_rows(own, f"recording {index}") for index, own in enumerate(marks)]
    grouping = None if groups is None else one_per_clip(groups, len(clips), "groups")
    return Recordings(clips, *_marks(clips, rows, as_text=False), grouping)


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
        warnings.warn(message, EDSWarning, stacklevel=3)


def _row(entry: Entry) -> Row | None:
    start, end = entry.clip.start, entry.clip.end
    if start is None:
        if end is None and not entry.label:
            return None
        raise EDSError(f"{entry.row}: the event has no start. Fill it in, or remove the row.")
    if entry.label == "":
        raise EDSError(f"{entry.row}: the event has no label. Fill it in, or remove the row.")
    return start, start if end is None else end, entry.label or UNNAMED, entry.row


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


def _given_rows(marks: Any, name: str) -> list[Row]:
    if isinstance(marks, str | os.PathLike):
        return [(mark.start, mark.end, mark.label, mark.row) for mark in read_marks(marks)]
    try:
        if hasattr(marks, "columns"):
            marks = zip(marks["start"], marks["end"], marks["label"], strict=True)
        return [(float(s), float(e), label, f"{name}, mark {n}") for n, (s, e, label, *_) in enumerate(marks)]
    except (TypeError, ValueError, KeyError):
        raise EDSError(f"{name}: each mark must be (start, end, label), with times in seconds.") from None


def _marks(clips: Sequence[Clip], rows: Sequence[Sequence[Row]], as_text: bool) -> tuple[list[Array], Array]:
    flat = [row for own in rows for row in own]
    if not flat:
        raise EDSError("no events are marked. Mark some tens of each class.")
    labels = [row[2] for row in flat]
    named = read_names(labels, lambda index: flat[index][3]) if as_text else np.array(labels)
    classes, indices = np.unique(named.astype(str) if named.dtype == object else named, return_inverse=True)
    warn_if_alike(classes, "classes", "the marks")
    marks, numbers = [], iter(indices.tolist())
    for clip, own in zip(clips, rows, strict=True):
        for start, end, _, where in own:
            if not -_SLACK_S <= start <= end < np.inf:
                raise EDSError(
                    f"{where}: no event can run from {start:g} s to {end:g} s. Correct or remove it."
                )
            if start > clip.duration + _SLACK_S or end > 1.05 * clip.duration + 10 * _SLACK_S:
                raise EDSError(
                    f"{where}: the event from {start:g} s to {end:g} s lies outside {quoted(clip.name)}, "
                    f"which lasts {clip.duration:g} s. Give times in seconds from the start of the file."
                )
        times = np.clip(np.reshape([row[:2] for row in own], (-1, 2)), 0, clip.duration)
        marks.append(np.unique(np.c_[times, [next(numbers) for _ in own]], axis=0))
    return marks, classes
