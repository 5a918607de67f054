"""How packs state what they know: patterns, heuristics, rewrite rules and seeds."""
