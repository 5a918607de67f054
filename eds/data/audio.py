"""Whole audio files, in and out, with their channels."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from eds.atomic import replacing
from eds.channels import scale_samples
from eds.data.decoders import Samples, Unreadable, open_decoder, require_finite
from eds.data.limits import MAX_CLIP_S, MAX_CLIP_SAMPLES
from eds.errors import EDSError, warn
from eds.quoting import quoted

PathLike = str | os.PathLike[str]

_WRITTEN = {
    ".wav": ("WAV", "FLOAT"),
    ".flac": ("FLAC", "PCM_24"),
    ".aif": ("AIFF", "PCM_24"),
    ".aiff": ("AIFF", "PCM_24"),
    ".w64": ("W64", "FLOAT"),
    ".caf": ("CAF", "FLOAT"),
    ".ogg": ("OGG", "VORBIS"),
    ".opus": ("OGG", "OPUS"),
    ".mp3": ("MP3", "MPEG_LAYER_III"),
}
# The bits of a sample in each form that is worth keeping. Those of a lossy codec are not.
_BITS = {"PCM_U8": 8, "PCM_S8": 8, "ULAW": 13, "ALAW": 12, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_FLOATS = ("FLOAT", "DOUBLE")
# A result that is much quieter than its source must still peak at this many steps of an integer form.
_FEWEST_STEPS = 256


def read_audio(path: PathLike) -> tuple[Samples, int]:
    """A file's samples as float32 (channels, n), and its sample rate."""
    with naming(os.fspath(path)), open_decoder(Path(path)) as decoder:
        check_length(decoder.rough_frames, decoder.rate, decoder.channels)
        blocks, frames = [], 0
        for block in decoder.blocks():
            frames += block.shape[1]
            check_length(frames, decoder.rate, decoder.channels)
            blocks.append(require_finite(block))
        if not frames:
            raise Unreadable("holds no samples. Record or export it again")
        for caution in sorted(decoder.cautions):
            warn(f"{quoted(os.fspath(path))}: {caution}.")
        return np.ascontiguousarray(np.concatenate(blocks, axis=1)), decoder.rate


def write_audio(path: PathLike, samples: Any, sample_rate: float, *, like: PathLike | None = None) -> None:
    """Write (n,) or (channels, n) in the format of the extension. WAV is float, so it loses nothing.

    Given the recording that the samples were made from as `like`, its sample format is kept where that
    can hold them.
    """
    target, name = Path(path), quoted(os.fspath(path))
    if target.suffix.lower() not in _WRITTEN:
        raise EDSError(f"cannot write audio to {name}. End its name in one of {', '.join(_WRITTEN)}.")
    container, subtype = _WRITTEN[target.suffix.lower()]
    frames = np.atleast_2d(scale_samples(np.asarray(samples))).T
    if frames.ndim != 2 or not frames.size or not np.isfinite(frames).all():
        raise EDSError(f"cannot write {name}: give finite samples of shape (n,) or (channels, n).")
    if like is not None:
        subtype = _kept_subtype(Path(like), container, float(np.abs(frames).max()), name) or subtype
    if subtype not in _FLOATS and np.abs(frames).max() > 1:
        warn(f"{name} is clipped at full scale. Write a .wav to keep it whole.")
        frames = np.clip(frames, -1, 1)
    try:
        with replacing(target) as draft:
            destination = str(draft) if os.name == "nt" else os.fsencode(draft)
            form = round(sample_rate), frames.shape[1], subtype
            with soundfile.SoundFile(destination, "w", *form, format=container) as file:
                # One long write overflows the stack of libsndfile's Vorbis encoder.
                for start in range(0, len(frames), 2**15):
                    file.write(frames[start : start + 2**15])
    except soundfile.LibsndfileError as error:
        raise EDSError(f"cannot write {name}: {error.error_string} Try a .wav file.") from None


def _kept_subtype(source: Path, container: str, peak: float, name: str) -> str | None:
    with naming(str(source)), open_decoder(source) as decoder:
        subtype = decoder.codec.rpartition(" ")[2]
        if _BITS.get(subtype) == 8:
            subtype = "PCM_U8" if container in ("WAV", "W64") else "PCM_S8"
        if subtype not in (*_BITS, *_FLOATS) or not soundfile.check_format(container, subtype):
            return None
        if subtype in _FLOATS:
            return subtype
        faint = 0 < peak < _FEWEST_STEPS / 2 ** (_BITS[subtype] - 1)
        if peak <= 1 and not (faint and any(np.abs(block).max() > 4 * peak for block in decoder.blocks())):
            return subtype
    if container == "WAV":
        cause = "passes full scale" if peak > 1 else f"is too faint for {_BITS[subtype]} bits"
        warn(f"{name} is written as float, because the result {cause}.")
    return None


def check_length(frames: int, rate: float, channels: int = 1) -> None:
    """Refuse more audio than is ever held in one piece."""
    most_s = min(MAX_CLIP_S, MAX_CLIP_SAMPLES / channels / rate)
    if frames / rate > most_s:
        raise Unreadable(
            f"is longer than {most_s / 60:.0f} minutes, the limit for one clip at {rate:g} Hz. "
            "Cut it up with start and end columns, or slide a window over it"
        )


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Turn an `Unreadable` into the error that the user sees."""
    try:
        yield
    except Unreadable as reason:
        raise EDSError(f"{quoted(name)} {reason}.") from None
