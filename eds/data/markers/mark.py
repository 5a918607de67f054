"""A labelled span or instant of a recording, whichever program it came from."""

from typing import NamedTuple

UNNAMED = "event"
DECIMALS = 6


class Mark(NamedTuple):
    """Seconds from the start of the recording. An instant has `start` equal to `end`.

    Of a mark that was read, `file` is the recording if the marker file names it, and `row` says where the
    mark stands, for messages.
    """

    start: float
    end: float
    label: str
    confidence: float | None = None
    file: str = ""
    row: str = ""


class Recording(NamedTuple):
    """What a marker file may have to say about its audio."""

    name: str
    seconds: float
    sample_rate: float


def one_line(text: str) -> str:
    """A label for the formats in which a tab ends a cell and nothing can be quoted."""
    return " ".join(text.replace("\t", " ").splitlines())
