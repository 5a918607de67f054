"""The working sample rate: chosen from the training clips, and compared with new ones."""

import statistics
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from eds.data.clip import Clip
from eds.data.decoders import Samples
from eds.errors import warn
from eds.quoting import quoted, some

USUAL_RATE = 22050
_RATES = (USUAL_RATE, 44100, 96000, 192000, 384000)
_PROBED_CLIPS = 40
_FRAME = 1024
# Studios record at up to this rate for the ear. Above it, the sound that is meant is likely ultrasound.
_HIGHEST_STUDIO_RATE = 96000
_AUDIBLE_HZ = 20000
# What lies below is not weighed, because wind and traffic can outweigh a bat.
_RUMBLE_HZ = 1000
# A click or a cymbal has up to about this share of its power above 11 kHz, and is still heard without it.
_LOST_OF_MARKS = 0.75


def usual_rate(clips: Sequence[Clip]) -> int:
    return min(statistics.median_low(clip.sample_rate for clip in clips), USUAL_RATE)


def working_rate(clips: Sequence[Clip]) -> int:
    """The median clip's rate, capped at 22050 Hz unless a tenth of the clips have their sound higher."""
    # Digests are as good as a random order, and do not depend on names or on the order of rows.
    probed = sorted(clips, key=lambda clip: clip.digest)[:_PROBED_CLIPS]
    high = [(top, it.sample_rate) for it in probed if it.sample_rate > USUAL_RATE and (top := _high_hz(it))]
    if len(high) >= len(probed) / 10 > 0:
        return _rate_for(*map(max, zip(*high, strict=True)))
    if (typical := statistics.median_low(clip.sample_rate for clip in clips)) > _HIGHEST_STUDIO_RATE:
        warn(
            f"the clips are recorded at {typical} Hz, but little sound was found above {USUAL_RATE // 2} Hz, "
            f"so that part is left out. To learn from ultrasound, give --sample-rate {typical}."
        )
    return min(typical, USUAL_RATE)


def rate_for_marks(marks: Iterable[tuple[Samples, Samples]], rate: int, usual: int) -> int:
    """For marks of one class, each with its surroundings. Their sound is what stands 9 dB above those."""
    tops_hz = []
    for own, around in marks:
        power, steady = (_spectra(it, 256) for it in (own, around))
        if len(power):
            floor = np.maximum(np.quantile(steady, 0.4, axis=0), 1e-9 * steady.max())
            # A mark that fills its surroundings stands out only from the other frequencies.
            floor = np.maximum(floor * (len(steady) > 2 * len(power)), np.median(floor))
            sound = np.maximum(power.mean(axis=0) - 8 * floor, 0)
            tops_hz.append(_lost_hz(sound, rate, usual / 2, _LOST_OF_MARKS))
    lost = 2 * np.count_nonzero(tops_hz) >= len(tops_hz) > 0
    return _rate_for(max(tops_hz), rate) if lost else usual


def _rate_for(top_hz: float, own_rate: float) -> int:
    return int(min([own_rate, *(rate for rate in _RATES if rate >= 2.2 * top_hz)]))


def _high_hz(clip: Clip) -> float:
    """How high a clip's sound reaches, if more of it would be lost at the usual rate than kept. Else 0.

    Sound is what stands 9 dB above the median of the spectrum, so that hiss does not count. Ultrasonic calls
    may be too short for that: they are frames in which mostly ultrasound stands 15 dB above the rest.
    """
    rate, is_ultrasonic = clip.sample_rate, clip.sample_rate > _HIGHEST_STUDIO_RATE
    if not len(power := _spectra(clip.samples(), _FRAME, 8192 if is_ultrasonic else 2048)):
        return 0
    mean, hertz = power[:2048].mean(axis=0), np.fft.rfftfreq(_FRAME, 1 / rate)
    sound = np.maximum(mean - 8 * np.median(mean), 0)
    top_hz = _lost_hz(sound, rate, USUAL_RATE / 2) * (sound[hertz > USUAL_RATE / 2].sum() > 0.02 * mean.sum())
    if is_ultrasonic and len(power) >= 4:
        # The power of noise in a bin is exponentially distributed: it passes 30 medians once in a billion.
        steady = np.maximum(np.median(power, axis=0), 1e-7 * power.max())
        sound = np.maximum(power - 30 * steady, 0) * (hertz >= _RUMBLE_HZ)
        calls = sound[sound[:, hertz > _AUDIBLE_HZ].sum(axis=1) > sound.sum(axis=1) / 2]
        top_hz = max(top_hz, _lost_hz(calls.sum(axis=0), rate, _AUDIBLE_HZ))
    return float(top_hz)


def _spectra(audio: Samples, size: int, most: int = 8192) -> NDArray[np.float64]:
    """The power spectra of up to `most` frames from the start."""
    frames = audio[: min(len(audio) // size, most) * size].reshape(-1, size).astype(float)
    return np.abs(np.fft.rfft((frames - frames.mean(axis=1, keepdims=True)) * np.hanning(size))) ** 2


def _lost_hz(sound: NDArray[np.float64], rate: int, cut_hz: float, share: float = 0.5) -> float:
    """How high a spectrum reaches, if more than this share of it lies above `cut_hz`. Else 0."""
    hertz = np.linspace(0, rate / 2, len(sound))
    sound = sound * (hertz >= _RUMBLE_HZ)
    is_lost = sound[hertz > cut_hz].sum() > share * sound.sum()
    return float(hertz[np.searchsorted(np.cumsum(sound), 0.95 * sound.sum())]) if is_lost else 0.0


def warn_if_narrower(clips: Iterable[Clip], trained_rate: float) -> None:
    """Warn once about clips whose sample rate leaves out frequencies that the model was trained on."""
    narrow = {clip.name: clip.sample_rate for clip in clips if clip.sample_rate < 0.99 * trained_rate}
    if narrow:
        names = some([f"{quoted(name)} ({rate} Hz)" for name, rate in narrow.items()], 3)
        warn(
            f"less bandwidth than the model was trained on at {trained_rate:g} Hz: {names}. Results may be "
            f"unreliable. Use audio at the model's sample rate, or train again at {min(narrow.values())} Hz."
        )
