"""The work of `eds detect`: which recordings, where their events go, and how far it has come."""

import os
import pickle
import sys
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from eds.cli.continuing import continuing
from eds.cli.heard import HeardSoFar
from eds.cli.messages import note
from eds.cli.rows import write_text
from eds.data import Clip
from eds.detection.inference import Event
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.evaluation.streaming import Bookmark
from eds.outputs import Output, check_outputs, named_file
from eds.outputs.journal import checksum
from eds.outputs.locks import locked
from eds.outputs.markers import CSV_HEADER, FORMATS, STDIN, AudioFile, csv_rows, marker_format
from eds.predictors.predictor import Detector
from eds.predictors.sweep import Sweep, recordings_in
from eds.quoting import quoted, some

if TYPE_CHECKING:
    from eds.cli.detect import DetectOptions

Show = Callable[[Clip, Event], None]


class Detection:
    def __init__(self, detector: Detector, given: "DetectOptions") -> None:
        self._given, self._format, self._events = given, marker_format(given.format), 0
        self._heard = HeardSoFar(hidden=not given.out and sys.stdout.isatty())
        resources = Resources(given.jobs, scheduler=given.scheduler)
        self._sweep = Sweep(detector, resources, given.skip_unreadable, self._heard)
        self._stems = recordings_in(given.files, given.skip_unreadable)
        self._job = pickle.dumps((detector.model, list(map(str, detector.formulas)), list(detector.classes)))

    def run(self) -> None:
        clips, out = list(self._stems), self._given.out and self._given.out.expanduser()
        with self._heard:
            if out is None:
                self._print(clips)
            elif out.suffix.lower() == ".csv" and not out.is_dir():
                self._write_table(clips, out)
            else:
                self._write_folder(clips, out)
        found = f"Found {self._events:,} event{'s' * (self._events != 1)} in {self._heard}."
        note(found + (f" Wrote {out}." if out else ""))

    def _print(self, clips: list[Clip]) -> None:
        if self._format != FORMATS["csv"]:
            if len(clips) > 1:
                raise EDSError(f"{self._given.format} has a file for each recording. Give --out a folder.")
            for _, audio, events in self._each(clips):
                write_text(self._format.write(events, audio))
            return
        header = iter([CSV_HEADER])

        def show(clip: Clip, mark: Event) -> None:
            write_text(next(header, "") + csv_rows([mark], clip.name))

        for _ in self._each(clips, show):
            write_text(next(header, ""))

    def _write_table(self, clips: list[Clip], out: Path) -> None:
        if self._format != FORMATS["csv"] or clips[0].name == STDIN:
            raise EDSError(f"the table {quoted(out)} is CSV, and of files. Give --out a folder.")
        output = Output(named_file(out), "detect", [clip.name for clip in clips])
        check_outputs([output], self._given.overwrite)
        with continuing(output, self._job, CSV_HEADER, clips) as table:
            numbers = {clip: number for number, clip in enumerate(clips, 1)}
            for clip, _, events in self._each(clips[table.reached.recordings :]):
                table.add(csv_rows(events, clip.name), Bookmark(numbers[clip]))

    def _write_folder(self, clips: list[Clip], out: Path) -> None:
        with locked(out, "another job is writing in"):
            # What came through a pipe is never the same input again.
            kind = f"detect {time.time_ns()}" if clips[0].name == STDIN else "detect"
            job, outputs = checksum(self._job), {}
            for clip, stem in _distinct_stems(self._stems).items():
                file = out / f"{stem}{self._format.suffix}"
                outputs[clip] = Output(file, kind, [clip.name], ascii((job, clip.name)).encode())
            check_outputs(list(outputs.values()), self._given.overwrite)
            due = [clip for clip in clips if not outputs[clip].is_current]
            if len(due) < len(clips):
                note(f"{len(clips) - len(due):,} of {len(clips):,} recordings have these marks already.")
            for clip, audio, events in self._each(due):
                outputs[clip].path.parent.mkdir(parents=True, exist_ok=True)
                outputs[clip].write(self._format.write(events, audio))

    def _each(
        self, clips: list[Clip], show: Show | None = None
    ) -> Iterator[tuple[Clip, AudioFile, list[Event]]]:
        """Where the recordings come one at a time, each event is shown as it ends."""
        live = self._sweep.is_live(clips)
        for clip, audio, events in self._sweep.each(clips, partial(_listed, show if live else None)):
            self._events += len(_listed(None if live else show, clip, iter(events)))
            yield clip, audio, events


def _listed(show: Show | None, clip: Clip, events: Iterator[Event]) -> list[Event]:
    listed = []
    for event in events:
        listed.append(event)
        if show:
            show(clip, event)
    return listed


def _distinct_stems(places: Mapping[Clip, Path]) -> dict[Clip, Path]:
    """Namesakes are told apart by the folders that they lie in, and then by their extensions."""

    def twins() -> list[Clip]:
        counts = Counter(str(stem).casefold() for stem in stems.values())
        return [clip for clip, stem in stems.items() if counts[str(stem).casefold()] > 1]

    stems = {clip: place.with_suffix("") for clip, place in places.items()}
    stems |= {clip: Path(os.path.abspath(clip.name)).parent.name / stems[clip] for clip in twins()}
    stems |= {clip: places[clip] for clip in twins()}
    if names := [quoted(clip.name) for clip in twins()]:
        raise EDSError(f"{some(names)} would share one file of marks. Name a folder that holds them all.")
    return stems
