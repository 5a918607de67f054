import importlib
import sys
import warnings
from unittest.mock import MagicMock

import numpy as np
import pytest

from eds.algebra import Axis, Curve


@pytest.fixture(scope="session")
def play():
    """Make a signal of simulated notes: MIDI pitches, each with partials that fall as 1 / k."""

    def play(*pitches, partials=1, seconds=2.0, rate=22050, noise=0.0):
        times = np.arange(round(seconds * rate)) / rate
        samples = noise * np.random.default_rng(0).standard_normal(len(times))
        for pitch in pitches:
            for k in range(1, partials + 1):
                samples += 0.2 / k * np.sin(2 * np.pi * k * 440 * 2 ** ((pitch - 69) / 12) * times + k)
        return Curve(samples, Axis(len(samples), 1 / rate))

    return play


@pytest.fixture(scope="session")
def cadence(play):
    """C, F, G and C major, 1 s each, in a little noise."""
    chords = [(48, 64, 67), (53, 69, 72), (55, 71, 74), (48, 64, 79)]
    samples = np.concatenate([play(*chord, partials=5, seconds=1.0, noise=0.01).values for chord in chords])
    return Curve(samples, Axis(len(samples), 1 / 22050))


@pytest.fixture(scope="session")
def librosa():
    return pytest.importorskip("librosa")


@pytest.fixture(scope="session")
def libfmp(librosa):
    """libfmp without Numba, which takes long to compile, and without IPython, which only notebooks use."""
    package = pytest.importorskip("libfmp")
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        patch.setattr("numba.jit", lambda **options: lambda function: function)
        for name in ("IPython", "IPython.display"):
            patch.setitem(sys.modules, name, MagicMock())
        for chapter in ("c3", "c5", "c7"):
            importlib.import_module(f"libfmp.{chapter}")
    return package
