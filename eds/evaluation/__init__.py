"""Candidates to feature columns."""
