"""Leaving out the silence in and around a sound."""

import numpy as np

from eds.algebra import Axis, Curve, Number, operator
from eds.algebra.twins import Twin

# Shorter than the shortest frame of the search, so that no whole frame of silence is left.
SILENCE_BLOCK_S = 0.008
# Noise seldom passes this many times its RMS, so the first sample that does belongs to the sound.
NOISE_CREST = 4.0


@operator(
    "t:a -> t:a",
    takes="audio",
    says="{0} without its silences",
    unit="{0}",
    axes=lambda time: Axis(time.size, time.step),
    traits=["picks", "keeps_sign", "drops_silence"],
    family="framing",
    vectorised=True,
    lifts=False,
    joint_channels=True,
    float32=True,
    cost=0.6,
    overhead=45,
    shown=0,
    below_db=Number(50, 50, limits=(20, 200)),
    twin=Twin(
        24,
        lambda time, below_db: (
            max(1, round(SILENCE_BLOCK_S / time.step)),
            10 ** (-below_db / 10),
            NOISE_CREST,
        ),
        form="cutting",
    ),
)
def sounding(signal: Curve, *, below_db: float = 50.0) -> Curve:
    """The audio without its silent stretches, joined end to end.

    A block of 8 ms is silent if its RMS lies more than `below_db` decibels under the loudest block's. The two
    ends are then cut to the sample, so that what is measured on the result hardly depends on any padding.
    Times in the result skip the pauses. A clip of nothing but zeros is left as it is. The unit stays,
    and `eds apply` cuts all channels alike.

    Example: `Rms(Sounding(x))` is 0.707 for a beep.
    """
    values, length = signal.values, signal.values.shape[-1]
    # Leading dimensions are channels, and are cut alike.
    level = values if values.ndim == 1 else np.abs(values).reshape(-1, length).max(axis=0)
    size = min(max(1, round(SILENCE_BLOCK_S * signal.rate)), length)
    whole = length - length % size
    blocks, rest = level[:whole].reshape(-1, size), level[whole:]
    power = np.append(np.vecdot(blocks, blocks), rest @ rest) / size
    least = power.max() * 10 ** (-below_db / 10)
    is_sound = ~(power < least)
    if not is_sound[:-1].all():
        wanted = np.repeat(is_sound, size)[:length]
        level = level[wanted]
        values = level if values.ndim == 1 else values[..., wanted]
    threshold = NOISE_CREST * np.sqrt(least)
    first, last = (int(np.argmax(np.abs(end) > threshold)) for end in (level[:size], level[::-1][:size]))
    kept = values[..., first : len(level) - last]
    return Curve(kept, Axis(kept.shape[-1], signal.step))
