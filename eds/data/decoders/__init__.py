"""Audio files as streams of blocks: libsndfile where it can, FFmpeg (PyAV) for the rest.

A file's content decides how it is read, never its extension.
"""

import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from eds.channels import MAX_CHANNELS
from eds.data.decoders.base import Decoder, Samples, Unreadable, check_rate, require_finite
from eds.data.decoders.ffmpeg import FFmpeg
from eds.data.decoders.parts import Part, parts_of
from eds.data.decoders.sizes import payload_of, wav_chunk
from eds.data.decoders.sndfile import open_sndfile
from eds.data.limits import MAX_RATE

__all__ = ["Decoder", "Samples", "Unreadable", "open_decoder", "require_finite", "time_expansion"]


@contextmanager
def open_decoder(path: Path) -> Iterator[Decoder]:
    """Open a file of any supported format. Every fault, also while reading, is an `Unreadable`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise Unreadable("is not a file. Name an audio file")
        if status.st_size == 0:
            raise Unreadable("is empty (0 bytes). Copy it again")
        first, *others = parts_of(path, status.st_size, status.st_mtime_ns)
        with ExitStack() as stack:
            decoder = _open(first, stack)
            check_rate(decoder.rate)
            if 1 < (factor := time_expansion(path)) <= MAX_RATE / decoder.rate:
                decoder.rate = round(decoder.rate * factor)
                decoder.cautions.add(f"time-expanded {factor:g} times (GUANO), and read at its true speed")
            if decoder.channels > MAX_CHANNELS:
                raise Unreadable(f"has {decoder.channels} channels. Mix it down to {MAX_CHANNELS} or fewer")
            yield _Joined(decoder, others) if others else decoder
    except FileNotFoundError:
        raise Unreadable("does not exist. Check the path") from None
    except OSError as error:
        raise Unreadable(f"cannot be read: {error.strerror}. Check the path and its permissions") from None


def time_expansion(path: Path) -> float:
    """How many times slower than life a bat recorder says that its file plays."""
    stated = re.search(rb"(?m)^ *TE: *(\d+(?:\.\d+)?)", wav_chunk(path, b"guan"))
    return float(stated[1]) if stated else 1.0


def _open(part: Part, stack: ExitStack) -> Decoder:
    payload = payload_of(part)
    decoder = open_sndfile(part, payload, stack)
    if decoder is None and payload.understated:
        raise Unreadable("holds more audio than its header says. Export it again")
    decoder = decoder or FFmpeg(part, stack)
    if payload.caution:
        decoder.cautions.add(payload.caution)
    return decoder


class _Joined(Decoder):
    """Files that were written one after the other into one, as by `cat` or a radio stream's recorder."""

    def __init__(self, first: Decoder, others: Sequence[Part]) -> None:
        super().__init__(first.rate, first.channels, None, first.codec)
        self.cautions = first.cautions
        self.rough_frames = first.rough_frames
        self._first, self._others = first, others

    def blocks(self) -> Iterator[Samples]:
        yield from self._first.blocks()
        for part in self._others:
            with ExitStack() as stack:
                decoder = _open(part, stack)
                if (decoder.rate, decoder.channels) != (self.rate, self.channels):
                    raise Unreadable("joins recordings of different sample rates or channels. Split it")
                yield from decoder.blocks()
                self.cautions |= decoder.cautions
