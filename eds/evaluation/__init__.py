"""Candidates to feature columns."""

from eds.evaluation.extraction import extract_columns
from eds.evaluation.mapping import map_in_order
from eds.evaluation.resources import Resources

__all__ = ["Resources", "extract_columns", "map_in_order"]
