import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.operators.signals import NOISE, run

ROWS = np.exp(NOISE[:300]).reshape(3, 100)
REFERENCES = {
    "Mean": np.mean,
    "Sum": np.sum,
    "Variance": np.var,
    "Std": np.std,
    "Rms": lambda row: np.linalg.norm(row) / 10,
    "Max": np.max,
    "Min": np.min,
    "Range": np.ptp,
    "Quantile": lambda row: np.quantile(row, 0.9),
    "Median": np.median,
    "Iqr": stats.iqr,
    "Skewness": stats.skew,
    "Kurtosis": lambda row: stats.kurtosis(row, fisher=False),
    "Duty": lambda row: np.mean(row > (row.min() + row.max()) / 2),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_matches_numpy_or_scipy(name):
    assert_allclose(run(name, ROWS), [REFERENCES[name](row) for row in ROWS], rtol=1e-5)
