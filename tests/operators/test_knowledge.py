"""The LLDs, and the seeds, patterns and heuristics of the general vocabulary."""

import numpy as np
import pytest

from eds.algebra import parse
from eds.heuristics.vocabulary import PATTERNS, SEEDS
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import baseline, declared
from eds.knowledge.patterns import parse_pattern

JUDGE = Judge(declared("HEURISTICS"))
NOISE = np.random.default_rng(0).normal(size=16000)


def test_the_baseline_is_thirty_different_numbers():
    values = [expression(NOISE, 16000) for expression in baseline().values()]
    assert all(isinstance(value, float) for value in values)
    assert len(set(values)) == 30


@pytest.mark.parametrize("seed", SEEDS)
def test_a_seed_has_the_same_columns_for_any_length_and_draws_no_objection(seed):
    expression = parse(seed)
    assert np.asarray(expression(NOISE, 16000)).shape == np.asarray(expression(NOISE[:3000], 16000)).shape
    assert JUDGE.score(expression) >= 5


def test_patterns_name_known_operators():
    assert all(parse_pattern(entry if isinstance(entry, str) else entry[0]).args for entry in PATTERNS)


@pytest.mark.parametrize(
    "text",
    [
        "Centroid(Db(Spectrogram(x)))",
        "Flatness(MelBands(Log(Spectrogram(x))))",
        "Centroid(x)",
        "Entropy(Cepstrum(Spectrogram(x)))",
        "Harmonicity(Sqrt(Spectrogram(x)))",
        "Harmonicity(Spectrogram(x, 16ms))",
        "Formants(Spectrogram(Envelope(x)))",
        "Tempo(x)",
        "Zcr(Envelope(x))",
        "Glide(Spectrogram(x))",
        "Voiced(Centroid(Spectrogram(x)))",
    ],
)
def test_nonsense_scores_low(text):
    assert JUDGE.score(parse(text)) <= 2


@pytest.mark.parametrize(
    "text",
    [
        "Mean(Centroid(FFT(Split(Sounding(x), 46ms))))",
        "Mean(Zcr(Split(Sounding(x))))",
        "Centroid(Abs(Delta(Envelope(x))))",
    ],
)
def test_sense_draws_no_objection(text):
    assert JUDGE.score(parse(text)) >= 5
