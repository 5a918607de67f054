"""A picture along a whole recording, which grows wider with it."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from eds.atomic import replacing
from eds.errors import EDSError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")
INCHES_A_SECOND = 0.5
WIDTH_INCHES = (10, 100)


def picture_format(path: str | os.PathLike[str]) -> str:
    format = Path(path).suffix[1:].lower()
    if format not in FORMATS:
        raise EDSError(f"cannot draw into {os.fspath(path)!r}. End its name in .png, .svg or .pdf.")
    return format


@contextmanager
def timeline(
    path: str | os.PathLike[str], title: str, seconds: float, heights: tuple[int, int]
) -> "Iterator[tuple[Axes, Axes]]":
    """Two panels on one time axis. They are saved, with a legend of what has a label, as the block ends."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    format = picture_format(path)
    width = min(max(INCHES_A_SECOND * seconds, WIDTH_INCHES[0]), WIDTH_INCHES[1])
    figure = Figure(figsize=(width, 5.5), dpi=100, layout="constrained")
    upper, lower = figure.subplots(2, sharex=True, height_ratios=heights)
    upper.set_title(title, loc="left", parse_math=False)
    yield upper, lower
    lower.set(xlabel="time (s)", xlim=(0, seconds))
    lower.xaxis.set_major_locator(MaxNLocator(round(width), steps=[1, 2, 5, 10]))
    if any(axes.get_legend_handles_labels()[0] for axes in (upper, lower)):
        for text in figure.legend(loc="outside lower left", ncols=5, frameon=False).get_texts():
            text.set_parse_math(False)
    with warnings.catch_warnings(), replacing(Path(path).expanduser()) as draft:
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(draft, format=format)
