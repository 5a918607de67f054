import pytest

from eds.algebra import parse
from eds.errors import EDSError
from eds.knowledge.library import Library
from eds.knowledge.patterns import parse_pattern
from tests.plugins import plugin as plugin

MINE = """
    @operator("x:y -> y")
    def summit(curve):
        return curve.values.max()

    SEEDS = ["Summit(x)", "summit_a (mpfilter (x))"]
    PATTERNS = ["Summit(*_t:a(x))", ("Summit(FFT(x))", 3.0)]
    HEURISTICS = [score("Summit(_)", 9, why="mine")]
    RULES = [rule("Max($a)", "Summit($a)", why="mine")]
"""


def test_all_that_is_shipped_can_be_read():
    library = Library.load()
    assert all(parse(seed).size for seed in library.seeds)
    assert all(parse_pattern(text) and weight > 0 for text, weight in library.patterns.items())
    assert all(heuristic.pattern and heuristic.why for heuristic in library.heuristics)


def test_a_plugin_adds_its_knowledge(plugin):
    plugin(MINE)
    library = Library.load()
    assert "Summit" in [operator.name for operator in library.operators]
    assert "Summit(x)" in library.seeds
    assert (library.patterns["Summit(*_t:a(x))"], library.patterns["Summit(FFT(x))"]) == (1, 3)
    assert library.heuristics[-1].why == library.rules[-1].why == "mine"


def test_an_excluded_family_takes_along_whatever_would_bring_it_back(plugin):
    before = Library.load()
    plugin(MINE)
    after = Library.load(exclude=["mine"])
    assert (after.operators, after.seeds, after.patterns) == (before.operators, before.seeds, before.patterns)
    assert after.rules == before.rules


def test_include_keeps_only_those_families_however_a_seed_is_spelt(plugin):
    plugin(MINE)
    library = Library.load(include=["mine"])
    assert ([operator.name for operator in library.operators], library.seeds) == (["Summit"], ["Summit(x)"])


def test_an_unknown_family_is_refused_with_the_choices():
    with pytest.raises(EDSError, match="no operator family 'filter'.*filters"):
        Library.load(include=["filter"])


@pytest.mark.parametrize("source", ['SEEDS = "Rms(x)"', 'RULES = [("Abs($a)", "$a")]', "HEURISTICS = 3"])
def test_a_list_of_the_wrong_things_is_named(plugin, source):
    plugin(source)
    with pytest.raises(EDSError, match=f"{source.split()[0]} in .*mine.py must be a list of"):
        Library.load()
