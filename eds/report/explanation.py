"""All that is known about a formula before it meets any audio."""

from typing import Any

from eds.algebra import Expression
from eds.algebra.units import unit_of
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.knowledge.rewriting import Rewrite, Rewriter
from eds.knowledge.sentences import sentence


def explanation(formula: Expression) -> dict[str, Any]:
    """The normal form has the formula's value. The search's form follows approximate rules too."""
    library = Library.load()
    judge, nodes = Judge(library.heuristics), list(dict.fromkeys(_upwards(formula)))
    exact: list[Rewrite] = []
    approximate: list[Rewrite] = []
    normal = Rewriter(library.rules).normalise(formula, exact)
    searched = Rewriter(library.rules, approximate=True).normalise(normal, approximate)
    return {
        "expression": formula.text,
        "sentence": sentence(formula),
        "type": str(formula.type),
        "unit": str(unit_of(formula)),
        "steps": [{"expression": n.text, "type": str(n.type), "described": n.type.describe()} for n in nodes],
        "normal_form": normal.text,
        "rewrites": list(map(_rewrite, exact)),
        "search_form": searched.text,
        "search_rewrites": list(map(_rewrite, approximate)),
        "score": float(judge.score(formula)),
        "heuristics": [
            {"expression": node.text, "score": float(value), "why": heuristic.why}
            for node in nodes
            for value, heuristic in judge.verdicts(node)
        ],
    }


def _upwards(node: Expression) -> list[Expression]:
    return [*(below for branch in node.branches for below in _upwards(branch)), node]


def _rewrite(step: Rewrite) -> dict[str, str]:
    return {
        "before": step.before.text,
        "after": step.after.text,
        "rule": str(step.rule),
        "why": step.rule.why,
    }
