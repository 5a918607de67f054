"""The working sample rate: chosen from the training clips, and compared with new ones."""

import statistics
import warnings
from collections.abc import Iterable, Sequence

import numpy as np

from eds.data.cells import quoted, some
from eds.data.clip import Clip
from eds.errors import EDSWarning

USUAL_RATE = 22050
_HIGHER_RATES = (44100, 96000, 192000, 384000)
_PROBED_CLIPS = 40
_FRAME = 1024


def working_rate(clips: Sequence[Clip]) -> int:
    """The median clip's rate, capped at 22050 Hz unless a tenth of the clips have their sound higher."""
    typical = statistics.median_low(clip.sample_rate for clip in clips)
    if typical <= USUAL_RATE:
        return typical
    # Digests are as good as a random order, and do not depend on names or on the order of rows.
    probed = sorted(clips, key=lambda clip: clip.digest)[:_PROBED_CLIPS]
    tops_hz = [top for top in map(_high_sound_hz, probed) if top]
    if len(tops_hz) < len(probed) / 10:
        return USUAL_RATE
    needed = 2.2 * max(tops_hz)
    return min([typical, *(rate for rate in _HIGHER_RATES if rate >= needed)])


def _high_sound_hz(clip: Clip) -> float | None:
    """How high a clip's sound reaches, if more of it would be lost at the usual rate than kept.

    Sound is what stands 9 dB above the median of the spectrum, so that hiss does not count. What lies
    under 1 kHz is left out of the comparison, because wind and traffic can outweigh a bat.
    """
    if clip.sample_rate <= USUAL_RATE:
        return None
    audio = clip.samples()[: 2048 * _FRAME]
    if len(audio) < _FRAME:
        return None
    frames = audio[: len(audio) // _FRAME * _FRAME].reshape(-1, _FRAME).astype(float)
    frames -= frames.mean(axis=1, keepdims=True)
    power = (np.abs(np.fft.rfft(frames * np.hanning(_FRAME))) ** 2).mean(axis=0)
    hertz = np.fft.rfftfreq(_FRAME, 1 / clip.sample_rate)
    sound = np.where(hertz >= 1000, np.maximum(power - 8 * np.median(power), 0), 0)
    lost = sound[hertz > USUAL_RATE / 2].sum()
    if lost <= max(sound.sum() / 2, 0.02 * power.sum()):
        return None
    return float(hertz[np.searchsorted(np.cumsum(sound), 0.95 * sound.sum())])


def warn_if_narrower(clips: Iterable[Clip], trained_rate: float) -> None:
    """Warn once about clips whose sample rate leaves out frequencies that the model was trained on."""
    narrow = {clip.name: clip.sample_rate for clip in clips if clip.sample_rate < 0.99 * trained_rate}
    if narrow:
        names = some([f"{quoted(name)} ({rate} Hz)" for name, rate in narrow.items()], 3)
        warnings.warn(
            f"less bandwidth than the model was trained on at {trained_rate:g} Hz: {names}. Results may be "
            f"unreliable. Use audio at the model's sample rate, or train again at {min(narrow.values())} Hz.",
            EDSWarning,
            stacklevel=2,
        )
