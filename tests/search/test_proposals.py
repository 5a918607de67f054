import random

import pytest

from eds import EDSError, parse
from eds.algebra.expression import evaluate, signal_of
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.knowledge.patterns import matches, parse_pattern
from eds.learning.target import Target
from eds.search import Settings
from eds.search.layouts import Layouts
from eds.search.population import Individual
from eds.search.proposals import Proposals
from eds.search.strategies import strategy_for
from eds.search.variation import deletions, narrowed
from tests.search.tones import RATE, labelled, tones

LAYOUTS = Layouts([2000], RATE)


def proposals_for(**changes):
    settings = Settings(**changes)
    strategy = strategy_for(settings, Target.of(labelled(count=12)))
    return Proposals(settings, strategy, Library.load(settings.include, settings.exclude), LAYOUTS)


def lineage(count, **settings):
    """Immigrants, and then children of all that came before."""
    proposals, rng, members = proposals_for(**settings), random.Random(0), []
    for attempt in range(count):
        if child := proposals.next(members if attempt > count / 3 else [], rng, lambda _: True):
            members.append(Individual(child.formula, child.formula, child.origin, 1, 0))
    assert len(members) > count / 5
    return [member.source for member in members]


@pytest.mark.parametrize(
    "pattern",
    ["?_a(!_Va(Split(*_t:a(x))))", "?_f(FFT(LpFilter(x)))", "Mean(*_Va(Band(Spectrogram(x, 16ms))))"],
)
def test_creation_and_variation_stay_inside_the_users_pattern(pattern):
    assert all(matches(parse_pattern(pattern), made) for made in lineage(150, patterns=(pattern,)))


def test_candidates_round_trip_and_have_the_axes_that_were_foreseen():
    signal = signal_of(tones(1)[0][0][:1800], RATE)
    for made in lineage(300):
        assert parse(made.text) == made
        assert evaluate(made, signal).values.size == LAYOUTS[made].size


def test_a_formula_stops_growing_at_the_first_step_that_is_too_dear():
    proposals, rng, asked = proposals_for(patterns=("Mean(Centroid(Spectrogram(x)))",)), random.Random(0), []
    assert proposals.next([], rng, lambda _: True, lambda node: asked.append(node.name)) is None
    assert asked == ["Spectrogram"]
    assert any(proposals.next([], rng, lambda _: True, lambda _: True) for _ in range(5))


def test_heuristics_rule_out_what_they_forbid_in_creation_and_variation():
    judge = Judge(Library.load().heuristics)
    forbidden = [
        sum(judge.score(made) == 0 for made in lineage(400, without=off)) for off in ((), ("heuristics",))
    ]
    assert forbidden[0] == 0
    assert forbidden[1] > 20


def test_a_family_that_is_left_out_is_never_used():
    families = {
        n.operator.family for made in lineage(200, exclude=("bands",)) for _, n in made.walk() if n.operator
    }
    assert "statistics" in families
    assert "bands" not in families


def test_a_seed_must_be_a_feature():
    with pytest.raises(EDSError, match="not a feature"):
        proposals_for(seeds=("Rms(Split(x))",)).own_seeds()


@pytest.mark.parametrize(("fitness", "last"), [("team", "Std"), ("paper", "Variance")])
def test_a_last_step_is_rewritten_only_where_ranks_are_scored(fitness, last):
    pattern = "Variance(Envelope(x))|Std(Envelope(x, 16ms))"
    made = lineage(30, fitness=fitness, patterns=(pattern,))
    assert {formula.name for formula in made if "16ms" in formula.text} == {"Std", last}


def test_a_column_can_be_picked_before_its_statistic():
    bands = "MelBands(Spectrogram(x, 16ms), 12)"
    column = parse(f"At(Std(Delta(Contours({bands}))), 900Hz)")
    assert narrowed(column.child, column) == parse(f"Std(Delta(At({bands}, 900Hz)))")
    across = parse(f"At(Center(Std(Contours({bands}))), 900Hz)")
    assert narrowed(across.child, across) is None


def test_deletions_are_well_typed():
    assert {d.text for d in deletions(parse("Mean(Abs(x))"))} == {"Mean(x)", "Abs(x)"}
