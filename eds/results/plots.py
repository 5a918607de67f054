"""The figures of a result, for print: SVG or PDF, with the text kept as text."""

import io
import textwrap
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter
from sklearn.metrics import precision_recall_curve, roc_curve

from eds.algebra import Array
from eds.quoting import printable
from eds.results.tables import some_of

Given = ParamSpec("Given")
Rows = Sequence[Mapping[str, Any]]

_STYLE: Any = {
    "font.size": 9,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "eds",
    "pdf.fonttype": 42,
}
_BLUE, _ORANGE, _GREY = "#1f5fbf", "#d9822b", "#8d96a7"
_SLANTED: Any = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
MOST_CLASSES = 60
_MOST_CURVES, _MOST_COUNTED, _MOST_DOTS = 10, 24, 3000


def _styled(draw: Callable[Given, bytes]) -> Callable[Given, bytes]:
    @wraps(draw)
    def drawn(*given: Given.args, **named: Given.kwargs) -> bytes:
        with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return draw(*given, **named)

    return drawn


@_styled
def comparison(scores: Mapping[str, Sequence[float]], metric: str, chance: float, format: str) -> bytes:
    """`scores` has each model's score and its interval."""
    axes = _frame(5.5, 1 + 0.3 * len(scores))
    for place, (name, (score, low, high)) in enumerate(scores.items()):
        colour = _BLUE if "EDS" in name else _ORANGE
        axes.errorbar(score, place, xerr=[[score - low], [high - score]], fmt="o", color=colour)
    line = axes.axvline(chance, color=_GREY, linestyle="--")
    axes.legend([line], ["chance"], loc="lower left", bbox_to_anchor=(0, 1))
    axes.set_yticks(range(len(scores)), list(scores))
    axes.set(xlabel=f"{_scale_of(metric)}, with its 95% interval", ylim=(len(scores) - 0.5, -0.5))
    return _saved(axes, format)


@_styled
def findings(rows: Rows, over: str, format: str) -> bytes:
    """Each finding's effect, and beside it that for each class. `rows` are those of the findings' table."""
    keys = list(dict.fromkeys(key for row in rows for key in row if key.startswith("effect(")))[
        :_MOST_COUNTED
    ]
    widths = [2.2, 1 + 0.26 * len(keys)][: 1 + bool(keys)]
    figure = Figure(figsize=(4.2 + sum(widths), 1.4 + 0.62 * len(rows)), layout="constrained")
    axes, *others = figure.subplots(1, len(widths), sharey=True, width_ratios=widths, squeeze=False)[0]
    effect, low, high = np.array([[row[key] for row in rows] for key in ("effect", "low", "high")])
    axes.errorbar(effect, range(len(rows)), xerr=[effect - low, high - effect], fmt="o", color=_BLUE, ms=4)
    axes.axvline(0, color=_GREY, linestyle="--", linewidth=0.8)
    labels = [
        textwrap.fill(printable(f"{row['finding']}. {row['meaning']}"), 72, max_lines=3)
        + f"\nin {row['found_in']} of {row['of']} {over}; {row['new_conditions']}".rstrip("; ")
        for row in rows
    ]
    axes.set_yticks(range(len(rows)), labels, size=7.5)
    axes.set(xlabel="held-out effect (correlation),\nwith its 95% interval", ylim=(len(rows) - 0.5, -0.5))
    for grid in others:
        sizes = np.array([[row.get(key, np.nan) for key in keys] for row in rows])
        mesh = grid.pcolormesh(range(len(keys)), range(len(rows)), sizes, cmap="RdBu_r", vmin=-2, vmax=2)
        grid.set_xticks(range(len(keys)), [_name(key[len("effect(") : -1]) for key in keys], **_SLANTED)
        figure.colorbar(mesh, label="class less the others (standard deviations)", shrink=0.8)
    return _saved(axes, format)


@_styled
def sizes(rows: Array, metric: str, chance: float, llds: float, format: str) -> bytes:
    features, score, low, high, cost_ms, file_kb = rows.T
    across = {
        "features (count)": features,
        "extraction (ms of CPU per s of audio)": cost_ms,
        "exported file (kB)": file_kb,
    }
    panels = Figure(figsize=(9, 3), layout="constrained").subplots(1, 3, sharey=True)
    for axes, (title, places) in zip(panels, across.items(), strict=True):
        axes.errorbar(places, score, [score - low, high - score], fmt="o", color=_BLUE, elinewidth=0.8, ms=4)
        axes.axhline(chance, color=_GREY, linestyle="--", label="chance")
        axes.axhline(llds, color=_ORANGE, linestyle="--", label="LLD combination")
        axes.set(xscale="log", xlabel=title)
        axes.xaxis.set_major_locator(
            LogLocator(subs=(1, 3) if places.max() > 20 * places.min() else (1, 2, 5))
        )
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        for place, height, count in zip(places, score, features, strict=True):
            if places is not features:
                axes.annotate(f"{count:.0f}", (place, height), (4, -9), textcoords="offset points", size=7)
    panels[0].set_ylabel(f"held-out {_scale_of(metric)}")
    panels[0].legend(loc="lower right", bbox_to_anchor=(1, 0.1))
    return _saved(panels[0], format)


