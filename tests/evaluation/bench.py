"""Simulated clips and a few features, and the plain values that every way of evaluating must give."""

import numpy as np

from eds.algebra import parse
from eds.data.clip import Clip
from eds.evaluation import Resources
from eds.evaluation.evaluator import Evaluator
from eds.evaluation.program import compile_program
from tests.formulas import RATE, simulated_audio

AUDIO = [simulated_audio(seed, 0.4 + 0.07 * seed) for seed in range(9)]
CLIPS = [Clip.from_array(audio, RATE) for audio in AUDIO]
SPECTRA = "Spectrogram(x, 16ms)"
FEATURES = (
    "Rms(x)",
    f"Std(Centroid({SPECTRA}))",
    f"Quantile(Contours(Log(MelBands({SPECTRA}, 12))), 0.9)",
    f"Change(Band({SPECTRA}, 300Hz, 1kHz), 50ms)",
    "Rms(HpFilter(x, MaxPos(FFT(x))))",
)


def plain(texts=FEATURES, audio=AUDIO):
    return np.array([np.concatenate([np.ravel(parse(t)(clip, RATE)) for t in texts]) for clip in audio]).T


def program(texts=FEATURES, stored=(SPECTRA, "HpFilter(x, MaxPos(FFT(x)))")):
    """Only the features over contours are vectors."""
    return compile_program([parse(t) for t in texts], [12 if "Contours" in t else 1 for t in texts], stored)


def evaluator(clips=CLIPS, jobs=1, cached=True, **resources):
    return Evaluator(clips, RATE, Resources(jobs=jobs, **resources), cached=cached)


def run(opened, texts=FEATURES):
    return opened.submit(program(texts))()


def columns(texts=FEATURES, **options):
    with evaluator(**options) as opened:
        return run(opened, texts)


def scaled(gain, name="scaled"):
    """The source of a plugin's operator that calls a helper."""
    return f"""
def gain_of_{name}():
    return {gain}

@operator("t:a -> a")
def {name}(curve):
    return gain_of_{name}() * curve.values.max()
"""


def fatal_once(marker):
    """The source of an operator that kills the first worker to run it."""
    return f"""
@operator("t:a -> a")
def fatal(curve):
    try:
        os.mkdir({str(marker)!r})
    except FileExistsError:
        return curve.values.max()
    os._exit(9)
"""


NEEDY = """
@operator("t:a -> t:a")
def imports(curve):
    import no_such_library

@operator("t:a -> t:a")
def wraps(curve):
    try:
        import no_such_library
    except ImportError as error:
        raise RuntimeError("this operator has an optional dependency") from error

@operator("t:a -> t:a")
def reads(curve):
    return np.load("no-such-weights.npy")
"""
