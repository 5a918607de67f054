"""Candidates to feature columns."""

from eds.evaluation.extraction import extract_columns
from eds.evaluation.resources import Resources, map_here, map_in_order

__all__ = ["Resources", "extract_columns", "map_here", "map_in_order"]
