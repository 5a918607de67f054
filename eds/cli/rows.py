"""What `predict` and `extract` share: clips in batches of bounded size, and CSV on stdout."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator

from eds.algebra import Array, Expression
from eds.cli.groups import ClipOptions
from eds.data import Clip, inert, list_clips, load_dataset, printable, warn_if_narrower, windows
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, extract_columns

_BATCH_SAMPLES = 2**23
_BATCH_WINDOWS = 2048
# A spreadsheet may split on semicolons or tabs, and would then see a formula inside an unquoted cell.
_NEEDS_QUOTES = re.compile(r'[,;"\t\r\n]')


def batches(
    given: ClipOptions, formulas: list[Expression], sample_rate: int
) -> Iterator[tuple[list[Clip], Array]]:
    """The clips in input order with their feature values: all at once, or a batch of windows at a time."""
    source = given.data[0] if len(given.data) == 1 else given.data
    window_s, skip, jobs = given.window, given.skip_unreadable, Resources(jobs=given.jobs).cores
    if window_s is None:
        if given.hop is not None:
            raise EDSError("--hop is the step of a sliding window. Give --window too.")
        clips = load_dataset(
            source, need_labels=False, skip_unreadable=skip, encoding=given.encoding, jobs=jobs
        ).clips
        warn_if_narrower(clips, sample_rate)
        yield clips, extract_columns(clips, sample_rate, formulas, jobs)
        return
    recordings = list_clips(source, skip_unreadable=skip, encoding=given.encoding)
    batch: list[Clip] = []
    held, narrow = 0.0, []
    for recording in recordings:
        for number, window in enumerate(_readable(windows(recording, window_s, given.hop), skip)):
            if len(batch) == _BATCH_WINDOWS or held > _BATCH_SAMPLES:
                yield batch, extract_columns(batch, sample_rate, formulas, jobs)
                batch, held = [], 0.0
            batch.append(window)
            held += window_s * window.sample_rate
            if number == 0:
                narrow.append(recording)
    if not batch:
        raise EDSError("none of the recordings can be read. Name other files.")
    warn_if_narrower(narrow, sample_rate)
    yield batch, extract_columns(batch, sample_rate, formulas, jobs)


def _readable(clips: Iterator[Clip], skip: bool) -> Iterator[Clip]:
    try:
        yield from clips
    except EDSError as error:
        if not skip:
            raise
        warnings.warn(f"skipped the rest of a recording: {error}", EDSWarning, stacklevel=2)


def span(clip: Clip) -> list[str]:
    """A clip's start and end in its file, in seconds."""
    start = clip.start or 0.0
    return [str(round(time, 6)) for time in (start, start + clip.duration if clip.end is None else clip.end)]


def cell(text: object) -> str:
    """A name or label as a CSV cell that neither a spreadsheet nor a terminal will act on."""
    safe = inert(printable(str(text)) if sys.stdout.isatty() else str(text))
    return '"' + safe.replace('"', '""') + '"' if _NEEDS_QUOTES.search(safe) else safe


def write_rows(rows: Iterable[Iterable[str]]) -> None:
    if hasattr(sys.stdout, "reconfigure") and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    sys.stdout.writelines(",".join(row) + "\n" for row in rows)
    sys.stdout.flush()
