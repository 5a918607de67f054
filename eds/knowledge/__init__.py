"""How packs state what they know: patterns, heuristics, rewrite rules and seeds."""

from eds.knowledge.heuristics import score
from eds.knowledge.rewriting import rule

__all__ = ["rule", "score"]
