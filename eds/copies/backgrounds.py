"""The user's own recordings of background noise."""

import os

import numpy as np

from eds.data import Clip, list_clips
from eds.errors import EDSError
from eds.quoting import quoted

# They travel to every worker, so only this much is kept, from at most so many files.
MOST_SECONDS, MOST_FILES = 300, 60


def load_backgrounds(folder: str | os.PathLike[str], rate: int) -> list[Clip]:
    """Evenly chosen files of the folder, at `rate`. Of a long one, the middle."""
    found = list_clips(folder)
    chosen = [found[index] for index in np.unique(np.linspace(0, len(found) - 1, MOST_FILES).astype(int))]
    length, kept = MOST_SECONDS * rate // len(chosen), []
    for clip in chosen:
        samples = clip.samples(rate)
        if (middle := samples[max(len(samples) - length, 0) // 2 :][:length]).any():
            kept.append(Clip.from_array(middle, rate, clip.name))
    if not kept:
        raise EDSError(f"the noise in {quoted(folder)} is all silent. Give recordings of background sound.")
    return kept
