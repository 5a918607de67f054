"""Templates that the search cuts from the clips and tunes, and how they are judged."""

import json
from dataclasses import replace

import numpy as np
import pytest

from eds import load_run, parse
from eds.algebra.templates import Template, template_text
from eds.combination.survivors import survivors_of
from eds.data import make_dataset
from eds.evaluation import Resources
from eds.learning.patches import Patches
from eds.learning.scaling import goal_of, normal_scores, solo_fitness
from eds.learning.stand_ins import draw_halves
from eds.learning.target import Target
from eds.search import State
from eds.search.population import Individual, Population
from eds.search.strategies import strategy_for
from tests.search.glides import RATE, SETTINGS, batch_a_generation, glide_run, glides  # noqa: F401
from tests.search.tones import outcome, searched

GLIDES = make_dataset(*glides(), sample_rate=RATE)


@pytest.fixture(autouse=True)
def usual_batches():
    with batch_a_generation():
        yield


def origins(**changes):
    state = searched(GLIDES, replace(SETTINGS, generations=1, **changes))
    return {member.origin for member in state.population.members} & {"cutting", "tuning"}


def test_a_match_that_is_tuned_is_the_operators_and_has_its_gradient():
    levels, rng = parse("Db(MelBands(Spectrogram(x, 46ms), 32), 50)"), np.random.default_rng(0)
    clips = glides(6)[0]
    patches = Patches(
        [levels(clip, RATE) for clip in clips], Template(np.zeros((4, 10)), 0.046, np.zeros(10), 2)
    )
    bank = patches.cut(np.array([0, 1, 1]), rng)
    matches, gradient = patches.best_matches(bank, np.arange(6), rng)
    formulas = [parse(f"Max(Match({levels}, {template_text(it)}))") for it in patches.templates(bank)]
    np.testing.assert_allclose(matches, [[it(clip, RATE) for it in formulas] for clip in clips], atol=0.005)
    nudge = 1e-3 * rng.normal(size=bank.weights.shape).astype(np.float32)
    moved = patches.best_matches(bank._replace(weights=bank.weights + nudge), np.arange(6), rng)[0]
    expected = (gradient(np.ones_like(matches)) * nudge).sum(axis=(1, 2))
    np.testing.assert_allclose((moved - matches).sum(axis=0), expected, atol=2e-3)


def test_a_template_alone_tells_a_rise_from_a_fall_on_new_clips(glide_run):  # noqa: F811
    clips, labels = glides(20, seed=1)
    assert "Match" in glide_run.features[0].text
    assert (glide_run.predict(clips, 1, sample_rate=RATE) == labels).all()


def test_a_run_keeps_the_features_own_values_and_what_its_models_learnt_from(glide_run, tmp_path):  # noqa: F811
    glide_run.save(tmp_path / "run")
    run = load_run(tmp_path / "run")
    row = int(np.flatnonzero(~run.evidence.held_out)[0])
    samples = run.evidence.clips[row].find().samples(RATE)
    np.testing.assert_allclose(
        run.evidence.columns[row], [it(samples, RATE) for it in run.features], atol=2e-3
    )
    np.testing.assert_array_equal(run.predictor.training.columns, glide_run.predictor.training.columns)
    moved = (run.predictor.as_learnt(run.evidence).columns != run.evidence.columns)[:, 0]
    np.testing.assert_array_equal(moved, ~run.evidence.held_out)


def test_on_shuffled_labels_a_tuned_template_fits_its_own_clips_and_is_judged_to_tell_nothing():
    rng = np.random.default_rng(0)
    noise = make_dataset(
        list(rng.normal(0, 0.1, (120, 1500))), rng.permutation(120) % 2 == 0, sample_rate=RATE
    )
    settings = replace(SETTINGS, generations=1, vary="none")
    state = searched(noise, settings)
    pool, target = (
        survivors_of(noise, state, settings, Resources(jobs=1)),
        Target.of(noise)[state.sample.rows],
    )

    def fitness(columns, formulas):
        tuned = np.ascontiguousarray(columns.T[state.stand_ins.are_tuned(formulas)])
        return solo_fitness(normal_scores(tuned), goal_of(target)).mean()

    assert fitness(pool.columns, pool.features) > 0.16
    assert fitness(pool.judged(pool.on_clips(target)).columns, pool.features) < 0.11
    assert fitness(state.population.values.T, [it.feature for it in state.population.members]) < 0.11


def test_the_result_is_the_same_on_workers_and_after_a_stop():
    fields, arrays = searched(GLIDES, replace(SETTINGS, generations=1)).stored()
    state, settings = State.restore(json.loads(json.dumps(fields)), arrays), replace(SETTINGS, generations=3)
    assert state.stand_ins.pairs
    assert outcome(searched(GLIDES, settings, state, jobs=2)) == outcome(searched(GLIDES, settings))


def test_random_sampling_cuts_and_tunes_nothing_and_the_papers_search_does_neither():
    assert origins(strategy="random") == origins(without=("tuning",)) == {"cutting"}
    assert origins(fitness="paper") == origins(without=("templates",)) == set()
    assert origins(patterns=SETTINGS.patterns[1:]) == set()


def test_templates_are_cut_from_the_clips_that_the_teams_get_wrong():
    target = Target.of(GLIDES)
    column = target.values.astype(np.float32)
    column[:4] = 1 - column[:4]
    member = Individual(parse("Rms(x)"), parse("Rms(x)"), "seed", 1, 0)
    population = Population([member], column[None], [[0]] * 9)
    assert strategy_for(SETTINGS, target).odds_of_cutting(population)[:4].sum() > 0.5
    assert np.ptp(strategy_for(replace(SETTINGS, strategy="random"), target).odds_of_cutting(population)) == 0


def test_halves_keep_groups_whole_and_share_each_class():
    target = replace(Target.of(GLIDES), units=np.arange(60) // 6 * 2 + np.arange(60) % 2)
    halves = draw_halves(target, np.random.default_rng(0))
    assert all(np.ptp(halves[target.units == unit]) == 0 for unit in set(target.units))
    assert np.bincount(2 * target.values + halves).tolist() == [15] * 4
