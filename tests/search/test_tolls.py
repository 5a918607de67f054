import numpy as np

from eds import parse
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.learning.teams import ISLANDS
from eds.search.breeding import Brood
from eds.search.layouts import Layouts
from eds.search.tolls import Assessor


def terms(texts, refinements=0, heuristics=True):
    judge = Judge(Library.load((), ()).heuristics if heuristics else ())
    assessor = Assessor(Layouts([22050], 22050), judge, "team")
    brood = Brood(list(map(parse, texts)), refinements=refinements)
    return assessor.terms(brood, np.arange(len(texts)), np.zeros(len(texts), int))


def test_a_longer_or_costlier_formula_pays_more():
    plain, longer, costlier = terms(
        ["Std(Envelope(x))", "Std(Delta(Envelope(x)))", "Std(ArF0(x))"], heuristics=False
    ).tolls
    assert (plain, longer) == (2, 3)
    assert costlier > longer


def test_a_step_that_the_heuristics_frown_on_pays_more():
    texts = ["Std(Envelope(x))", "MinPos(Envelope(x))"]
    assert np.diff(terms(texts).tolls) > 0
    assert np.diff(terms(texts, heuristics=False).tolls) == 0


def test_refinements_pay_more_and_leave_most_islands_alone():
    texts = [f"Quantile(Envelope(x), {share / 200})" for share in range(1, 200)]
    found = terms(texts, refinements=99)
    assert found.tolls[:100].max() < found.tolls[100:].min()
    assert len(set(found.islands[:100])) == ISLANDS
    assert len(set(found.islands[100:])) < ISLANDS / 2
    assert len(set(found.thrift)) == 1
