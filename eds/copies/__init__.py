"""Varied copies of clips, as another day's recording might sound. docs/copies.md has the method."""

from eds.copies.changes import KINDS, vary
from eds.copies.copy import Copy, Variation

__all__ = ["KINDS", "Copy", "Variation", "vary"]
