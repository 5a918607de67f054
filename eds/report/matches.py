"""A formula's templates, each beside the training sound that it matches best."""

from typing import NamedTuple

import numpy as np

from eds.algebra import Array, Axis, Curve, Expression
from eds.algebra.constants import Constant
from eds.algebra.expression import evaluate, signal_of
from eds.algebra.templates import Template, read_template
from eds.algebra.types import Type
from eds.knowledge.quantities import spoken
from eds.report.charts import Chart, Scale
from eds.report.examples import Example, Examples
from eds.report.pictures import pictures
from eds.runs import Run

# So many training clips are tried, from each end of the feature's values.
_TRIED = 6
_SHADES = " ░▒▓█"


class BestMatch(NamedTuple):
    """`patch` is the part of the `example` that lies under the template, `at_s` into it."""

    correlation: float
    at_s: float
    example: Example
    patch: Template

    @property
    def words(self) -> str:
        return f"r = {self.correlation:.2f}, {self.at_s:.2f} s into {self.example.name}"


class Portrait(NamedTuple):
    """`best` is None where no training audio is at hand."""

    words: str
    template: Template
    best: BestMatch | None

    def charts(self) -> list[Chart]:
        return [_chart(it, self.words) for it in self._shown]

    def lines(self) -> list[str]:
        """The same pictures in characters, side by side."""
        best = (
            [f"Its best match in training: {self.best.words} ({self.best.example.label})"]
            if self.best
            else []
        )
        drawn = [_characters(it) for it in self._shown]
        titles = [
            title.rjust(len(title) + 9).ljust(len(it[0]))
            for title, it in zip(("template", "best match"), drawn, strict=False)
        ]
        rows = ["   ".join(parts).rstrip() for parts in (titles, *zip(*drawn, strict=True))]
        return [self.words[0].upper() + self.words[1:], *best, *rows]

    def to_dict(self) -> dict[str, object]:
        values, step_s, bands_hz, shift = self.template
        best = self.best and {
            "file": self.best.example.name,
            "at_s": self.best.at_s,
            "r": self.best.correlation,
        }
        axes = {"step_s": step_s, "bands_hz": bands_hz.tolist(), "shift": shift}
        return {"sentence": self.words, "values": values.tolist(), **axes, "best_match": best}

    @property
    def _shown(self) -> list[Template]:
        return [self.template, self.best.patch] if self.best else [self.template]


def portraits(
    formula: Expression, run: Run | None = None, examples: Examples | None = None
) -> list[Portrait]:
    """One for each template in the formula. With `examples`, each row of the run's evidence is a clip."""
    steps = {step.template: step for step in formula.steps().values() if step.template}
    return [
        Portrait(
            spoken(Constant(text)),
            read_template(text),
            _best_match(text, step.child, run, examples) if run and examples else None,
        )
        for text, step in steps.items()
    ]


def _best_match(text: str, levels: Expression, run: Run, examples: Examples) -> BestMatch | None:
    holders = [index for index, feature in enumerate(run.features) if text in feature.text]
    if not holders:
        return None
    trained = np.flatnonzero(~run.evidence.tested)
    order = trained[np.argsort(run.evidence.columns[trained, holders[0]], kind="stable")]
    tried = (examples[row] for row in dict.fromkeys([*order[::-1][:_TRIED], *order[:_TRIED]]))
    found = [
        _best_place(read_template(text), evaluate(levels, signal_of(it.samples, run.sample_rate)), it)
        for it in tried
        if it.samples is not None
    ]
    return max(found, key=lambda it: it.correlation, default=None)


def _best_place(template: Template, levels: Curve, example: Example) -> BestMatch:
    time, bands = levels.axes
    (offsets, lows), weights = template.place(time, bands), template.weights(bands.size)
    frames = levels.values[np.clip(np.add.outer(np.arange(time.size), offsets), 0, time.size - 1)]
    patches = np.stack([frames[..., low : low + weights.shape[1]] for low in lows], dtype=np.float64)
    patches -= patches.mean(axis=(2, 3), keepdims=True)
    matches = np.tensordot(patches, weights) / (np.linalg.norm(patches, axis=(2, 3)) + 1e-6)
    shift, frame = np.unravel_index(np.argmax(matches), matches.shape)
    patch = template._replace(
        values=patches[shift, frame], bands_hz=bands.points[lows[shift] :][: weights.shape[1]]
    )
    return BestMatch(float(matches[shift, frame]), float(time.points[frame]), example, patch)


def _length_ms(template: Template) -> float:
    return 1000 * template.step_s * len(template.values)


def _chart(template: Template, about: str) -> Chart:
    curve = Curve(template.values, Axis(len(template.values), template.step_s), Axis.at(template.bands_hz))
    (chart,) = pictures([curve], Type(("t", "f"), "a", curve=True), about)
    assert isinstance(chart, Chart)
    chart.x = Scale.over([0, _length_ms(template)], "ms", margin=0)
    return chart


def _characters(template: Template) -> list[str]:
    """A line for each band, the highest first, and then the time axis. All are equally long."""
    values: Array = template.values.T[::-1] - template.values.min()
    levels = np.minimum(len(_SHADES) * values / (values.max() or 1), len(_SHADES) - 1).astype(int)
    rows = ["".join(3 * _SHADES[level] for level in row) for row in levels]
    lines = [
        f"{round(hertz, -1):5.0f} Hz {row}" for hertz, row in zip(template.bands_hz[::-1], rows, strict=True)
    ]
    return [*lines, " " * 9 + "0" + f"{_length_ms(template):.0f} ms".rjust(len(rows[0]) - 1)]
