"""Asking a person about a detector's finds: which ones, and the queue and page that hold the answers."""

from eds.reviewing.finds import Find
from eds.reviewing.queue import Review

__all__ = ["Find", "Review"]
