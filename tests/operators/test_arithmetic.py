import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.operators.signals import run


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("Abs", [4, 0, 100]),
        ("Rectify", [0, 0, 100]),
        ("Square", [16, 0, 10_000]),
        ("Sqrt", [2, 0, 10]),
        ("Log", np.log([4, 1e-10, 100])),
        ("Log10", [np.log10(4), -10, 2]),
    ],
)
def test_one_branch(name, expected):
    assert_allclose(run(name, [-4, 0, 100]), expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "expected"), [("Add", [8, 3]), ("Sub", [4, 3]), ("Mul", [12, 0]), ("Div", [3, 0])]
)
def test_two_branches(name, expected):
    assert_allclose(run(name, [6, 3], [2, 0]), expected)
