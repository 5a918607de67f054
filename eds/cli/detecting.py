"""The work of `eds detect`: which recordings, where their events go, and how far it has come."""

import os
import pickle
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn
from threadpoolctl import threadpool_limits

from eds.algebra import Array
from eds.cli.continuing import continuing
from eds.cli.messages import note
from eds.cli.rows import write_text
from eds.data import Clip, warn_if_narrower
from eds.data.audio import naming
from eds.data.decoders.pipe import Pipe
from eds.data.files import is_audio, walk
from eds.data.sliding import streamed
from eds.detection.inference import Event
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, map_in_order
from eds.evaluation.streaming import Position
from eds.outputs import Output, check_outputs, named_file
from eds.outputs.journal import checksum
from eds.outputs.locks import locked
from eds.outputs.markers import CSV_HEADER, FORMATS, STDIN, AudioFile, csv_rows, marker_format
from eds.predictors.predictor import Detector
from eds.quoting import quoted, some

if TYPE_CHECKING:
    from eds.cli.detect import DetectOptions

_LOG_EVERY_S = 5.0


class Found(NamedTuple):
    """A recording's events, or the `fault` that kept it from being read."""

    recording: AudioFile
    marks: list[Event]
    fault: str = ""


class Detection:
    def __init__(self, detector: Detector, given: "DetectOptions") -> None:
        self._detector, self._given, self._format = detector, given, marker_format(given.format)
        self._resources = Resources(given.jobs, scheduler=given.scheduler)
        self._stems = _recordings(given.files, given.skip_unreadable)
        self._job = pickle.dumps((detector.model, list(map(str, detector.formulas)), list(detector.classes)))
        self._events = self._done = 0
        self._seconds, self._began = 0.0, time.monotonic()
        self._next_line = self._began + _LOG_EVERY_S

    def run(self) -> None:
        clips, out = list(self._stems), self._given.out and self._given.out.expanduser()
        with threadpool_limits(1), self._bar(len(clips), hidden=not out and sys.stdout.isatty()):
            if out is None:
                self._print(clips)
            elif out.suffix.lower() == ".csv" and not out.is_dir():
                self._write_table(clips, out)
            else:
                self._write_folder(clips, out)
        note(
            f"{self._status()}, in {time.monotonic() - self._began:.1f} s."
            + (f" Wrote {out}." if out else "")
        )

    def _print(self, clips: list[Clip]) -> None:
        if self._format != FORMATS["csv"]:
            if len(clips) > 1:
                raise EDSError(f"{self._given.format} has a file for each recording. Give --out a folder.")
            for _, found in self._each(clips):
                write_text(self._format.write(found.marks, found.recording))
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
            self._done, numbers = table.reached.recordings, {clip: n for n, clip in enumerate(clips, 1)}
            for clip, found in self._each(clips[self._done :]):
                table.add(csv_rows(found.marks, clip.name), Position(numbers[clip]))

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
                self._done = len(clips) - len(due)
                note(f"{self._done:,} of {len(clips):,} recordings have these marks already.")
            for clip, found in self._each(due):
                outputs[clip].path.parent.mkdir(parents=True, exist_ok=True)
                outputs[clip].write(self._format.write(found.marks, found.recording))

    def _each(
        self, clips: list[Clip], show: Callable[[Clip, Event], None] = lambda *_: None
    ) -> Iterator[tuple[Clip, Found]]:
        """One at a time, each event is shown as it ends. Several recordings are worked on at once."""
        live = len(clips) == 1 or (self._resources.cores == 1 and self._resources.scheduler is None)
        results = (
            (find_in(self._detector, clip, partial(show, clip), self._heard) for clip in clips)
            if live
            else (found for found in map_in_order(partial(find_in, self._detector), clips, self._resources))
        )
        narrow, read = [], 0
        with closing(results):
            for clip, found in zip(clips, results, strict=False):
                self._done += 1
                if found.fault:
                    if not self._given.skip_unreadable:
                        remedy = " Or leave it out with --skip-unreadable." if len(clips) > 1 else ""
                        raise EDSError(found.fault + remedy)
                    warnings.warn(f"skipped a recording: {found.fault}", EDSWarning, stacklevel=2)
                    continue
                for mark in [] if live else found.marks:
                    show(clip, mark)
                self._events, read = self._events + len(found.marks), read + 1
                self._heard(0 if live else found.recording.seconds)
                narrow.append(Clip.from_array([0.0], found.recording.sample_rate, clip.name))
                yield clip, found
        if clips and not read:
            raise EDSError("none of the recordings can be read. Name other files.")
        warn_if_narrower(narrow, int(self._detector.model["rate"]))

    @contextmanager
    def _bar(self, recordings: int, hidden: bool) -> Iterator[None]:
        """Not where events are printed on the same terminal."""
        columns = (
            BarColumn(bar_width=16),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        self._progress = Progress(
            *columns,
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            disable=hidden or not sys.stderr.isatty(),
        )
        self._task = self._progress.add_task("", total=recordings if recordings > 1 else None)
        with nullcontext() if self._progress.disable else self._progress:
            yield

    def _heard(self, seconds: float) -> None:
        self._seconds += seconds
        line = f"{self._done} of {len(self._stems)} recordings done, {_length(self._seconds)} of audio"
        self._progress.update(self._task, completed=self._done, description=line)
        if not sys.stderr.isatty() and time.monotonic() >= self._next_line:
            self._next_line = time.monotonic() + max(_LOG_EVERY_S, (time.monotonic() - self._began) / 10)
            note(line)

    def _status(self) -> str:
        return f"Found {self._events:,} event{'s' * (self._events != 1)} in {_length(self._seconds)} of audio"


def find_in(
    detector: Detector,
    clip: Clip,
    show: Callable[[Event], None] = lambda mark: None,
    heard: Callable[[float], None] = lambda seconds: None,
) -> Found:
    marks, frames = [], 0

    def counted(blocks: Iterable[tuple[Array, int]]) -> Iterator[Array]:
        nonlocal frames
        for block, _ in blocks:
            frames += len(block)
            heard(len(block) / rate)
            yield block

    try:
        with closing(_blocks(clip)) as blocks:
            _, rate = next(blocks)
            for event in detector.stream(counted(blocks), rate):
                marks.append(event)
                show(event)
    except EDSError as error:
        return Found(AudioFile(clip.name, 0, 0), [], str(error))
    return Found(AudioFile(clip.name, frames / rate, rate), marks)


def _blocks(clip: Clip) -> Generator[tuple[Array, int], None, None]:
    """Blocks with their rate, an empty one first. In a generator, the caller's faults stay its own."""
    with _piped() if clip.name == STDIN else streamed(clip) as (blocks, rate):
        yield np.empty(0), rate
        for block in blocks:
            yield block, rate


@contextmanager
def _piped() -> Iterator[tuple[Iterable[Array], int]]:
    if sys.stdin is None or sys.stdin.isatty():
        raise EDSError(
            "- reads audio from stdin, but nothing is piped in. Try `cat FILE | eds detect RUN -`."
        )
    with naming("stdin"):
        pipe = Pipe(sys.stdin.fileno())
        yield pipe.mono_blocks(probed_frames=1), pipe.rate


def _recordings(names: list[str], skip_missing: bool) -> dict[Clip, Path]:
    """Each recording, with the path that names its marks: its own name, or its place in a folder."""
    if STDIN in names:
        if len(names) > 1:
            raise EDSError("- reads one recording from stdin. Give it alone.")
        return {Clip(STDIN): Path("stdin")}
    found: dict[str, Path] = {}
    for name in names:
        path = Path(os.path.expanduser(name))
        if path.is_dir():
            inside = [file.relative_to(path) for file in walk(path) if is_audio(file)]
            if not inside:
                raise EDSError(f"{quoted(name)} holds no audio files. Name the folder of your recordings.")
            found |= {os.path.join(name, file): file for file in inside}
        elif path.exists() or skip_missing:
            found[name] = Path(path.name)
        else:
            raise EDSError(f"{quoted(name)} does not exist. Name recordings, or a folder of them.")
    return {Clip.from_file(name): place for name, place in found.items()}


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


def _length(seconds: float) -> str:
    return f"{seconds:.1f} s" if seconds < 120 else f"{seconds / 60:.1f} min"
