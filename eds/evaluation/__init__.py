"""Candidates to feature columns."""

from eds.evaluation.extraction import extract_columns
from eds.evaluation.resources import Resources

__all__ = ["Resources", "extract_columns"]
