import numpy as np
import pytest

from eds.algebra import parse
from eds.algebra.passband import Passband
from eds.errors import EDSError
from eds.knowledge.library import Library
from eds.knowledge.sentences import sentence

RATE = 16000
BAND = Passband(1000, 4000)


def sine(hertz, seconds):
    return np.cos(2 * np.pi * hertz * np.arange(round(seconds * RATE)) / RATE).astype(np.float32)


@pytest.mark.parametrize(
    "given",
    ["500-10000", "0.5kHz-10kHz", " 500 Hz – 10 KHZ", "0.5-10kHz", "500-10k", "500 to 10000", (500, 1e4)],
)
def test_a_band_is_read_as_people_type_it(given):
    assert Passband.read(given) == Passband.read(str(Passband(500, 10_000))) == (500, 10_000)


@pytest.mark.parametrize("given", ["500", 500, "4000-500", "0.5-10", "-5-100", "1,000-2,000", (1, 2, 3)])
def test_what_is_no_band_is_refused(given):
    with pytest.raises(EDSError, match="500-10000"):
        Passband.read(given)


@pytest.mark.parametrize("seconds", [1, 0.04])
@pytest.mark.parametrize("outside_hz", [0, 50, 999, 4001, 7000])
def test_a_tone_outside_leaves_only_rounding_noise_even_at_the_ends(outside_hz, seconds):
    assert np.abs(BAND.samples(sine(outside_hz, seconds), RATE)).max() < 1e-7


@pytest.mark.parametrize("band", [BAND, Passband(0, 4000), Passband(1000, 96_000)])
def test_a_tone_inside_keeps_its_level_and_its_time(band):
    kept = band.signal(tone := sine(1310, 1), RATE)
    np.testing.assert_allclose(
        kept.values, tone[round(kept.axes[0].start * RATE) :][: len(kept.values)], atol=1e-5
    )


def test_a_formula_with_the_band_gives_what_the_plain_one_does_on_limited_audio():
    plain = parse("WeightedMean(Centroid(Spectrogram(x, 16ms)), Rms(Split(x, 16ms)))")
    limited, noise = BAND.formula(plain), np.random.default_rng(0).normal(size=RATE).astype(np.float32)
    assert limited(noise, RATE) == plain(BAND.samples(noise, RATE), RATE) == pytest.approx(2500, rel=0.05)
    assert BAND.formula(limited) == parse(limited.text) and BAND.plain(limited) == plain
    assert Passband.of([limited]) == BAND and not Passband.of([limited, plain])
    assert sentence(limited) == sentence(plain) + ", hearing only 1 kHz to 4 kHz"


@pytest.mark.parametrize(
    ("text", "misses"),
    [
        ("At(Mean(Contours(MelBands(Spectrogram(x)))), 170Hz)", True),
        ("Mean(Band(Spectrogram(x), 5kHz, 7kHz))", True),
        ("Rms(LpFilter(x, 200Hz))", True),
        ("Mean(Band(Spectrogram(x), 500Hz, 7kHz))", False),
        ("At(FFT(Envelope(x)), 4Hz)", False),
        ("Max(LpFilter(Envelope(x), 4Hz))", False),
        ("At(Fluctuation(Contours(MelBands(Spectrogram(x))), 4Hz), 2kHz)", False),
    ],
)
def test_a_formula_that_names_only_frequencies_outside_is_known(text, misses):
    assert BAND.misses(parse(text)) == misses and not Passband().misses(parse(text))


def test_no_search_draws_the_filter():
    assert BAND.signal.operator not in Library.load().operators
