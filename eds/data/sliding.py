"""A window slid over a recording of any length, which is decoded block by block."""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import numpy as np

from eds.data.audio import PathLike, check_length, naming
from eds.data.clip import Clip, check_inside, frame_span, positioned
from eds.data.decoders import Decoder, Samples, open_decoder
from eds.data.limits import MAX_CLIP_S
from eds.errors import EDSError


def windows(source: Clip | PathLike, window_s: float, hop_s: float | None = None) -> Iterator[Clip]:
    """Clips of `window_s` seconds, one every `hop_s` (by default back to back), with their audio in memory.

    `start` and `end` count from the start of the file. A recording shorter than the window gives one
    short clip. If more than half a hop is left uncovered at the end, a last full window ends there.
    """
    hop_s = window_s if hop_s is None else hop_s
    if not 0 < window_s <= MAX_CLIP_S:
        raise EDSError(f"the window must be above 0 and at most {MAX_CLIP_S} seconds, not {window_s:g}.")
    if not 0 < hop_s < math.inf:
        raise EDSError(f"the hop must be above 0 seconds, not {hop_s:g}.")
    return _windows(source if isinstance(source, Clip) else Clip.from_file(source), window_s, hop_s)


def _windows(clip: Clip, window_s: float, hop_s: float) -> Iterator[Clip]:
    with streamed(clip) as (blocks, rate):
        yield from _slide(clip, blocks, rate, window_s, hop_s)


@contextmanager
def streamed(clip: Clip) -> Iterator[tuple[Iterable[Samples], int]]:
    """A clip of any length as blocks of mono samples, and their rate."""
    with naming(clip.name):
        if clip._audio is not None:
            yield [clip._audio], clip.sample_rate
        else:
            with open_decoder(clip._file) as decoder:
                yield _own_blocks(clip, decoder), decoder.rate


def _own_blocks(clip: Clip, decoder: Decoder) -> Iterator[Samples]:
    first, last = frame_span(clip, decoder.rate)
    if decoder.frames is not None:
        check_inside(clip, decoder.frames, decoder.rate, slack_s=1.0)
    reached = 0
    for position, block in positioned(decoder.mono_blocks()):
        reached = position + len(block)
        if reached > first:
            yield block[max(0, first - position) : None if last is None else last - position]
        if last is not None and reached >= last:
            return
    check_inside(clip, reached, decoder.rate)


def _slide(clip: Clip, blocks: Iterable[Samples], rate: int, window_s: float, hop_s: float) -> Iterator[Clip]:
    size, hop = max(1, round(window_s * rate)), max(1.0, hop_s * rate)
    check_length(size, rate)
    origin, _ = frame_span(clip, rate)

    def window(first: int, audio: Samples) -> Clip:
        part = Clip(clip.name, clip.path, (origin + first) / rate, (origin + first + len(audio)) / rate)
        part._rate, part._audio, part.context = rate, audio.copy(), clip.context
        return part

    held = np.empty(0, np.float32)
    count = reached = covered = 0
    for block in blocks:
        held = np.concatenate([held[-size:], block])
        reached += len(block)
        while (first := round(count * hop)) + size <= reached:
            offset = first - (reached - len(held))
            yield window(first, held[offset : offset + size])
            count, covered = count + 1, first + size
    if count == 0 or (round(hop) <= size and reached - covered > hop / 2):
        yield window(max(0, reached - size), held[-size:])
