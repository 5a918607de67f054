"""Datasets from files, and from what Python callers hold."""

import copy
import math
import os
import warnings
from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from eds.data.audio import PathLike
from eds.data.clip import Clip, checked_rate
from eds.data.dataset import Dataset
from eds.data.decoders import Unreadable, open_decoder
from eds.data.entries import Entry, notes_of
from eds.data.faults import settle_faults
from eds.data.labels import given_labels, is_missing, one_per_clip, read_labels, read_names, warn_if_alike
from eds.data.limits import MAX_CLIP_S, MAX_CLIP_SAMPLES
from eds.data.marking import recordings_of
from eds.data.reading import Reading, make_reading
from eds.data.scan import KEEP_BYTES, scan
from eds.data.sources import Source, list_entries, names_in
from eds.data.splits import held_out_part
from eds.errors import EDSError, EDSWarning, warn
from eds.labels import EVENTS, LabelKind, kind_named
from eds.quoting import quoted, some


def load_dataset(
    source: Source,
    *,
    label: str | Sequence[str] | None = None,
    task: str | None = None,
    group: str | None = None,
    context: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    audio_dir: PathLike | None = None,
    skip_unreadable: bool = False,
    need_labels: bool = True,
    sample_rate: int | None = None,
    encoding: str | None = None,
    jobs: int | None = None,
    keep_bytes: int = KEEP_BYTES,
    need_variety: bool = True,
) -> Dataset:
    """Read and check labelled audio.

    `source` is a label table, a marker file, a folder of classes or with such files in it, or a list of
    these, which add up. With `need_labels=False` it may also be any folder or an audio file, and the labels
    are None unless every clip has a usable one.

    `label`, `group` and `context` name columns, and `columns` any other, as in `{"start": "onset:ms"}`.
    Several labels are columns of 0 and 1, one for each tag. `audio_dir` holds the table's files,
    `task` is "classes", "numbers" or "tags", `sample_rate` is the working rate and `encoding` the table's.
    Each is otherwise taken from the data. The task "events" gives whole recordings with their marks.
    Every file is decoded once, on `jobs` threads, and up to
    `keep_bytes` of the audio stays in memory. `need_variety=False` accepts clips that all have one label,
    or recordings without marks, which can be scored but not learnt from.
    """
    wanted = None if task is None else kind_named(task)
    options: dict[str, Any] = {"label": label, "group": group, "columns": columns, "encoding": encoding}
    options |= {"audio_dir": audio_dir, "skip_unreadable": skip_unreadable, "context": context}
    reading = replace(
        make_reading(**options, need_labels=need_labels, need_variety=need_variety),
        events=wanted == EVENTS,
        task_given=bool(wanted),
        default_label=getattr(wanted, "default_label", None),
        sample_rate=None if sample_rate is None else checked_rate(sample_rate),
    )
    entries = list_entries(names := names_in(source), reading)
    if reading.events:
        dataset: Dataset = recordings_of(entries, reading, jobs)
    else:
        dataset = _clips_of(entries, reading, wanted, jobs, keep_bytes)
        if need_labels:
            _check_labelled(dataset, quoted(names[0]) if len(names) == 1 else "the data", need_variety)
    options["audio_dir"] = reading.audio_dir and os.path.abspath(reading.audio_dir)
    dataset.sources = [os.path.abspath(os.path.expanduser(name)) for name in names]
    dataset.options = {name: value for name, value in options.items() if value}
    return dataset


def _clips_of(entries: list[Entry], reading: Reading, task: LabelKind | None, *scanning: Any) -> Dataset:
    """Where labels are learnt, a find is a clip only once it is confirmed."""
    notes = notes_of(entries)
    entries = [part for it in entries for part in _in_hours(it)] if reading.default_label else entries
    if reading.need_labels and not (entries := [it for it in entries if it.verdict in (None, "yes")]):
        raise EDSError("no find has the verdict yes, so there are no clips. Fill in the verdicts.")

    def where(index: int) -> str:
        return entries[index].row or quoted(entries[index].clip.name)

    if reading.context and reading.need_labels and not all(given := [it.clip.context for it in entries]):
        raise EDSError(
            f"{where(list(map(bool, given)).index(False))}: the context {quoted(reading.context)} is "
            "missing. Give it in a column, or with --context folder as the name of the clip's sub-folder."
        )
    # Labels first: a slip in the table should not wait for hours of audio to be decoded.
    shown, labels, read_as = {entry.task for entry in entries}, None, None
    cells = [(reading.default_label if it.label is None else it.label) or "" for it in entries]
    task = task or (shown.pop() if len(shown) == 1 else None)
    if reading.need_labels:
        labels, read_as = read_labels(cells, where, task, entries[0].delimiter)
    else:
        with suppress(EDSError), warnings.catch_warnings(action="ignore", category=EDSWarning):
            labels, read_as = read_labels(cells, where, task, entries[0].delimiter)
    named = [it.group or "" for it in entries], [it.fold or "" for it in entries]
    groups, folds = (read_names(cells, where) if any(cells) else None for cells in named)

    failures = scan([entry.clip for entry in entries if not entry.fault], *scanning)
    skipped = settle_faults(entries, reading.skip_unreadable, failures)
    good = np.array([not entry.fault for entry in entries])
    labels, groups, folds = (None if column is None else column[good] for column in (labels, groups, folds))
    clips = [entry.clip for entry in entries if not entry.fault]
    tested, note = held_out_part([entry.split for entry in entries if not entry.fault], "clips")
    return Dataset(clips, labels, read_as, groups, folds, reading.sample_rate, skipped, notes + note, tested)


