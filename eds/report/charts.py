"""Charts as plain geometry, in percent of their frame, which `templates/charts.html` draws.

Ticks and labels are the page's own text. So they keep their size on a phone, and show in any script.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from eds.algebra import Array
from eds.quoting import number as number

Tick = tuple[float, str]


class Scale(NamedTuple):
    low: float
    high: float
    title: str = ""
    ticks: Sequence[Tick] = ()

    @classmethod
    def over(cls, values: ArrayLike, title: str = "", *, margin: float = 0.05, most: int = 5) -> "Scale":
        """A scale that holds the finite values, with up to `most` round ticks."""
        finite = np.asarray(values, np.float64)[np.isfinite(values)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
        width = high - low
        room = margin * width if width > 1e-6 * abs(high) + 1e-30 else abs(high) / 2 or 1.0
        low, high = low - room, high + room
        unit = 10.0 ** math.floor(math.log10((high - low) / most))
        step = next(unit * size for size in (1, 2, 5, 10, 20) if (high - low) / (unit * size) < most)
        places = step * np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        thousands = step >= 1000 and high < 1e6
        labels = [f"{place / 1000:g}k" if thousands and place else f"{place:.7g}" for place in places]
        return cls(low, high, title, list(zip(places.tolist(), labels, strict=True)))

    @classmethod
    def of_names(cls, names: Sequence[str], title: str = "", most: int = 100) -> "Scale":
        """Places 0, 1, 2 and so on, of which up to `most` are labelled."""
        return cls(-0.5, len(names) - 0.5, title, list(enumerate(names))[:: -(-len(names) // most)])

    def percent(self, values: ArrayLike) -> Array:
        shares = (np.asarray(values, np.float64) - self.low) / (self.high - self.low)
        return np.round(100 * np.clip(np.nan_to_num(shares), 0, 1), 1)


@dataclass
class Chart:
    """`marks` are SVG paths, each with its classes in the style sheet. `image` fills the frame."""

    x: Scale
    y: Scale
    about: str
    marks: list[tuple[str, str]] = field(default_factory=list)
    image: str = ""

    def line(self, xs: ArrayLike, ys: ArrayLike, style: str = "") -> "Chart":
        return self._add(f"line {style}", ["M", " ".join(self._points(xs, ys))])

    def dots(self, xs: ArrayLike, ys: ArrayLike, style: str = "") -> "Chart":
        # A stroke of no length with round caps stays a circle however the frame is stretched.
        return self._add(f"dots {style}", (f"M{point}h0" for point in self._points(xs, ys)))

    def spans(self, xs: Sequence[ArrayLike], ys: Sequence[ArrayLike], style: str = "") -> "Chart":
        """Separate strokes, each from (xs[0], ys[0]) to (xs[1], ys[1])."""
        ends = zip(self._points(xs[0], ys[0]), self._points(xs[1], ys[1]), strict=True)
        return self._add(f"spans {style}", (f"M{start} {end}" for start, end in ends))

    def level(self, height: float, style: str = "") -> "Chart":
        return self.line([self.x.low, self.x.high], [height, height], style)

    def _points(self, xs: ArrayLike, ys: ArrayLike) -> list[str]:
        across, down = self.x.percent(xs).tolist(), (100 - self.y.percent(ys)).tolist()
        return [f"{x:g},{y:.4g}" for x, y in zip(across, down, strict=True)]

    def _add(self, style: str, parts: Iterable[str]) -> "Chart":
        self.marks.append((style.strip(), "".join(parts)))
        return self
