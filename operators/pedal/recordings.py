"""Files and arrays as mono samples at a wanted rate."""

import os

import numpy as np

from eds.algebra.curve import Array
from eds.errors import EDSError

Recording = str | os.PathLike[str] | Array


def read_mono(
    recording: Recording, sample_rate: float | None, to_rate: float | None = None
) -> tuple[Array, float]:
    """Samples and their rate, from a file or from an array at `sample_rate`."""
    # Late, because every command imports this package to find its operators.
    from eds.channels import to_mono
    from eds.data import Clip
    from eds.data.waveform import resample

    if isinstance(recording, str | os.PathLike):
        clip = Clip.from_file(recording)
        recording, sample_rate = clip.samples(), clip.sample_rate
    if sample_rate is None:
        raise EDSError("An array of samples needs its rate. Pass sample_rate=.")
    if not 2000 <= sample_rate < np.inf:
        raise EDSError(f"A piano recording needs a sample rate of 2000 Hz or more, got {sample_rate}.")
    try:
        samples = to_mono(recording)
    except ValueError as error:
        raise EDSError(
            f"The {error}. Give a file, or finite samples of shape (n,) or (channels, n)."
        ) from None
    return resample(samples, sample_rate, to_rate or sample_rate), to_rate or sample_rate
