import tracemalloc

import numpy as np
import pytest

from eds.algebra import parse
from eds.data import Clip
from eds.evaluation import extract_columns, slicing
from eds.evaluation.extraction import Extractor
from eds.knowledge.library import baseline
from eds.operators import framing
from tests.formulas import RATE, simulated_audio

SPECTRA = "Spectrogram(x, 46ms)"
FEATURES = [
    *baseline().values(),
    *map(
        parse,
        (
            f"Std(Band(BandBend({SPECTRA}), 300Hz, 2kHz))",
            f"Mean(Band(BandFlux({SPECTRA}), 300Hz, 2kHz))",
            f"Mean(Flux({SPECTRA}))",
            f"Mean(Harmonicity({SPECTRA}))",
            f"At(Std(Smooth(Contours(MelBands({SPECTRA}, 64)), 100ms)), 500Hz)",
            "Mean(Pitch(x))",
            "Mean(Mul(x, Max(x)))",
            "Mean(WeightedMean(Envelope(x, 186ms), Split(x, 46ms), 0.1, 0.4))",
        ),
    ),
]


def measured(clips):
    extractor = Extractor(FEATURES, RATE, 1 << 30)
    tracemalloc.start()
    try:
        return extractor(clips), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture
def shrunk(monkeypatch):
    """Makes a clip of a few seconds count as long."""

    def shrink():
        monkeypatch.setattr(slicing, "LONG_VALUES", 30_000)
        monkeypatch.setattr(slicing, "SLICE_VALUES", 5000)
        monkeypatch.setattr(framing, "RUN_VALUES", 5000)

    return shrink


def test_a_long_clip_has_the_same_values_in_a_fraction_of_the_memory(shrunk):
    clips = [Clip.from_array(simulated_audio(0, 30), RATE)]
    extract_columns(clips, RATE, FEATURES, 1)
    whole, whole_bytes = measured(clips)
    shrunk()
    sliced, sliced_bytes = measured(clips)
    assert whole.all()
    np.testing.assert_allclose(sliced, whole, 1e-5)
    assert sliced_bytes < 28 * 30 * RATE < whole_bytes / 2


def test_slicing_one_clip_leaves_the_others_of_its_block_alone(shrunk):
    shrunk()
    clips = [Clip.from_array(simulated_audio(seed, seconds), RATE) for seed, seconds in enumerate((6, 0.5))]
    alone = np.vstack([extract_columns([clip], RATE, FEATURES, 1) for clip in clips])
    assert extract_columns(clips, RATE, FEATURES, 1).tolist() == alone.tolist()
