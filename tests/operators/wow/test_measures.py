import numpy as np
import pytest

from eds import parse
from eds.errors import ExpressionError
from eds.heuristics.wow import HEURISTICS, SEEDS
from eds.knowledge.heuristics import Judge
from tests.operators.wow.music import RATE, chord, seconds, swing

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(("cents", "hz"), [(20, 0.55), (5, 1.3), (40, 3), (15, 6)])
def test_depth_and_rate_are_those_of_the_wow(cents, hz):
    audio = chord(swing(seconds(4), cents, hz))
    assert parse("WowDepth(Pvc(x))")(audio, RATE) == pytest.approx(cents / 2**0.5, rel=0.1)
    assert parse("WowRate(Pvc(x))")(audio, RATE) == pytest.approx(hz, rel=0.05)


def test_a_steady_recording_has_no_depth_and_no_rate():
    audio = chord(0 * seconds(2))
    assert parse("WowDepth(Pvc(x))")(audio, RATE) < 0.2
    assert parse("WowRate(Pvc(x))")(audio, RATE) == 0


def test_a_waveform_is_not_taken_for_a_speed():
    with pytest.raises(ExpressionError, match="speed"):
        parse("WowDepth(x)")


@pytest.mark.parametrize("seed", SEEDS)
def test_a_seed_is_finite_on_any_clip(seed):
    clips = [chord(swing(seconds(1))), np.zeros(RATE), np.random.default_rng(0).normal(size=RATE), np.ones(1)]
    assert np.isfinite([parse(seed)(clip, RATE) for clip in clips]).all()


def test_the_search_is_steered_to_the_one_shared_curve():
    judge = Judge(HEURISTICS)
    assert judge.score(parse("WowDepth(Pvc(x))")) > judge.score(parse("WowDepth(Pvc(HpFilter(x)))"))
    assert judge.score(parse("Pvc(Dewow(x))")) == 0
