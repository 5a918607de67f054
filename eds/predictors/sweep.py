"""A detector's pass over recordings of any length: one at a time, or several at once."""

import os
import sys
import warnings
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra import Array
from eds.data import Clip, warn_if_narrower
from eds.data.audio import naming
from eds.data.decoders.pipe import Pipe
from eds.data.files import is_audio, walk
from eds.data.sliding import streamed
from eds.detection.inference import Event
from eds.errors import EDSError, EDSWarning
from eds.evaluation import Resources, map_in_order
from eds.outputs.markers import STDIN, AudioFile
from eds.predictors.predictor import Detector
from eds.quoting import quoted

Gathered = TypeVar("Gathered")
# It is told how many recordings are done, of how many, and the seconds heard since its last call.
Heard = Callable[[int, int, float], None]


@dataclass(frozen=True)
class Sweep:
    detector: Detector
    resources: Resources
    skip_unreadable: bool = False
    heard: Heard | None = None

    def is_live(self, clips: Sequence[Clip]) -> bool:
        """Whether they are gathered in this process, each event as it ends."""
        return len(clips) == 1 or (self.resources.cores == 1 and self.resources.scheduler is None)

    def each(
        self, clips: Sequence[Clip], gather: Callable[[Clip, Iterator[Event]], Gathered]
    ) -> Iterator[tuple[Clip, AudioFile, Gathered]]:
        """What `gather` makes of each readable recording's events, in the recordings' order."""
        live, work = self.is_live(clips), partial(_gathered, self.detector, gather)
        heard = self.heard or (lambda *_: None)
        results = (
            (work(clip, partial(heard, done, len(clips))) for done, clip in enumerate(clips))
            if live
            else map_in_order(work, clips, self.resources)
        )
        read = []
        with threadpool_limits(1), closing(results):
            for done, (clip, result) in enumerate(zip(clips, results, strict=False), 1):
                if isinstance(result, str):
                    if not self.skip_unreadable:
                        raise EDSError(result + " Or leave it out with --skip-unreadable." * (len(clips) > 1))
                    warnings.warn(f"skipped a recording: {result}", EDSWarning, stacklevel=2)
                    continue
                heard(done, len(clips), 0 if live else result[0].seconds)
                read.append(Clip.from_array([0.0], result[0].sample_rate, clip.name))
                yield clip, *result
        if clips and not read:
            raise EDSError("none of the recordings can be read. Name other files.")
        warn_if_narrower(read, int(self.detector.model["rate"]))


def recordings_in(names: Sequence[str], skip_missing: bool) -> dict[Clip, Path]:
    """Each recording, with its own name or its place in the folder that was named."""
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


def _gathered(
    detector: Detector,
    gather: Callable[[Clip, Iterator[Event]], Gathered],
    clip: Clip,
    heard: Callable[[float], None] = lambda seconds: None,
) -> tuple[AudioFile, Gathered] | str:
    """Or the fault that kept the recording from being read."""
    frames = 0

    def counted(blocks: Iterable[tuple[Array, int]]) -> Iterator[Array]:
        nonlocal frames
        for block, _ in blocks:
            frames += len(block)
            heard(len(block) / rate)
            yield block

    try:
        with closing(blocks_of(clip)) as blocks:
            _, rate = next(blocks)
            gathered = gather(clip, detector.stream(counted(blocks), rate))
    except EDSError as error:
        return str(error)
    return AudioFile(clip.name, frames / rate, rate, detector.bands_hz), gathered


def blocks_of(clip: Clip) -> Generator[tuple[Array, int], None, None]:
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
