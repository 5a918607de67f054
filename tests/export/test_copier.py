"""Users' operators in an exported file, written in the ways that people write them."""

import numpy as np
import pytest

from eds.algebra import parse
from eds.errors import EDSError
from eds.export.script import script
from tests.export.standalone import exported, without_eds
from tests.tiny_runs import RATE, tones

CLIP = tones([440])[0]
STYLES = {
    "constants and a function": """
        WEIGHTS = np.linspace(0, 1, 100)
        TABLE = {"gain": 2.0, "steps": (1, 2)}
        def weighted(values):
            return values[:100] @ WEIGHTS
        @operator("t:a -> a")
        def mine(curve, *, power=2):
            return weighted(curve.values**power) * TABLE["gain"]
    """,
    "names that the file uses itself": """
        FEATURES, SAMPLE_RATE = 3, 5
        def extract(values):
            return values.max() * FEATURES
        def resample(values):
            return values[::SAMPLE_RATE]
        @operator("t:a -> a")
        def mine(curve):
            return extract(resample(curve.values))
    """,
    "imports of each form": """
        import math, scipy.stats
        from scipy import ndimage as nd
        @operator("t:a -> a")
        def mine(curve):
            from scipy.signal import hilbert
            return math.pi * scipy.stats.skew(nd.uniform_filter1d(np.abs(hilbert(curve.values)), 5))
    """,
    "a built-in operator and the package": """
        import eds
        from eds.operators.spectra import fft
        @eds.operator("t:a -> a")
        def mine(curve: eds.Curve):
            return fft(eds.Curve(curve.values[:64], Axis(64, curve.step))).values.max()
    """,
    "a class, a cache and a lambda": """
        from dataclasses import dataclass
        from functools import lru_cache
        @dataclass
        class Gate:
            level: float
            def __call__(self, values):
                return values[values > self.level]
        GATE = Gate(0.1)
        cube = lambda values: values**3
        @lru_cache
        def factor(size):
            return size**0.5
        @operator("t:a -> a")
        def mine(curve):
            return cube(GATE(curve.values)).sum() / factor(curve.values.size)
    """,
    "a closure": """
        def declare(name, share):
            @operator("t:a -> a", name=name)
            def level(curve):
                return np.quantile(curve.values, share)
        declare("Mine", 0.8)
        declare("Other", 0.1)
    """,
}


@pytest.mark.parametrize("style", STYLES)
def test_a_users_operator_is_copied_with_what_it_uses(style, plugin):
    plugin(STYLES[style])
    formulas = ["Mine(x)", "Mean(Mine(Split(x, 46ms)))"]
    wanted = [parse(formula)(CLIP, RATE) for formula in formulas]
    assert all(wanted)
    assert exported(*formulas)["extract"](CLIP, RATE) == pytest.approx(wanted)


def test_a_users_operator_runs_without_its_file_or_eds(plugin, tmp_path):
    file = plugin(STYLES["a built-in operator and the package"])
    (tmp_path / "out.py").write_text(script([parse("Mine(x)")], RATE), encoding="utf-8")
    file.unlink()
    found = without_eds(tmp_path / "out.py", [CLIP], RATE)["extract"]
    assert found == [[pytest.approx(parse("Mine(x)")(CLIP, RATE))]]


@pytest.mark.parametrize("imports", [("import soundfile", "pass"), ("", "import soundfile")])
def test_an_operator_that_needs_another_library_is_refused_by_name(imports, plugin):
    plugin(
        '{}\n@operator("t:a -> a")\ndef mine(curve):\n    {}\n    return len(soundfile.__name__)'.format(
            *imports
        )
    )
    with pytest.raises(EDSError, match="operator Mine: it needs the library soundfile"):
        script([parse("Mine(x)")], RATE)


def test_an_operators_words_stay_in_the_docstring(plugin):
    words = 'the """ \\N of {0}"'
    plugin(f'@operator("t:a -> a", says={words!r})\ndef mine(curve):\n    return curve.values.max()')
    file = exported("Mine(x)")
    assert file["FUNCTIONS"][0].__doc__.startswith('The """ \\N of the sound".')
    assert file["extract"](CLIP, RATE) == np.max(CLIP)
