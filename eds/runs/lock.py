"""One writer at a time in a run folder."""

from eds.outputs.locks import locked

__all__ = ["locked"]
