"""These live in `eds.quoting`."""

from eds.quoting import inert, printable, quoted, some

__all__ = ["inert", "printable", "quoted", "some"]
