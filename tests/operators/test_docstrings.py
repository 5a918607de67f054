"""The example in each operator's docstring is true. The reference describes the sounds."""

import inspect
import re

import numpy as np
import pytest

from eds import parse
from eds.algebra.operators import all_operators
from tests.operators.signals import RATE, vowel

TIME = np.arange(2 * RATE) / RATE
NOISE = np.random.default_rng(0).normal(size=len(TIME))
CLAIM = re.compile(
    r"`(?P<formula>[^`]+)` is (?P<how>about |above |below |)(?P<values>\[[^]]+\]|-?[\d.]+)[a-zA-Z ]*? "
    r"for (?P<sound>.+?)(?:\.$|, and )"
)


def sines(frequencies_hz, time=TIME):
    return sum(np.sin(2 * np.pi * hz * time) for hz in frequencies_hz)


def swinging(share, rate_hz):
    """The time on a tape whose speed swings."""
    return TIME + share * np.sin(2 * np.pi * rate_hz * TIME) / (2 * np.pi * rate_hz)


TONE = sines([1000])
C_MAJOR = 440 * 2 ** (np.array([3, 7, 10]) / 12)
SOUNDS = {
    "white noise": NOISE,
    "a sine in noise": TONE + 0.1 * NOISE,
    "a beep": TONE * (np.abs(TIME - 1) < 0.5),
    "a swell": TONE * TIME / 2,
    "a tremolo": TONE * (1 + 0.5 * sines([4])),
    "a beat": TONE * np.exp(-((TIME - 0.25) % 0.5) / 0.05) * (TIME >= 0.25),
    "a glide": sines(220 * np.arange(1, 6), 2 / np.log(2) * 2 ** (TIME / 2)),
    "a vibrato": sines(110 * np.arange(1, 6), swinging(0.02, 5)),
    "a vowel": np.tile(vowel((500, 1500, 2500)), 2),
    "a C major chord": sines(C_MAJOR),
    "an A minor chord": sines([440, *C_MAJOR[:2]]),
    "a chord with wow": sines(C_MAJOR, swinging(0.01, 1.5)),
}


def sound(name):
    if name.startswith("the samples "):
        return [float(number) for number in name.removeprefix("the samples ").split(",")]
    if found := re.fullmatch(r"a (\d+) (k?)Hz sine", name):
        return sines([int(found[1]) * (1000 if found[2] else 1)])
    return SOUNDS[name]


@pytest.mark.parametrize("operator", [op for op in all_operators() if op.built_in], ids=lambda op: op.name)
def test_the_example_is_true(operator):
    example = " ".join(inspect.getdoc(operator.function).partition("\n\nExample: ")[2].split())
    claims = list(CLAIM.finditer(example))
    assert len(claims) == example.count("`") / 2 > 0, "end with: Example: `Rms(x)` is 0.707 for a 1 kHz sine."
    for claim in claims:
        formula, numbers = parse(claim["formula"]), claim["values"].strip("[]").split(", ")
        assert operator in [node.operator for _, node in formula.walk()]
        found, stated = np.ravel(formula(sound(claim["sound"]), RATE)), np.array(numbers, float)
        digits = max(len(number.partition(".")[2]) for number in numbers)
        # A whole number under 10 is a count, or exact.
        error = 10.0**-digits if digits or np.abs(stated).min() >= 10 else 0.01
        holds = {
            "": np.abs(found - stated) <= error,
            "about ": np.abs(found - stated) <= 0.05 * np.abs(stated),
            "above ": found > stated,
            "below ": found < stated,
        }
        assert found.shape == stated.shape and holds[claim["how"]].all(), f"{formula} is {found}"
