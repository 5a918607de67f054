"""A round of review: from recordings to `queue.csv` and `review.html`."""

import itertools
import os
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from eds.data import Clip
from eds.detection.inference import Event
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources
from eds.outputs import Output, check_outputs, is_own
from eds.outputs.journal import checksum
from eds.outputs.locks import locked
from eds.outputs.markers import STDIN
from eds.predictors.sweep import Heard, Sweep, recordings_in
from eds.quoting import csv_cell, quoted
from eds.reviewing import page
from eds.reviewing.finds import Find, surroundings
from eds.reviewing.judged import Judged
from eds.reviewing.picking import Shortlist
from eds.runs import Run

QUEUE, PAGE = "queue.csv", "review.html"
_HEADER = "file,start,end,label,confidence,verdict"


class Written(NamedTuple):
    """`command` teaches the detector the verdicts."""

    finds: list[Find]
    command: str


class Review:
    """At most `count` finds in the files and folders of `names`, none of which the run has had judged."""

    def __init__(
        self,
        run: Run,
        names: Sequence[str],
        count: int,
        resources: Resources,
        skip_unreadable: bool = False,
        heard: Heard | None = None,
    ) -> None:
        self._run, self._detector = run, run.predictor.detector()
        if not str(count).isdecimal() or int(count) < 1:
            raise EDSError(f"the count must be a whole number from 1, not {count!r}.")
        if STDIN in names or not names:
            raise EDSError("a review needs files, to which its verdicts refer. Name recordings, or a folder.")
        self._count = int(count)
        self._clips = list({clip.path: clip for clip in recordings_in(names, skip_unreadable)}.values())
        # Finds below the threshold are asked about too, as the missed events are among them.
        self._sweep = Sweep(run.predictor.detector(threshold=0), resources, skip_unreadable, heard)

    def pick(self) -> list[Find]:
        empty = partial(Shortlist, self._detector.thresholds, self._count)
        gather, shortlist = partial(_shortlisted, empty, Judged(self._run)), empty()
        for *_, own in self._sweep.each(self._clips, gather):
            shortlist.merge(own)
        return shortlist.pick(partial(surroundings, rate=self._run.sample_rate))

    def write(
        self, folder: Path, refit: Callable[[list[str]], str], overwrite: bool, flag: str = "--overwrite"
    ) -> Written:
        """`refit` gives the command that learns from a list of DATA."""
        folder = Path(os.path.realpath(folder.expanduser()))
        # Verdicts may wait in a browser, so another detector's round does not take this one's place.
        arrays = self._detector.model
        kind = "review " + checksum(b"".join(arrays[name].tobytes() for name in sorted(arrays)))
        with locked(folder, "another job is writing in"):
            files = [clip.name for clip in self._clips]
            queue, shown = (Output(folder / name, kind, files) for name in (QUEUE, PAGE))
            check_outputs([queue, shown], overwrite, flag=flag)
            finds = self.pick()
            rows = list(map(_row, finds))
            with (
                shown.writing() as draft,
                draft.open("w", encoding="utf-8", errors="backslashreplace") as file,
            ):
                data = [*(self._run.sources or ["YOUR_MARKS"]), *_put_aside(queue.path), str(queue.path)]
                command = refit(list(dict.fromkeys(data)))
                store = f"eds {kind} {checksum(os.fsencode(folder))}"
                texts = {"queue": str(queue.path), "command": command, "store": store, "header": _HEADER}
                file.writelines(page.render(self._exhibits(finds), rows, self._detector.classes, **texts))
                lines = (f"{row['place']},{csv_cell(row['label'])},{row['confidence']},\n" for row in rows)
                queue.write(f"{_HEADER}\n{''.join(lines)}")
        return Written(finds, command)

    def _exhibits(self, finds: list[Find]) -> Iterator[dict[str, Any]]:
        numbers = {find: number for number, find in enumerate(finds)}
        for find, audio in surroundings(finds, self._run.sample_rate):
            yield {"number": numbers[find], **page.exhibit(audio, self._detector.bands_hz[find.label])}


def _shortlisted(
    empty: Callable[[], Shortlist], judged: Judged, clip: Clip, events: Iterator[Event]
) -> Shortlist:
    shortlist, known = empty(), judged.in_recording(clip)
    for event in events:
        # A span's last frame may reach past the audio.
        find = Find(str(clip.path), *event._replace(end=min(event.end, round(clip.duration, 6))))
        if find.start < clip.duration and not judged.covers(known, find):
            shortlist.add(find)
    return shortlist


def _row(find: Find) -> dict[str, Any]:
    return {
        **find._asdict(),
        "place": f"{csv_cell(find.file)},{find.start!r},{find.end!r}",
        "file": os.path.basename(find.file),
        "label": str(find.label),
        "confidence": f"{find.confidence:.4f}",
    }


def _put_aside(queue: Path) -> list[str]:
    """Not even `overwrite` loses a verdict: a queue that someone has filled in is kept under another name."""
    if not queue.is_file() or is_own(queue):
        return []
    names = (queue.with_stem(f"{queue.stem}-{number}") for number in itertools.count(1))
    kept = queue.rename(next(name for name in names if not os.path.lexists(name)))
    warnings.warn(
        f"the old queue may hold verdicts, and is kept as {quoted(kept)}.", EDSWarning, stacklevel=1
    )
    return [str(kept)]
