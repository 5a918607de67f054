"""The working sample rate: chosen from the training clips, and compared with new ones."""

import statistics
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eds.data.clip import Clip
from eds.errors import warn
from eds.quoting import quoted, some

USUAL_RATE = 22050
_HIGHER_RATES = (44100, 96000, 192000, 384000)
_PROBED_CLIPS = 40
_FRAME = 1024
# Studios record at up to this rate for the ear. Above it, the sound that is meant is likely ultrasound.
_HIGHEST_STUDIO_RATE = 96000
_AUDIBLE_HZ = 20000


def working_rate(clips: Sequence[Clip]) -> int:
    """The median clip's rate, capped at 22050 Hz unless a tenth of the clips have their sound higher."""
    typical = statistics.median_low(clip.sample_rate for clip in clips)
    if typical <= USUAL_RATE:
        return typical
    # Digests are as good as a random order, and do not depend on names or on the order of rows.
    probed = sorted(clips, key=lambda clip: clip.digest)[:_PROBED_CLIPS]
    tops_hz = [top for clip in probed if (top := max(_high_sound_hz(clip) or 0, _calls_hz(clip) or 0))]
    if len(tops_hz) >= len(probed) / 10:
        return min([typical, *(rate for rate in _HIGHER_RATES if rate >= 2.2 * max(tops_hz))])
    if typical > _HIGHEST_STUDIO_RATE:
        warn(
            f"the clips are recorded at {typical} Hz, but little sound was found above {USUAL_RATE // 2} Hz, "
            f"so that part is left out. To learn from ultrasound, give --sample-rate {typical}."
        )
    return USUAL_RATE


def _calls_hz(clip: Clip) -> float | None:
    """How high a clip's ultrasonic calls reach. They may be too short and faint to show in a mean spectrum.

    A call is a frame in which what stands 15 dB above the clip's steady sound is mostly ultrasound.
    """
    if clip.sample_rate <= _HIGHEST_STUDIO_RATE:
        return None
    power, hertz = _spectra(clip, 8192)
    if len(power) < 4:
        return None
    # The power of noise in a bin is exponentially distributed: it passes 30 medians once in a billion.
    steady = np.maximum(np.median(power, axis=0), 1e-7 * power.max())
    sound = np.where(hertz >= 1000, np.maximum(power - 30 * steady, 0), 0)
    calls = sound[sound[:, hertz > _AUDIBLE_HZ].sum(axis=1) > sound.sum(axis=1) / 2].sum(axis=0)
    return _top_hz(calls, hertz) if calls.any() else None


def _spectra(clip: Clip, most: int) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """The power spectra of up to `most` frames from the start, and the frequencies of their bins."""
    audio = clip.samples()[: most * _FRAME]
    frames = audio[: len(audio) // _FRAME * _FRAME].reshape(-1, _FRAME).astype(float)
    frames -= frames.mean(axis=1, keepdims=True)
    power = np.abs(np.fft.rfft(frames * np.hanning(_FRAME))) ** 2
    return power, np.fft.rfftfreq(_FRAME, 1 / clip.sample_rate)


def _top_hz(sound: NDArray[np.float64], hertz: NDArray[Any]) -> float:
    return float(hertz[np.searchsorted(np.cumsum(sound), 0.95 * sound.sum())])


def _high_sound_hz(clip: Clip) -> float | None:
    """How high a clip's sound reaches, if more of it would be lost at the usual rate than kept.

    Sound is what stands 9 dB above the median of the spectrum, so that hiss does not count. What lies
    under 1 kHz is left out of the comparison, because wind and traffic can outweigh a bat.
    """
    if clip.sample_rate <= USUAL_RATE:
        return None
    spectra, hertz = _spectra(clip, 2048)
    if not len(spectra):
        return None
    power = spectra.mean(axis=0)
    sound = np.where(hertz >= 1000, np.maximum(power - 8 * np.median(power), 0), 0)
    lost = sound[hertz > USUAL_RATE / 2].sum()
    if lost <= max(sound.sum() / 2, 0.02 * power.sum()):
        return None
    return _top_hz(sound, hertz)


def warn_if_narrower(clips: Iterable[Clip], trained_rate: float) -> None:
    """Warn once about clips whose sample rate leaves out frequencies that the model was trained on."""
    narrow = {clip.name: clip.sample_rate for clip in clips if clip.sample_rate < 0.99 * trained_rate}
    if narrow:
        names = some([f"{quoted(name)} ({rate} Hz)" for name, rate in narrow.items()], 3)
        warn(
            f"less bandwidth than the model was trained on at {trained_rate:g} Hz: {names}. Results may be "
            f"unreliable. Use audio at the model's sample rate, or train again at {min(narrow.values())} Hz."
        )
