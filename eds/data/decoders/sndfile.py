"""Decoding by libsndfile."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack

import soundfile

from eds.data.decoders.base import BLOCK_VALUES, TRUNCATED, Decoder, Samples, Unreadable
from eds.data.decoders.ffmpeg import count_frames
from eds.data.decoders.parts import Part, states_mp3_length
from eds.data.decoders.sizes import Payload

_UNCOMPRESSED = ("PCM_", "FLOAT", "DOUBLE", "ULAW", "ALAW")
_BIG_ENDIAN = ("AIFF", "AU", "CAF")


class _ForwardFile(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # Otherwise soundfile seeks after each read, which is slow and disturbs the MP3 decoder's state.
        return False


class _Sndfile(Decoder):
    def __init__(self, file: soundfile.SoundFile, frames: int | None, codec: str) -> None:
        super().__init__(file.samplerate, file.channels, frames, codec)
        self._file = file
        self._position = 0
        self._block = min(BLOCK_VALUES // self.channels, file.frames)
        self.rough_frames = file.frames

    def seek(self, frame: int, size: int) -> bool:
        try:
            self._position = self._file.seek(frame)
        except soundfile.SoundFileError:
            return False
        self._block = min(self._block, size)
        return True

    def blocks(self) -> Iterator[Samples]:
        while self._position < self._file.frames:
            try:
                block = self._file.read(self._block, dtype="float32", always_2d=True)
            except soundfile.SoundFileError:
                raise Unreadable(TRUNCATED) from None
            if not len(block):
                break
            self._position += len(block)
            yield block.T
        if self.frames is not None and self._position < self.frames:
            raise Unreadable(TRUNCATED)


def open_sndfile(part: Part, payload: Payload, stack: ExitStack) -> Decoder | None:
    """None for a file that libsndfile cannot read, or would not read whole."""
    if not part.is_whole:
        source = stack.enter_context(part.open())
    else:
        # Given a descriptor, libsndfile has no extension to be misled by. It closes it, also on failure.
        source = str(part.path) if sys.platform == "win32" else os.open(part.path, os.O_RDONLY)
    try:
        file = stack.enter_context(_ForwardFile(source))
    except (soundfile.SoundFileError, TypeError):
        return None
    # libsndfile makes up a rate where the first variable is not a lone number.
    if file.format.startswith("MAT") and file.samplerate == 44100 and b"samplerate" not in part.read(0, 512):
        raise Unreadable("is a MATLAB file, which states no sample rate. Save it as WAV, with audiowrite")
    is_mpeg = file.subtype.startswith("MPEG")
    codec = "MP3" if is_mpeg else f"{file.format} {file.subtype}"
    if payload.understated is not None:
        if not file.subtype.startswith(_UNCOMPRESSED):
            return None
        file = _headerless(file, part.after(payload.understated), stack)
    if not 0 < file.frames < 2**62 or (is_mpeg and file.format != "MP3"):
        return None
    if is_mpeg and not states_mp3_length(part):
        # libsndfile estimates the length from the first frame's bit rate, and would stop there.
        return _Sndfile(file, None, codec) if file.frames >= 0.999 * count_frames(part) else None
    return _Sndfile(file, file.frames, codec)


def _headerless(like: soundfile.SoundFile, samples: Part, stack: ExitStack) -> soundfile.SoundFile:
    order = like.endian if like.endian != "FILE" else "BIG" if like.format in _BIG_ENDIAN else "LITTLE"
    window, form = stack.enter_context(samples.open()), (like.samplerate, like.channels, like.subtype, order)
    return stack.enter_context(_ForwardFile(window, "r", *form, "RAW"))
