"""Candidates to teams: the evolutionary search. docs/search.md has the method."""

from eds.search.loop import search
from eds.search.settings import Settings
from eds.search.state import State

__all__ = ["Settings", "State", "search"]
