"""Audio from a pipe, which cannot seek and may never end."""

import os
import queue
import threading
from collections.abc import Iterator
from functools import partial
from types import SimpleNamespace

import numpy as np

from eds.data.decoders.base import BLOCK_VALUES, NO_SAMPLES, Decoder, Samples, Unreadable, check_rate
from eds.data.decoders.ffmpeg import _samples, open_container

# FFmpeg would otherwise wait for several seconds of audio before it names the format.
_PROMPT = {"probesize": "4096", "analyzeduration": "1", "max_probe_packets": "1"}
_WAITING_FRAMES = 512


class Pipe(Decoder):
    """A block holds all that has arrived: little from a live source, and much from a fast one."""

    def __init__(self, descriptor: int) -> None:
        self._arrived: queue.Queue[tuple[Samples, int] | Exception | None] = queue.Queue(_WAITING_FRAMES)
        threading.Thread(target=self._decode, args=(descriptor,), daemon=True).start()
        if (first := self._next()) is None:
            raise Unreadable(NO_SAMPLES)
        self._first, rate = first
        super().__init__(check_rate(rate), len(self._first), None, "")

    def blocks(self) -> Iterator[Samples]:
        pending, size = [self._first], self._first.size
        while True:
            if size >= BLOCK_VALUES or (pending and self._arrived.empty()):
                yield np.concatenate(pending, axis=1)
                pending, size = [], 0
            if (following := self._next()) is None:
                break
            samples, rate = following
            if (rate, len(samples)) != (self.rate, self.channels):
                raise Unreadable("changes its sample rate or channels midway. Send it as WAV")
            pending.append(samples)
            size += samples.size
        if pending:
            yield np.concatenate(pending, axis=1)

    def _next(self) -> tuple[Samples, int] | None:
        if isinstance(item := self._arrived.get(), Exception):
            raise item
        return item

    def _decode(self, descriptor: int) -> None:
        try:
            import av

            source = SimpleNamespace(read=partial(os.read, descriptor))
            try:
                with open_container(source, protocol_whitelist="none", **_PROMPT) as container:
                    for frame in container.decode(container.streams.audio[0]):
                        self._arrived.put((_samples(frame), frame.sample_rate))
            except (av.FFmpegError, UnicodeError, IndexError):
                raise Unreadable("is not audio that a pipe can carry. Send WAV, FLAC, Ogg or MP3") from None
            self._arrived.put(None)
        except Exception as error:
            self._arrived.put(error)
