import numpy as np
import pytest

from eds import parse
from eds.heuristics.pedal import HEURISTICS, SEEDS
from eds.knowledge.heuristics import Judge

pytestmark = pytest.mark.filterwarnings("error")

OPERATORS = ["ResidualRms(x)", "Residual(x)", "Harmonic(x)", "Percussive(x)"]
RATE = 16000


def tone(f0_hz, rate=RATE, seconds=1.5):
    times = np.arange(seconds * rate) / rate
    wave = sum(np.sin(2 * np.pi * n * f0_hz * times) / n for n in range(1, min(30, int(0.45 * rate / f0_hz))))
    return wave / wave.std()


def noise(size):
    return np.random.default_rng(0).standard_normal(size)


@pytest.mark.parametrize("depth_db", [0, 25, 50])
@pytest.mark.parametrize(("f0_hz", "rate"), [(82.4, 8000), (233.0, 22050), (997.0, 44100)])
def test_residual_rms_follows_the_noise_under_a_steady_tone(f0_hz, rate, depth_db):
    wave, level = tone(f0_hz, rate), 10 ** (-depth_db / 20)
    found = parse("Mean(ResidualRms(x))")(wave + level * noise(len(wave)), rate)
    assert 20 * np.log10(found / level) == pytest.approx(0, abs=1.5)


def test_residual_rms_places_a_burst_that_the_tone_hides():
    wave = tone(220, seconds=12)
    wave[10 * RATE :][:800] += 0.05 * noise(800)
    assert parse("MaxPos(ResidualRms(x))")(wave, RATE) == pytest.approx(10.025, abs=0.05)


def test_the_residual_is_the_noise_itself():
    wave = tone(220)
    hiss = 0.03 * noise(len(wave))
    left = parse("Residual(x)")(wave + hiss, RATE).values
    assert np.corrcoef(left[4000:-4000], hiss[4000:-4000])[0, 1] > 0.85


def test_separation_parts_a_tone_from_clicks_and_loses_nothing():
    wave = 0.1 * tone(220)
    clicks = np.zeros(len(wave))
    clicks[3000::6000] = 1
    harmonic, percussive = (
        parse(f"{name}(x)")(wave + clicks, RATE).values for name in ("Harmonic", "Percussive")
    )
    assert np.corrcoef(harmonic, wave)[0, 1] > 0.99
    assert np.corrcoef(percussive[1000:-1000], clicks[1000:-1000])[0, 1] > 0.8
    np.testing.assert_allclose(harmonic + percussive, wave + clicks, atol=1e-6)


@pytest.mark.parametrize("expression", OPERATORS)
@pytest.mark.parametrize("rate", [2000, 192000])
@pytest.mark.parametrize("size", [1, 3, 50, 5000])
def test_silence_gives_zeros_and_noise_finite_values_at_any_length(expression, rate, size):
    silent = parse(expression)(np.zeros(size), rate).values
    assert silent.size and not silent.any()
    assert np.isfinite(parse(expression)(noise(size), rate).values).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_seed_is_one_finite_number_on_any_clip(seed):
    for clip in (tone(220), np.zeros(RATE), noise(RATE), np.array([0.5])):
        assert np.isfinite(float(parse(seed)(clip, RATE)))


def test_the_search_is_steered_away_from_removing_partials_twice():
    judge = Judge(HEURISTICS)
    assert judge.score(parse("ResidualRms(Residual(x))")) == 0
    assert judge.score(parse("Log10(ResidualRms(x))")) > 5
