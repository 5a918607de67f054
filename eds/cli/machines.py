"""The demo's audio: simulated machines, each with one of three faults or none."""

from pathlib import Path

import numpy as np
from scipy.signal import fftconvolve

from eds.algebra import Array
from eds.data import write_audio
from eds.outputs import Output, check_outputs

STORY = (
    "Simulated machines, which differ in pitch, timbre and loudness. Some are healthy, some knock,\n"
    "some whine, and in some the speed wobbles. The search is told only which clip is which."
)
_CONDITIONS = ("healthy", "knock", "whine", "wobble")
_CLIPS_EACH = 60
_RATE = 8000
_TIMES = np.arange(int(1.5 * _RATE)) / _RATE


def write_machines(folder: Path, overwrite: bool = False) -> None:
    """Write the same clips every time, in one sub-folder for each condition."""
    rng = np.random.default_rng(0)
    files = [
        folder / condition / f"{number:02}.flac" for condition in _CONDITIONS for number in range(_CLIPS_EACH)
    ]
    check_outputs(outputs := [Output(file, "demo") for file in files], overwrite)
    for output in outputs:
        output.path.parent.mkdir(parents=True, exist_ok=True)
        with output.written_within() as file:
            write_audio(file, _machine(file.parent.name, rng), _RATE)


def _machine(condition: str, rng: np.random.Generator) -> Array:
    speed = np.ones_like(_TIMES)
    if condition == "wobble":
        speed += rng.uniform(0.015, 0.04) * np.sin(2 * np.pi * rng.uniform(4, 7) * _TIMES)
    phase = 2 * np.pi * rng.uniform(90, 200) * np.cumsum(speed) / _RATE
    hum = sum(
        rng.uniform(0.3, 1) / order * np.sin(order * phase + rng.uniform(0, 7)) for order in range(1, 9)
    )
    sound = hum / np.std(hum) + rng.uniform(0.15, 0.6) * _coloured_noise(rng)
    if condition == "whine":
        sound += rng.uniform(0.08, 0.2) * np.sin(2 * np.pi * rng.uniform(2400, 3200) * _TIMES)
    if condition == "knock":
        blows = np.zeros_like(_TIMES)
        blows[rng.integers(400) :: int(_RATE / rng.uniform(6, 10))] = rng.uniform(1.0, 2.0)
        ring = np.exp(-_TIMES[:200] / 0.004) * np.sin(2 * np.pi * rng.uniform(1700, 2300) * _TIMES[:200])
        sound += fftconvolve(blows, ring)[: len(sound)]
    return sound * 10 ** rng.uniform(-1.7, -0.9)


def _coloured_noise(rng: np.random.Generator) -> Array:
    spectrum = np.fft.rfft(rng.standard_normal(len(_TIMES)))
    noise = np.fft.irfft(spectrum * (200 + np.fft.rfftfreq(len(_TIMES), 1 / _RATE)) ** rng.uniform(-0.8, 0.2))
    return noise / noise.std()
