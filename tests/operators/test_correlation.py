import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import zscore

from tests.operators.signals import NOISE, run, value


def test_autocorrelation_matches_numpy():
    standard = zscore(NOISE[:200])
    expected = np.correlate(standard, standard, "full")[199:] / 200
    assert_allclose(run("Autocorrelation", 5 + 3 * NOISE[:200]), expected, atol=1e-5)


def test_correlation_with_itself_is_the_autocorrelation():
    assert_allclose(value("Correlation(x, x)", NOISE), value("Autocorrelation(x)", NOISE), atol=1e-6)


def test_correlation_peaks_at_the_delay_of_the_second():
    assert np.argmax(run("Correlation", NOISE[7:507], NOISE[:500]).values) == 7
