import random

import pytest

from eds import EDSError, parse
from eds.algebra.expression import evaluate, signal_of
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.knowledge.patterns import matches, parse_pattern
from eds.search import Settings
from eds.search.breeding import Breeder
from eds.search.layouts import Layouts
from eds.search.population import Member
from eds.search.proposals import Proposals
from eds.search.variation import deletions, narrowed
from tests.search.tones import RATE, tones

LAYOUTS = Layouts([2000], RATE)
STATISTICS = ("Mean", "Std", "Max", "Min", "Median")


def lineage(count, **settings):
    """Newcomers, and then offspring of all that came before."""
    proposals = Proposals(Settings(**settings), LAYOUTS)
    proposals.draw_from(random.Random(0))
    members = []
    for attempt in range(count):
        parents = members if attempt > count / 4 else []
        if child := proposals.next(parents, range(1, len(parents) + 1), frugal=attempt % 2 == 0):
            members.append(Member(child, child, 1, 1, 0, 0))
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


def test_heuristics_rule_out_what_they_forbid_in_creation_and_variation():
    judge = Judge(Library.load().heuristics)
    forbidden = [
        sum(judge.score(made) == 0 for made in lineage(400, without=off)) for off in ((), ("heuristics",))
    ]
    assert forbidden[0] <= 2
    assert forbidden[1] > 20


def test_a_family_that_is_left_out_is_never_used():
    families = {
        n.operator.family for made in lineage(200, exclude=("bands",)) for _, n in made.walk() if n.operator
    }
    assert "statistics" in families
    assert "bands" not in families


def test_a_seed_must_be_a_feature():
    with pytest.raises(EDSError, match="not a feature"):
        Proposals(Settings(seeds=("Rms(Split(x))",)), LAYOUTS).own_seeds()


def test_the_users_seeds_come_first_and_then_those_that_share_a_costly_step(monkeypatch):
    own, lone = parse("Zcr(x)"), parse("Mean(Centroid(Spectrogram(x, 23ms)))")
    shared = [parse(f"{last}(Centroid(Spectrogram(LpFilter(x, 500Hz), 46ms)))") for last in STATISTICS]
    settings = Settings(seeds=(own.text,))
    proposals = Proposals(settings, LAYOUTS)
    monkeypatch.setattr(proposals, "library_seeds", lambda: [lone, *shared])
    order = [seed for seed, _ in Breeder(settings, proposals, 50, 0).start().waiting]
    assert LAYOUTS.total_cost(lone) < min(map(LAYOUTS.total_cost, shared))
    assert (order[0], order[-1]) == (own, lone)


def test_a_column_can_be_picked_before_its_statistic():
    bands = "MelBands(Spectrogram(x, 16ms), 12)"
    column = parse(f"At(Std(Delta(Contours({bands}))), 900Hz)")
    assert narrowed(column.child, column) == parse(f"Std(Delta(At({bands}, 900Hz)))")
    across = parse(f"At(Center(Std(Contours({bands}))), 900Hz)")
    assert narrowed(across.child, across) is None


def test_deletions_are_well_typed():
    assert {d.text for d in deletions(parse("Mean(Abs(x))"))} == {"Mean(x)", "Abs(x)"}
