"""The search is kept from formulas that measure padding, digital silence or a divisor near zero."""

from functools import cache

import numpy as np
import pytest
from scipy.signal import lfilter

from eds import parse
from eds.cli.values import on_channels
from eds.heuristics.artefacts import HEURISTICS, has_false_ends, has_silent_frames
from eds.knowledge.heuristics import NEUTRAL, Judge
from eds.knowledge.library import Library
from eds.search.layouts import Layouts
from eds.search.scoring import penalty_of
from eds.search.variation import deletions
from experiments.artefacts import RATE, SWAYED, contours, stray_ends, summary, sways, versions

LIBRARY = Library.load()
JUDGE = Judge(LIBRARY.heuristics)
LEVEL = "Rms(Split(x))"


@cache
def hums():
    """Simulated steady machines, which differ a little in pitch and in the colour of their noise."""
    rng, times = np.random.default_rng(0), np.arange(int(0.75 * RATE)) / RATE
    return [
        sum(np.sin(2 * np.pi * k * hz * times + rng.uniform(0, 6)) / k for k in range(1, 9))
        + lfilter([rng.uniform(0.05, 0.2)], [1, -rng.uniform(0, 0.7)], rng.normal(size=len(times)))
        for hz in rng.uniform(170, 230, 6)
    ]


@pytest.mark.parametrize(
    ("artefact", "at_most", "sound"),
    [
        ("PeakRate(Flux(Chroma(x, 93ms)), 400ms, 2)", 0, "PeakRate(Part(Flux(Chroma({s})), 0.1, 0.9))"),
        ("Kurtosis(Smooth(Band(BandFlux(Spectrogram({s})))))", 0, "Median(Band(BandFlux(Spectrogram({s}))))"),
        ("Std(Part(Flux(Spectrogram({s})), 0, 0.5))", 0, "Std(Part(Flux(Spectrogram({s})), 0.25, 0.5))"),
        ("ModulationSpectrum(OnsetStrength(Db(Cqt(x))))", 0, "Mean(OnsetStrength(Db(Cqt(x))))"),
        ("Max(Percussive(x))", 0, "Rms(Percussive(x))"),
        ("Mean(Centroid(Spectrogram(x)))", 3, f"WeightedMean(Centroid(Spectrogram(x)), {LEVEL})"),
        ("Max(Zcr(Split(x)))", 1, "Max(Zcr(Split({s})))"),
        (f"Std(Log({LEVEL}))", 3, f"Std(Log({LEVEL}, 0.001))"),
        (f"Mean(Div(Band(Spectrogram(x)), {LEVEL}))", 3, f"Mean(Div({LEVEL}, Rms(x)))"),
        (f"Mean(Div({LEVEL}, Delta({LEVEL})))", 0, f"Mean(Div(Delta({LEVEL}), Rms(x)))"),
        (f"Div(Max({LEVEL}), Min({LEVEL}))", 0, f"Div(Max({LEVEL}), Mean({LEVEL}))"),
        (f"Follows(Rms(Split({{s}})), {LEVEL})", 0, "Follows(Zcr(Split({s})), Rms(Split({s})))"),
    ],
)
def test_an_artefact_draws_an_objection_and_its_sound_variant_none(artefact, at_most, sound):
    bad, good = (parse(text.format(s="Sounding(x)")) for text in (artefact, sound))
    assert JUDGE.score(bad) <= at_most
    # A ratio of two branches is always a little unlikely.
    assert JUDGE.score(good) >= NEUTRAL - ("Div" in sound)


def test_every_operator_that_dither_sways_is_known_and_sounding_cures_it():
    cheap = [c for c in contours() if all(n.operator.cost < 100 for n in c.steps().values())]
    dither = sways([summary(contour) for contour in cheap], hums())[:, 0]
    swayed = [contour for contour, sway in zip(cheap, dither, strict=True) if sway > 1.5 * SWAYED]
    assert len(swayed) > 15
    assert [contour for contour in swayed if not has_silent_frames(contour)] == []
    cured = [parse(summary(contour).text.replace("(x", "(Sounding(x)")) for contour in swayed]
    assert [f for f, both in zip(cured, sways(cured, hums()), strict=True) if both.max() > SWAYED] == []


def test_every_operator_with_stray_ends_is_known():
    stray = [contour for contour in contours() if stray_ends(contour, hums()[:4]) > 0.7]
    assert len(stray) > 3
    # A template must be able to match at the very edge of a trimmed word, so there its ends are wanted.
    stray = [contour for contour in stray if contour.name != "Match"]
    assert [
        contour for contour in stray if not has_false_ends(contour) and JUDGE.score(contour) >= NEUTRAL
    ] == []


def test_no_seed_is_swayed_by_dither():
    seeds = [s for s in map(parse, LIBRARY.seeds) if all(n.operator.cost < 100 for n in s.steps().values())]
    assert [seed for seed, both in zip(seeds, sways(seeds, hums()), strict=True) if both[0] > SWAYED] == []


def test_no_seed_draws_an_objection_for_an_artefact():
    judge = Judge(HEURISTICS)
    assert [seed for seed in LIBRARY.seeds if judge.score(parse(seed)) < NEUTRAL] == []


def test_sounding_gives_back_the_sound_from_between_its_pauses():
    sounding = parse("Sounding(x)")
    plain, padded, dithered = (sounding(clip, RATE).values for clip in versions(hums()[0], 0))
    assert len(hums()[0]) - len(plain) < 10
    np.testing.assert_array_equal(padded, plain)
    np.testing.assert_allclose(dithered, plain, atol=1e-4)
    twice = sounding(np.r_[plain, np.zeros(RATE), plain], RATE).values
    assert 0 <= len(twice) - 2 * len(plain) < 0.016 * RATE


def test_sounding_cuts_all_channels_alike():
    left, right = np.pad(np.ones(2048), (1024, 5120)), np.pad(np.ones(1024), (5120, 2048))
    kept, _ = on_channels(parse("Sounding(x)"), np.array([left, right]), RATE)
    np.testing.assert_array_equal(kept, [[1] * 2048 + [0] * 1024, [0] * 2048 + [1] * 1024])


def test_shortening_a_formula_keeps_sounding():
    assert {str(short) for short in deletions(parse("Rms(Abs(Sounding(x)))"))} == {
        "Abs(Sounding(x))",
        "Rms(Sounding(x))",
    }


def test_a_ratio_from_sounding_has_a_lower_penalty_than_its_twin():
    layouts = Layouts([2 * RATE], RATE)
    twins = (parse(f"Mean(Centroid(Spectrogram({source})))") for source in ("Sounding(x)", "x"))
    sound, artefact = (penalty_of(formula, layouts, JUDGE) for formula in twins)
    assert sound < artefact


def test_a_family_keeps_its_seeds_where_sounding_is_left_out():
    assert "Triads(Chroma(x))" in Library.load(include=["chroma"]).seeds


@pytest.mark.parametrize("weight", ["x", "Min(Split(x))", f"Delta({LEVEL})"])
def test_a_mean_is_weighted_only_by_a_level(weight):
    assert JUDGE.score(parse(f"WeightedMean(Centroid(Spectrogram(x)), {weight})")) == 0
    assert JUDGE.score(parse(f"WeightedMean(Centroid(Spectrogram(x)), {LEVEL})")) > NEUTRAL
