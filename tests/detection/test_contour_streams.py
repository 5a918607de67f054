import numpy as np
import pytest

from eds import parse
from eds.data import resample
from eds.detection.contours import contour_frames
from eds.detection.formulas import Probe, measure_of
from eds.detection.streams import resampled
from eds.knowledge.library import declared

RATE, REACH = 8000, 4400
LEVEL = "Log(Rms(Split(x, 16ms)))"
LOCAL = [
    LEVEL,
    f"Smooth({LEVEL}, 1s)",
    f"Delta({LEVEL}, 400ms)",
    f"Std(Split({LEVEL}, 186ms))",
    "Centroid(Spectrogram(x, 46ms))",
    "Band(Center(Log(MelBands(Spectrogram(x, 186ms)))), 100Hz, 900Hz)",
]
GLOBAL = [
    "Band(Db(MelBands(Spectrogram(x))))",
    "Band(Trim(Spectrogram(x)))",
    "Band(Foreground(MelBands(Spectrogram(x))))",
    *(f"{name}({LEVEL})" for name in ("Center", "Normalize", "Integration", "Part", "Hann", "Mean", "FFT")),
    f"Delta({LEVEL}, 1s)",
    "Centroid(Spectrogram(HpFilter(x, 300Hz), 46ms))",
    "Abs(x)",
]
NOISE = (np.random.default_rng(0).normal(size=5 * RATE) * np.repeat(np.arange(1, 51) % 7, 800)).astype("f4")


def cut(samples, size):
    return np.split(samples, range(size, len(samples), size))


@pytest.mark.parametrize("from_rate, to_rate", [(44100, 22050), (48000, 22050), (8000, 16000), (44101, 8000)])
def test_a_stream_is_resampled_as_a_whole_is(from_rate, to_rate):
    streamed = np.concatenate(list(resampled(cut(NOISE, 3001), from_rate, to_rate)))
    np.testing.assert_allclose(streamed, resample(NOISE, from_rate, to_rate), atol=1e-5)


def test_only_formulas_that_look_nearby_are_contours():
    probe = Probe(RATE, REACH)
    assert [text for text in LOCAL + GLOBAL if probe.is_contour(parse(text))] == LOCAL


@pytest.mark.parametrize("rate", [8000, 22050])
def test_every_contour_seed_is_local(rate):
    probe = Probe(rate, round(0.55 * rate))
    assert [text for text in declared("CONTOUR_SEEDS") if not probe.stride(parse(text))] == []


@pytest.mark.parametrize("hop", [16, 80, 800])
def test_contours_do_not_depend_on_the_blocks(hop):
    formulas = list(map(parse, LOCAL))
    line = np.tile([-1e4, 1e4], (len(formulas), 1))
    model = {"rate": RATE, "hop": hop, "reach": REACH, "knots": line, "levels": line}
    model["strides"] = Probe(RATE, REACH).strides(formulas)

    def frames(size):
        return np.concatenate(list(contour_frames(cut(NOISE, size), model, measure_of(formulas))))

    times, level = (np.arange(len(NOISE) // hop) + 0.5) * hop / RATE, formulas[1](NOISE, RATE)
    np.testing.assert_allclose(frames(2999), frames(len(NOISE)), rtol=1e-4, atol=1e-4)
    if hop < 64:
        np.testing.assert_allclose(frames(2999)[:, 1], np.interp(times, level.axis, level.values), atol=1e-4)
