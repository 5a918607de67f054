"""Candidates to teams: the evolutionary search. docs/search.md has the method."""

from eds.search.loop import evolve, search
from eds.search.problem import Problem
from eds.search.settings import Settings
from eds.search.state import State

__all__ = ["Problem", "Settings", "State", "evolve", "search"]
