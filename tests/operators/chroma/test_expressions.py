"""The family as a user and the search meet it: through expressions."""

import numpy as np
import pytest

from eds.algebra import parse
from eds.heuristics.chroma import HEURISTICS, SEEDS
from eds.knowledge.heuristics import Judge

pytestmark = pytest.mark.filterwarnings("error")

EXPRESSIONS = [
    "Chroma(x)",
    "Chroma(x, 5ms)",
    "Cqt(x, 96, 5ms)",
    "Cp(Cqt(x, 12, 500ms))",
    "Cp(FFT(x))",
    "Clp(Cqt(x))",
    "Cens(Chroma(x), 60s, 10)",
    "Cens(Chroma(x), 0s)",
    "Crp(PitchSpectrogram(x))",
    "Hpcp(x)",
    "Hpcp(x, 36, 8, cqt)",
    "Tuning(x)",
    "PitchClass(Chroma(x), F#)",
    "Triad(Chroma(x), C#, minor)",
    "Triads(Chroma(x))",
    "BestTriad(Chroma(x))",
    "Interval(Chroma(x))",
    "Intervals(Chroma(x))",
    "Diatonicity(Chroma(x))",
    "TransposeToC(Chroma(x))",
]


def test_a_chromagram_is_frames_by_twelve_with_c_first(play):
    chromagram = parse("Chroma(x)")(play(60).values, 22050)
    assert str(parse("Chroma(x)").type) == "Vf:a"
    assert chromagram.values.shape == (22, 12)
    assert chromagram.axes[0].points[-1] == pytest.approx(2.0, abs=0.093)
    assert chromagram.axes[1].names[chromagram.values[10].argmax()] == chromagram.axes[1].names[0] == "C"


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_silence_gives_zeros(text):
    assert not np.asarray(parse(text)(np.zeros(8000), 16000)).any()


@pytest.mark.parametrize("text", EXPRESSIONS)
@pytest.mark.parametrize("rate", [2000, 44100, 192000])
def test_noise_a_constant_and_a_clip_shorter_than_a_frame_give_finite_values(text, rate):
    noise = np.random.default_rng(0).standard_normal(rate // 4)
    for samples in (noise, np.ones(rate // 4), noise[:5], noise[:1]):
        values = np.asarray(parse(text)(samples, rate))
        assert values.size and np.isfinite(values).all()


def test_columns_are_picked_by_name(play):
    chord = play(57, 60, 64).values
    assert parse("At(Triads(Chroma(x)), Am)")(chord, 22050) > 0.99
    assert parse("At(Intervals(Chroma(x)), minor_third)")(chord, 22050) == pytest.approx(1 / 3, abs=0.02)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_seed_is_welcome_and_has_the_same_columns_for_every_clip(play, seed):
    feature = parse(seed)
    short, long = feature(play(60, seconds=0.3, rate=8000).values, 8000), feature(play(60).values, 22050)
    assert np.asarray(short).shape == np.asarray(long).shape
    assert Judge(HEURISTICS).score(feature) >= 5


@pytest.mark.parametrize(
    "text", ["Cp(MelBands(FFT(x)))", "Crp(Sqrt(MelBands(FFT(x))))", "Intervals(TransposeToC(Chroma(x)))"]
)
def test_pointless_compositions_are_forbidden(text):
    assert Judge(HEURISTICS).score(parse(text)) == 0
