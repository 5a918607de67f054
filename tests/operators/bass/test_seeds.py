import numpy as np
import pytest

from eds import parse
from eds.heuristics.bass import SEEDS
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import declared

pytestmark = pytest.mark.filterwarnings("error")

RATE = 8000
TIMES = np.arange(2 * RATE) / RATE
# 110 Hz, swinging by 2 Hz five times a second.
VIBRATO = np.sin(2 * np.pi * 110 * TIMES + 0.4 * np.sin(2 * np.pi * 5 * TIMES))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_seed_is_finite_and_of_one_size_on_any_clip(seed):
    clips = [VIBRATO, np.zeros(RATE), np.random.default_rng(0).normal(size=RATE), np.array([0.5])]
    values = [np.asarray(parse(seed)(clip, RATE)) for clip in clips]
    assert len({value.shape for value in values}) == 1
    assert np.isfinite(values).all()


def test_a_vibrato_is_measured_from_its_audio():
    assert parse("At(Modulation(Cents(ArF0(x))), rate)")(VIBRATO, RATE) == pytest.approx(5, rel=0.02)
    assert parse("Median(SegmentRanges(ArF0(x)))")(VIBRATO, RATE) == pytest.approx(4, rel=0.2)


def test_a_tremolo_is_measured_from_its_loudness():
    tremolo = VIBRATO * (1 + 0.5 * np.sin(2 * np.pi * 3 * TIMES))
    rate = parse("ModulationRate(Contour(Rms(Split(x, 46ms))))")(tremolo, RATE)
    assert rate == pytest.approx(3, rel=0.03)


def test_the_search_is_steered_to_contours_and_away_from_waveforms():
    judge = Judge(declared("HEURISTICS"))
    assert judge.score(parse("Modulation(Cents(ArF0(x)))")) > 5
    assert judge.score(parse("Modulation(x)")) < 5
    assert judge.score(parse("ArF0(HpFilter(x))")) < 5