@_styled
def confusion(counts: Array, classes: Sequence[str], kept: Array, format: str) -> bytes:
    """Of the classes that are `kept`."""
    shares = (100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))[np.ix_(kept, kept)]
    names, side = [_name(classes[at]) for at in kept], 2.6 + 0.2 * len(kept)
    axes = _frame(side + 0.9, side)
    mesh = axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=100)
    axes.figure.colorbar(mesh, label="share of the true class (%)", shrink=0.8)
    for row, column in np.argwhere(shares if len(kept) <= _MOST_COUNTED else []):
        colour = "white" if shares[row, column] > 60 else "black"
        count = counts[kept[row], kept[column]]
        axes.text(column + 0.5, row + 0.5, count, ha="center", va="center", color=colour)
    axes.set_xticks(np.arange(len(kept)) + 0.5, names, **(_SLANTED if len("".join(names)) > 24 else {}))
    axes.set_yticks(np.arange(len(kept)) + 0.5, names)
    axes.set(
        xlabel="predicted class (cells count clips)", ylabel="true class", ylim=(len(kept), 0), aspect="equal"
    )
    return _saved(axes, format)


@_styled
def roc(truth: Array, outputs: Array, each: Rows, format: str) -> bytes:
    """`truth` and `outputs` are clips × classes, and `each` has a row of metrics for each class."""
    axes = _frame(6, 3.5)
    for name, at in _curves(each, "auc"):
        false_alarms, hits, _ = roc_curve(truth[:, at], outputs[:, at])
        axes.plot(100 * false_alarms, 100 * hits, label=name)
    axes.plot([0, 100], [0, 100], color=_GREY, linestyle="--", linewidth=0.8)
    return _saved(_with_legend(axes, "false positive rate (%)", "true positive rate (%)", "AUC"), format)


@_styled
def precision_recall(truth: Array, outputs: Array, each: Rows, format: str) -> bytes:
    axes = _frame(6, 3.5)
    for name, at in _curves(each, "average_precision"):
        precision, recall, _ = precision_recall_curve(truth[:, at], outputs[:, at])
        axes.step(100 * recall, 100 * precision, where="post", label=name)
    return _saved(_with_legend(axes, "recall (%)", "precision (%)", "average precision"), format)


@_styled
def event_curves(curves: Mapping[str, tuple[Array, Array]], format: str) -> bytes:
    """A panel for each class. It has rows of (recall, precision), and one for the threshold in use."""
    names = [list(curves)[at] for at in some_of(np.arange(len(curves)), MOST_CLASSES)]
    columns = min(len(names), 5)
    rows = -(-len(names) // columns)
    figure = Figure(figsize=(max(0.6 + 1.9 * columns, 3.6), 0.8 + 2 * rows), layout="constrained")
    for place, name in enumerate(names, 1):
        axes, (points, in_use) = figure.add_subplot(rows, columns, place), curves[name]
        axes.plot(*100 * points.T, color=_BLUE)
        dots = axes.plot(*100 * in_use.T, "o", color=_ORANGE)
        axes.set(xlim=(-4, 104), ylim=(-4, 104), xticks=[0, 50, 100], yticks=[0, 50, 100], aspect="equal")
        axes.set_title(_name(name), size=9)
    figure.supxlabel("recall (%)", size=9)
    figure.supylabel("precision (%)", size=9)
    figure.legend(dots, ["at the threshold in use"], loc="outside upper right")
    return _saved(axes, format)


@_styled
def predicted(truth: Array, given: Array, format: str) -> bytes:
    axes, rows = _frame(3.8, 3.8), some_of(np.argsort(truth), _MOST_DOTS)
    ends = [min(truth.min(), given.min()), max(truth.max(), given.max())]
    axes.plot(ends, ends, color=_GREY, linestyle="--", linewidth=0.8)
    axes.scatter(truth[rows], given[rows], 12, _BLUE, alpha=0.6, linewidths=0)
    axes.set(
        xlabel="true value (the label's unit)", ylabel="predicted value (the label's unit)", aspect="equal"
    )
    return _saved(axes, format)


def _curves(each: Rows, key: str) -> Iterator[tuple[str, int]]:
    """The name and index of each class to draw. Of many, an even spread from the best to the worst."""
    drawn = sorted(
        (at for at, row in enumerate(each) if not np.isnan(row["auc"])), key=lambda at: -each[at][key]
    )
    for at in some_of(np.array(drawn, int), _MOST_CURVES):
        yield f" {_name(each[at]['name'])} ({each[at][key]:.3f})", at


def _with_legend(axes: Axes, across: str, up: str, title: str) -> Axes:
    axes.set(xlabel=across, ylabel=up, xlim=(-2, 102), ylim=(-2, 102), aspect="equal")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    return axes


def _frame(width_in: float, height_in: float) -> Axes:
    return Figure(figsize=(width_in, height_in), layout="constrained").subplots()


def _saved(axes: Axes, format: str) -> bytes:
    """Without a date, so that the same result gives the same file."""
    stream, figure = io.BytesIO(), axes.figure
    assert isinstance(figure, Figure)
    figure.savefig(stream, format=format, metadata={"Date" if format == "svg" else "CreationDate": None})
    return stream.getvalue()


def _scale_of(metric: str) -> str:
    return f"{metric} (1 is perfect)"


def _name(name: object) -> str:
    text = printable(str(name))
    return text if len(text) <= 24 else f"{text[:21]}..."
