"""Two tiny discoveries on simulated tones, made once a session. Import the fixtures to use them."""

from functools import cache

import numpy as np
import pytest

from eds.api import OpenRun
from eds.data import make_dataset, write_audio
from eds.evaluation import Resources
from eds.pipeline.discovery import discover
from eds.search import Settings

RATE = 8000
# Each would do harm if it were taken for HTML, for Python or for a terminal's command.
LABELS = ("<img src=x onerror=alert(1)>", "'''\"\"\"+__import__('os')\\", "née 鳥\x1b[31m")
MISLABELLED = 5
SETTINGS = Settings(
    max_time=None,
    generations=1,
    population=30,
    patterns=("?_a(?_Va(Db(MelBands(Spectrogram(x, 16ms), 12))))",),
    seeds=("MaxPos(FFT(x))", "Mean(Contours(Log(MelBands(Spectrogram(x, 16ms), 12))))"),
)


def tones(pitches_hz, seed=0, rate=RATE):
    rng, time = np.random.default_rng(seed), np.arange(rate // 4) / rate
    waves = [rng.uniform(0.2, 0.5) * np.sin(2 * np.pi * hz * time) for hz in pitches_hz]
    return [(wave + rng.normal(0, 0.05, len(time))).astype(np.float32) for wave in waves]


@cache
def _on_files(folder):
    folder.mkdir()
    kinds = np.arange(36) % 3
    paths = [folder / f"take {index} & 'é'.wav" for index in range(len(kinds))]
    for path, samples in zip(paths, tones(300 * 2.0**kinds + np.arange(len(kinds))), strict=True):
        write_audio(path, samples, RATE)
    kinds[MISLABELLED] = 0
    dataset = make_dataset(paths, [LABELS[kind] for kind in kinds])
    return OpenRun.of(discover(dataset, SETTINGS, Resources(jobs=1), test_size=0.25))


@cache
def _on_arrays():
    pitches = np.linspace(200.5, 2000, 30)
    dataset = make_dataset(tones(pitches), pitches, sample_rate=RATE)
    return OpenRun.of(discover(dataset, SETTINGS, Resources(jobs=1), test_size=0.25))


@pytest.fixture(scope="session")
def class_run(tmp_path_factory):
    """Three pitches in files, one of which has the wrong label."""
    return _on_files(tmp_path_factory.getbasetemp() / "tones")


@pytest.fixture(scope="session")
def number_run():
    """The pitch of tones that came as arrays."""
    return _on_arrays()
