import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import butter, sosfilt

from eds.algebra import parse
from tests.operators.signals import NOISE, RATE, curve, run, sine, value


@pytest.mark.parametrize(
    ("text", "edges", "kind"),
    [
        ("LpFilter(x, 700Hz)", 700, "lowpass"),
        ("HpFilter(x, 700Hz)", 700, "highpass"),
        ("BpFilter(x, 300Hz, 900Hz)", (300, 900), "bandpass"),
        ("MpFilter(Signal, 900Hz, 300Hz)", (300, 900), "bandpass"),
    ],
)
def test_filters_match_scipy(text, edges, kind):
    audio = np.r_[0, NOISE]
    assert_allclose(
        value(text, audio), sosfilt(butter(4, edges, kind, fs=RATE, output="sos"), audio), atol=1e-5
    )


def test_a_low_pass_uncovers_the_papers_sine():
    audio = sine(650) + 3 * sine(1500)
    assert value("MaxPos(FFT(LpFilter(x, 700Hz)))", audio) == pytest.approx(650)


def test_a_cutoff_may_be_a_branch():
    assert value("Rms(LpFilter(x, MaxPos(FFT(x))))", sine(500)) == pytest.approx(0.5, rel=0.01)


@pytest.mark.parametrize("edges", ["0Hz, 0Hz", "500Hz, 500Hz", "9000Hz, 20000Hz", "0Hz, 192000Hz"])
def test_any_edges_give_a_stable_band_pass(edges):
    assert value(f"Rms(BpFilter(x, {edges}))", np.r_[0, NOISE]) < 1.1


def test_an_offset_does_not_ring():
    level = curve(np.full(50, -60), 0.01)
    assert_allclose(
        [run(name, level, cutoff_hz=4).values for name in ("LpFilter", "HpFilter")],
        [level.values, 0 * level.values],
    )


def test_the_search_draws_slow_cutoffs_for_a_contour():
    cutoff = parse("LpFilter(x)").operator.parameters["cutoff_hz"]
    assert cutoff.options(parse("Envelope(x)").type)[-1].value < cutoff.options(parse("x").type)[0].value


def test_the_envelope_is_the_rms_of_frames():
    envelope, frames = (parse(text)(NOISE, RATE) for text in ("Envelope(x, 16ms)", "Rms(Split(x, 16ms))"))
    assert_allclose([envelope.values, envelope.axis], [frames.values, frames.axis], rtol=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        "Max(Enveloppe(Fft(x), 100))",
        "Sum(Square(Mean(Split(HpFilter(Signal, 1000Hz), 100))))",
        "Log10(Variance(NPeaks(Split(Autocorrelation(Signal), 100), 10)))",
        "Sum(Square(FFT(MpFilter(Signal, 1100Hz, 2200Hz))))",
        "Max(Correlation(FFT(Derivation(x)), FFT(x)))",
    ],
)
def test_the_papers_formulas_give_a_number(text):
    assert np.isfinite(parse(text)(NOISE, RATE))