def _in_hours(entry: Entry) -> list[Entry]:
    """A recording that needs no label may be longer than one clip can be."""
    clip = entry.clip
    with suppress(Unreadable), open_decoder(clip._file) as decoder:
        start, end = clip.start or 0, clip.end or decoder.rough_frames / decoder.rate
        if (count := math.ceil((end - start) / min(MAX_CLIP_S, MAX_CLIP_SAMPLES / decoder.rate) * 2)) > 1:
            spans = pairwise(np.linspace(start, end, count + 1).tolist())
            return [replace(entry, clip=Clip(clip.name, clip.path, *span, clip.context)) for span in spans]
    return [entry]


def list_clips(
    source: Source,
    *,
    context: str | None = None,
    columns: Mapping[str, str | int | None] | None = None,
    audio_dir: PathLike | None = None,
    skip_unreadable: bool = False,
    encoding: str | None = None,
) -> list[Clip]:
    """The clips that `load_dataset` would give without labels, with none decoded and so of any length.

    Files that do not exist are reported here; a damaged one raises when its samples are read.
    """
    reading = make_reading(None, False, encoding, columns=columns, audio_dir=audio_dir, context=context)
    entries = list_entries(source, reading)
    settle_faults(entries, skip_unreadable)
    return [entry.clip for entry in entries if not entry.fault]


def make_dataset(
    clips: Any,
    labels: Any = None,
    *,
    groups: Any = None,
    contexts: Any = None,
    sample_rate: float | None = None,
    task: str | None = None,
    need_variety: bool = True,
) -> Dataset:
    """A dataset from paths, Clips, arrays of any lengths, or one array with a clip in each row.

    `sample_rate` is the rate of the arrays. The working rate is chosen from the audio.
    """
    if (wanted := None if task is None else kind_named(task)) == EVENTS:
        raise EDSError("events are marks in recordings, and not labels of clips. Use EDSDetector.")
    items = _items(clips)
    values, read_as = (None, None) if labels is None else given_labels(labels, len(items), wanted)
    grouping = None if groups is None else one_per_clip(groups, len(items), "groups")
    sample_rate = None if sample_rate is None else checked_rate(sample_rate)
    made, faults = [], []
    for index, item in enumerate(items):
        try:
            made.append(Clip.of(item, sample_rate, f"clip {index}"))
        except EDSError as error:
            if sample_rate is None:
                raise
            faults.append(str(error))
    if faults:
        raise EDSError("\n".join([*faults, "Correct or remove each such clip."]))
    report_unreadable(made, scan(made), None)
    for row, name in enumerate(() if contexts is None else one_per_clip(contexts, len(made), "contexts")):
        made[row] = copy.copy(made[row])
        made[row].context = None if is_missing(name) else str(name)
    dataset = Dataset(made, values, read_as, grouping)
    _check_labelled(dataset, "the data", need_variety)
    return dataset


def report_unreadable(clips: Sequence[Clip], faults: dict[Clip, str], skip: bool | None) -> None:
    """Raise, or with `skip` warn, as loading does, for faults that were found after `list_clips`."""
    settle_faults(list(map(Entry, clips)), skip, faults)


def _items(clips: Any) -> list[Any]:
    if isinstance(clips, Dataset):
        return clips.clips
    if isinstance(clips, Clip | str | os.PathLike):
        return [clips]
    if hasattr(clips, "to_numpy"):
        clips = clips.to_numpy()
    if isinstance(clips, np.ndarray) and clips.dtype.kind in "OU" and clips.shape[1:] == (1,):
        clips = clips[:, 0]
    try:
        items = list(clips)
    except TypeError:
        raise EDSError(f"clips must be a list of paths or arrays, not {type(clips).__name__}.") from None
    if not items:
        raise EDSError("there are no clips. Give a list of paths or arrays.")
    if all(isinstance(item, int | float | np.number) for item in items):
        raise EDSError("clips is one row of samples, but a list of clips is needed. For one, write [audio].")
    return items


def _check_labelled(dataset: Dataset, source: str, need_variety: bool) -> None:
    if dataset.labels is None or dataset.task is None:
        return
    if need_variety:
        dataset.task.check(dataset.labels, source)
        if (classes := dataset.task.to_values(dataset.labels)[1]) is not None:
            warn_if_alike(classes, dataset.task.name, source)
    for what, names in (("groups", dataset.groups), ("folds", dataset.folds)):
        if names is not None:
            warn_if_alike(names, what, source)
    named: dict[str, dict[Any, str]] = defaultdict(dict)
    for clip, label in zip(dataset.clips, dataset.labels.tolist(), strict=True):
        named[clip.digest].setdefault(label, clip.name)
    shown = ([f"{quoted(name)} ({quoted(label)})" for label, name in it.items()] for it in named.values())
    if conflicts := [" = ".join(copies[:3]) for copies in shown if len(copies) > 1]:
        warn(f"identical audio has different labels: {some(conflicts)}. Correct or remove these clips.")
    if dataset.groups is not None:
        pairs = zip(dataset.clips, dataset.groups.tolist(), strict=True)
        if loose := [quoted(clip.name) for clip, group in pairs if is_missing(group)]:
            warn(f"no group for {some(loose)}, so each counts as a group of its own.")
