import pytest

from eds.data import inert, printable


@pytest.mark.parametrize(
    "text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1", "-inf", "-1\n=A1"]
)
def test_a_formula_is_made_inert(text):
    assert inert(text) == "'" + text


@pytest.mark.parametrize("text", ["-1.5", "+3", "-1e-05", "-0,5", "007", "dog", "a=b", ""])
def test_numbers_and_plain_text_are_left_alone(text):
    assert inert(text) == text


def test_text_cannot_steer_the_terminal():
    assert printable("é\x1b[2J\n\u202e\udcff") == "é\\x1b[2J\\n\\u202e\\udcff"
