"""One declaration is all that a new operator needs."""

import runpy

import numpy as np
import pytest

from eds import EDSError, EDSRegressor, parse
from eds.errors import ExpressionError
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library, seed_families
from eds.knowledge.patterns import matches, parse_pattern
from eds.knowledge.rewriting import Rewriter
from eds.knowledge.sentences import sentence
from eds.report.explanation import explanation
from tests.discoveries import eds
from tests.plugins import plugin as plugin

MAD = '''
    @operator(
        "x:y -> y",
        says="the median deviation of {0}",
        traits=["statistic", "robust", "never_negative", "ignores_shift"],
        vectorised=True,
    )
    def mad(curve):
        """The median distance from the median."""
        return np.median(np.abs(curve.values - np.median(curve.values, axis=-1, keepdims=True)), axis=-1)
'''
LEVEL = "Rms(Split(x, 16ms))"


def test_a_new_statistic_is_simplified_judged_and_explained(plugin):
    assert explanation(parse("Std(Center(x))"))["normal_form"] == "Std(x)"
    plugin(MAD)
    told = explanation(parse(f"Abs(Mad(Center(Contour({LEVEL}))))"))
    assert told["normal_form"] == f"Mad({LEVEL})"
    assert "these values are never negative" in [verdict["why"] for verdict in told["heuristics"]]
    assert Judge(Library.load().heuristics).step(parse(f"Mad({LEVEL})")) == 7
    assert sentence(parse(told["normal_form"])) == "the median deviation of the RMS amplitude"


def test_a_new_statistic_is_searched_and_exported(plugin, tmp_path):
    plugin(MAD)
    rng, rate = np.random.default_rng(0), 4000
    # The label is the level of the noise. Rare loud clicks hide it from every moment.
    labels = rng.uniform(0.01, 0.05, 40)
    clips = [level * rng.normal(size=2000) + rng.normal() * (rng.random(2000) < 0.02) for level in labels]
    model = EDSRegressor(
        sample_rate=rate, include=["mine"], generations=2, population=20, n_jobs=1, random_state=0
    ).fit(clips, labels)
    model.save(tmp_path / "run")
    assert eds("export", tmp_path / "run", "--out", tmp_path / "model.py").code == 0
    assert "def mad(" in (tmp_path / "model.py").read_text()
    predict = runpy.run_path(str(tmp_path / "model.py"))["predict"]
    predicted = [predict(clip, rate) for clip in clips]
    np.testing.assert_allclose(predicted, model.predict(clips), rtol=1e-4)
    assert np.corrcoef(predicted, labels)[0, 1] > 0.95


def test_a_new_band_scale_joins_the_phrases_and_a_new_texture_the_patterns(plugin):
    assert sentence(parse("Rms(x)"))
    plugin("""
        @operator("f:a -> f:a", gives="bands", traits=["pools_bins"])
        def erb_bands(spectrum): ...

        @operator("f:a -> f:a", takes="spectrum", gives="texture", traits=["reads_magnitudes"])
        def band_grit(spectrum): ...
    """)
    assert sentence(parse("At(ErbBands(Spectrogram(x)), 1kHz)")) == "the amplitude around 1 kHz"
    assert any("BandGrit" in text and "BandFlatness" in text for text in Library.load().patterns)
    without = Library.load(exclude=["texture"]).patterns
    assert any("BandGrit" in text for text in without) and not any("BandFlatness" in text for text in without)


@pytest.mark.parametrize(
    ("pattern", "fitting", "other"),
    [
        ("@statistic(x)", "Iqr(x)", "Slope(x)"),
        ("@reduces-statistic(x)", "Slope(x)", "Iqr(x)"),
        ("@ignores_shift+ignores_scale(_)", "Kurtosis(x)", "Std(x)"),
        ("@reduces_f(@gives_spectrum(x))", "MaxPos(FFT(x))", "Max(FFT(x))"),
        ("@statistic(_, 0.9)", "Quantile(x, 0.9)", "Mean(x)"),
    ],
)
def test_a_pattern_asks_for_traits(pattern, fitting, other):
    assert matches(parse_pattern(pattern), parse(fitting))
    assert not matches(parse_pattern(pattern), parse(other))


def test_a_trait_that_cannot_be_met_is_refused(plugin):
    with pytest.raises(EDSError, match="no trait 'statistics' to declare. Did you mean statistic"):
        plugin(MAD.replace('"statistic"', '"statistics"'))
    with pytest.raises(ExpressionError, match="no trait 'robuts'. Did you mean robust"):
        parse_pattern("@robuts(x)")
    with pytest.raises(ExpressionError, match="no operator has the traits"):
        parse_pattern("@signed+never_negative(x)")
    with pytest.raises(ExpressionError, match="belongs in a pattern"):
        parse("@statistic(x)")


@pytest.mark.parametrize("source", ["Percussive", "Harmonic", "Residual", "Dewow", "LpFilter", "Mine"])
def test_only_what_is_known_never_to_be_negative_is_said_not_to_cross_zero(plugin, source):
    plugin('operator("t:a -> t:a", name="Mine")(lambda curve: curve.values)')
    judge = Judge(Library.load().heuristics)
    assert judge.step(parse(f"Zcr({source}(x))")) >= 5
    assert judge.step(parse(f"Zcr(Abs({source}(x)))")) == 0


@pytest.mark.parametrize("signed", ["Crp(Cqt(x))", "Slope(Split(x))", "Smooth(Skewness(Split(x)))"])
def test_signed_values_are_not_read_as_weights(signed):
    assert Judge(Library.load().heuristics).step(parse(f"Entropy({signed})")) == 0


@pytest.mark.parametrize("text", ["Log(Rms(x))", "Variance(x)", "Mean(Square(x))", "Sqrt(Mean(x))"])
def test_a_last_step_stays_where_values_count_and_not_only_ranks(text):
    rules = Library.load().rules
    assert Rewriter(rules, approximate=True).normalise(parse(text)) != parse(text)
    assert Rewriter(rules, approximate=True, last_step=False).normalise(parse(text)) == parse(text)


def test_seeds_are_grouped_by_the_costly_step_that_they_share():
    families = seed_families(map(parse, Library.load().seeds))
    for step in map(parse, ("Pvc(x)", "ArF0(x)", "Chroma(Sounding(x))", "ResidualRms(x)")):
        assert len(families[step]) >= 5 and all(step.text in seed.text for seed in families[step])
