import numpy as np
import pytest

from eds import parse
from eds.combination.combining import combine
from eds.data import make_dataset
from eds.evaluation import Resources
from eds.search.layouts import Layouts
from eds.search.seeds import Trial, describe_trials, in_order, try_family
from tests.plugins import plugin  # noqa: F401
from tests.search.tones import RATE, labelled, quick, searched, tones

COSTLY_FAMILY = """
    SEEDS = ["Rms(x)", "Mean(Start(x))", "Max(Start(x))"]

    @operator("t:a -> t:a", takes="audio", cost=20_000, family="costly")
    def start(curve):
        return np.full_like(curve.values, curve.values[4])
"""


def test_seeds_that_share_a_costly_step_come_before_a_cheaper_one_alone():
    layouts, lone = Layouts([2000], RATE), parse("Mean(Centroid(Spectrogram(x, 23ms)))")
    prefix = "Centroid(Spectrogram(LpFilter(x, 500Hz), 46ms))"
    shared = [parse(f"{last}({prefix})") for last in ("Mean", "Std", "Max", "Min", "Median")]
    assert layouts.total_cost(lone) < min(map(layouts.total_cost, shared))
    assert in_order([lone, *shared], layouts)[-1] == lone


@pytest.mark.parametrize("pays", [True, False])
def test_a_costly_family_is_tried_on_a_sample_and_kept_only_where_it_pays(plugin, pays):  # noqa: F811
    plugin(COSTLY_FAMILY)
    clips, rng = tones(80)[0], np.random.default_rng(0)
    for clip in clips:
        clip[4] = rng.uniform(-0.1, 0.1)
    labels = np.array([clip[4] for clip in clips]) if pays else rng.random(80)
    settings = quick(patterns=(), include=("costly", "statistics"), generations=4)
    state = searched(make_dataset(clips, labels, sample_rate=RATE), settings)
    assert [(trial.prefix, trial.kept) for trial in state.record.trials] == [("Start(x)", pays)]
    assert state.record.trials[0].clips < 40
    assert any("Start" in member.feature.text for member in state.population.members) == pays


def test_a_kept_family_reaches_the_small_model(plugin):  # noqa: F811
    plugin(COSTLY_FAMILY)
    clips, rng = tones(80)[0], np.random.default_rng(0)
    hidden, levels = rng.uniform(-1, 1, (2, 80))
    for clip, value, level in zip(clips, hidden, levels, strict=True):
        clip *= 10**level / clip.std()
        clip[4] = 0.01 * value
    dataset = make_dataset(clips, levels + 0.6 * hidden, sample_rate=RATE)
    settings = quick(patterns=(), include=("costly", "statistics"), generations=4, vary="none")
    found = combine(dataset, searched(dataset, settings), settings, Resources(jobs=1))
    assert any("Start" in feature.text for feature in found.features[:8])


@pytest.mark.parametrize(("correlation", "least", "most"), [(0.5, 85, 100), (0.0, 0, 6)])
def test_a_trial_seldom_misses_a_moderate_effect_or_keeps_none(correlation, least, most):
    prefix, layouts, kept = parse("Pvc(x)"), Layouts([5 * 22050] * 200, 22050), 0
    for seed in range(100):
        residual, noise = np.random.default_rng(seed).normal(size=(2, 200))
        column = correlation * residual + np.sqrt(1 - correlation**2) * noise
        trial = try_family(prefix, [], layouts, lambda _, n, it=column: it[None, :n], residual[:, None])
        kept += trial.kept
        assert trial.clips in (24, 72)
    assert least <= kept <= most


def test_a_trial_on_many_clips_gets_no_second_look_that_a_weak_effect_would_pass():
    prefix, layouts = parse("ArF0(x)"), Layouts([5 * 22050] * 400, 22050)
    sizes = set()
    for seed in range(10):
        residual, noise = np.random.default_rng(seed).normal(size=(2, 400))
        column = 0.2 * residual + noise
        sizes.add(
            try_family(prefix, [], layouts, lambda _, n, it=column: it[None, :n], residual[:, None]).clips
        )
    assert len(sizes) == 1 and max(sizes) < 100


def test_the_trials_are_told_in_words():
    told = describe_trials([Trial("Pvc(x)", 24, True), Trial("ArF0(x)", 90, False)])
    assert told.endswith("Kept: Pvc(x) on 24 clips. Left out, as they added nothing: ArF0(x) on 90 clips.")
    assert not describe_trials([])


def test_a_search_that_is_too_short_for_its_seeds_says_so():
    short, long = (
        quick(patterns=(), generations=n, population=10, include=("statistics", "shape", "spectra"))
        for n in (1, 6)
    )
    assert "ended before every seed was tried" in searched(labelled(), short).describe_seeds()
    assert not searched(labelled(), long).describe_seeds()
