"""What every decoder offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from eds.channels import POLARITY_FRAMES, mix_channels, polarity
from eds.data.limits import MAX_RATE, MIN_RATE

Samples = NDArray[np.float32]

BLOCK_VALUES = 2**19
TRUNCATED = "is truncated or damaged: it ends before its header says. Copy or export it again"
NO_SAMPLES = "holds no samples. Record or export it again"

_INVERTED = "channels in opposite phase, which would cancel, so one was inverted before they were mixed"
_CANCELLING = "the channels cancel in places when they are mixed. Export one channel"
# A shorter block can be in opposite phase by chance.
_FEWEST_CANCELLING_FRAMES = 2**14


class Unreadable(Exception):
    """Why audio cannot be used, worded to follow its name."""


class Decoder(ABC):
    """An open file. `frames` is the length that its header states, if it states one.

    `cautions` gathers, while the file is read, what its owner should know about how it was read.
    """

    def __init__(self, rate: int, channels: int, frames: int | None, codec: str) -> None:
        self.rate, self.channels, self.frames, self.codec = rate, channels, frames, codec
        self.cautions: set[str] = set()

    @cached_property
    def rough_frames(self) -> int:
        """The length as far as it shows without decoding: enough to refuse a file that is far too long."""
        return self.frames or 0

    @abstractmethod
    def blocks(self) -> Iterator[Samples]:
        """Blocks of (channels, n) up to the end of the file."""

    def seek(self, frame: int, size: int) -> bool:
        """Try to go to a frame in order to read `size` more. A lossy codec may land inexactly."""
        return False

    def mono_blocks(self, probed_frames: int = POLARITY_FRAMES) -> Iterator[Samples]:
        """The same samples as `to_mono` gives for the whole file."""
        blocks = self.blocks()
        if self.channels == 1:
            yield from (require_finite(block[0]) for block in blocks)
            return
        head: list[Samples] = []
        for block in blocks:
            head.append(block)
            if sum(part.shape[1] for part in head) >= min(probed_frames, POLARITY_FRAMES):
                break
        if not head:
            return
        signs = polarity(head[0] if len(head) == 1 else np.concatenate(head, axis=1))
        if signs is not None:
            self.cautions.add(_INVERTED)
        for number, block in enumerate(chain(head, blocks)):
            signed = block if signs is None else block * signs
            unprobed = number >= len(head) and block.shape[1] >= _FEWEST_CANCELLING_FRAMES
            if unprobed and polarity(signed) is not None:
                self.cautions.add(_CANCELLING)
            yield require_finite(mix_channels(signed))


def check_rate(rate: int) -> int:
    if not MIN_RATE <= rate <= MAX_RATE:
        raise Unreadable(f"has a rate of {rate} Hz. Resample it to between {MIN_RATE} and {MAX_RATE} Hz")
    return rate


def require_finite(samples: Samples) -> Samples:
    if not np.isfinite(samples).all():
        raise Unreadable("holds NaN or infinite samples. Export it again, or replace them with zeros")
    return samples
