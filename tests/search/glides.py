"""Simulated clips that only a shape tells apart, and a run that has tuned templates on them."""

from functools import cache
from unittest.mock import patch

import numpy as np
import pytest

from eds.api import OpenRun
from eds.data import make_dataset, write_audio
from eds.evaluation import Resources
from eds.pipeline.discovery import discover
from eds.search import Settings, cutting

RATE = 8000
SETTINGS = Settings(
    None, 2, population=20, vary="gain", patterns=("?_a(Match(_))", "?_a(Band(Db(MelBands(Spectrogram(x)))))")
)


def glides(count=60, seed=0):
    """A tone that rises or falls through the same pitches, at any time in noise, and which it does."""
    rng, clips, labels = np.random.default_rng(seed), [], ["rise", "fall"] * (count // 2)
    for label in labels:
        hertz = rng.uniform(0.95, 1.05) * np.geomspace(700, 1800, 1200)[:: 1 if label == "rise" else -1]
        clip, first = rng.normal(0, 0.02, 4000), rng.integers(400, 2400)
        clip[first : first + 1200] += 0.2 * np.sin(2 * np.pi * np.cumsum(hertz) / RATE)
        clips.append(clip.astype(np.float32))
    return clips, np.array(labels)


def batch_a_generation():
    """As in a population of the usual size."""
    return patch.object(cutting, "PLACES_A_BATCH", SETTINGS.population)


@cache
def _run(folder):
    folder.mkdir()
    clips, labels = glides(80)
    paths = [folder / f"{label}{index}.wav" for index, label in enumerate(labels)]
    for path, clip in zip(paths, clips, strict=True):
        write_audio(path, clip, RATE)
    with batch_a_generation():
        return OpenRun.of(discover(make_dataset(paths, labels), SETTINGS, Resources(jobs=1), test_size=0.25))


@pytest.fixture(scope="session")
def glide_run(tmp_path_factory):
    return _run(tmp_path_factory.getbasetemp() / "glides")
