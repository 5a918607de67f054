import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import NOISE, curve, run, sine


@pytest.mark.parametrize(("rate", "seconds"), [(43, 3), (125, 2), (125, 30)])
def test_a_wobble_lands_in_the_same_column_for_any_length(rate, seconds):
    spectrum = run("ModulationSpectrum", curve(-40 + 3 * sine(4, rate, seconds), 1 / rate))
    assert_allclose(spectrum.axis, [0.5, 1, 2, 4, 8, 16, 32, 64])
    assert spectrum.values[3] == pytest.approx(3 / np.sqrt(2), rel=0.03)


@pytest.mark.parametrize("per_octave", [1, 2])
def test_the_bands_share_out_the_variance(per_octave):
    spectrum = run("ModulationSpectrum", curve(NOISE, 0.01), per_octave=per_octave)
    assert np.sum(spectrum.values**2) == pytest.approx(NOISE.var(), rel=0.02)
