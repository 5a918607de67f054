"""The figures of a result, for print: SVG or PDF, with the text kept as text."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from eds.algebra import Array
from eds.quoting import printable
from eds.report.charts import some_of
from eds.tasks.details import curve

if TYPE_CHECKING:
    from eds.runs.comparison import Comparison
    from eds.runs.scorecard import Scorecard
    from eds.runs.sizes import Sizes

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
_MOST_CURVES, _MOST_CLASSES, _MOST_COUNTED, _MOST_DOTS = 10, 60, 24, 3000


def figures_of(card: "Scorecard", format: str) -> dict[str, bytes]:
    """Those that the task names, by the name of their file."""
    with _styled():
        return {f"{name}.{format}": _saved(_FIGURES[name](card), format) for name in card.target.task.figures}


def comparison_figure(result: "Comparison", format: str) -> bytes:
    with _styled():
        cards = result.scorecards
        axes = _frame(5.5, 1 + 0.3 * len(cards))
        for place, (key, card) in enumerate(cards.items()):
            errors = [[card.score - card.low], [card.high - card.score]]
            axes.errorbar(card.score, place, xerr=errors, fmt="o", color=_BLUE if "eds" in key else _ORANGE)
        chance = axes.axvline(card.chance, color=_GREY, linestyle="--")
        axes.legend([chance], ["chance"], loc="lower left", bbox_to_anchor=(0, 1))
        axes.set_yticks(range(len(cards)), [result.names[key] for key in cards])
        axes.set(xlabel=f"{_scale_of(card.metric)}, with its 95% interval", ylim=(len(cards) - 0.5, -0.5))
        return _saved(axes, format)


def sizes_figure(sizes: "Sizes", format: str) -> bytes:
    features, score, low, high, cost_ms, file_kb = np.array(sizes.rows, float).T
    across = {
        "features (count)": features,
        "extraction (ms of CPU per s of audio)": cost_ms,
        "exported file (kB)": file_kb,
    }
    with _styled():
        panels = Figure(figsize=(9, 3), layout="constrained").subplots(1, 3, sharey=True)
        for axes, (title, places) in zip(panels, across.items(), strict=True):
            axes.errorbar(
                places, score, [score - low, high - score], fmt="o", color=_BLUE, elinewidth=0.8, ms=4
            )
            axes.axhline(sizes.chance, color=_GREY, linestyle="--", label="chance")
            axes.axhline(sizes.llds, color=_ORANGE, linestyle="--", label="LLD combination")
            axes.set(xscale="log", xlabel=title)
            axes.xaxis.set_major_locator(
                LogLocator(subs=(1, 3) if places.max() > 20 * places.min() else (1, 2, 5))
            )
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
            for place, height, count in zip(places, score, features, strict=True):
                if places is not features:
                    axes.annotate(
                        f"{count:.0f}", (place, height), (4, -9), textcoords="offset points", size=7
                    )
        panels[0].set_ylabel(f"held-out {_scale_of(sizes.metric)}")
        panels[0].legend(loc="lower right", bbox_to_anchor=(1, 0.1))
        return _saved(panels[0], format)


def _confusion(card: "Scorecard") -> Axes:
    """Of very many classes, those that are confused most."""
    counts = card.details.confusion
    assert counts is not None
    errors = counts.sum(axis=0) + counts.sum(axis=1) - 2 * counts.diagonal()
    kept = np.sort(np.argsort(-errors, kind="stable")[:_MOST_CLASSES])
    shares = (100 * counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))[np.ix_(kept, kept)]
    names, side = [_name(card.details.each[at]["name"]) for at in kept], 2.6 + 0.2 * len(kept)
    axes = _frame(side + 0.9, side)
    mesh = axes.pcolormesh(shares, cmap="Blues", vmin=0, vmax=100)
    axes.figure.colorbar(mesh, label="share of the true class (%)", shrink=0.8)
    for row, column in np.argwhere(shares if len(kept) <= _MOST_COUNTED else []):
        colour = "white" if shares[row, column] > 60 else "black"
        axes.text(
            column + 0.5, row + 0.5, counts[kept[row], kept[column]], ha="center", va="center", color=colour
        )
    slanted: Any = (
        {"rotation": 45, "ha": "right", "rotation_mode": "anchor"} if len("".join(names)) > 24 else {}
    )
    axes.set_xticks(np.arange(len(kept)) + 0.5, names, **slanted)
    axes.set_yticks(np.arange(len(kept)) + 0.5, names)
    axes.set(
        xlabel="predicted class (cells count clips)", ylabel="true class", ylim=(len(kept), 0), aspect="equal"
    )
    return axes


def _roc(card: "Scorecard") -> Axes:
    axes = _frame(6, 3.5)
    for name, hits, false_alarms in _curves(card, "auc"):
        axes.plot(100 * false_alarms / false_alarms[-1], 100 * hits / hits[-1], label=name)
    axes.plot([0, 100], [0, 100], color=_GREY, linestyle="--", linewidth=0.8)
    return _with_legend(axes, "false positive rate (%)", "true positive rate (%)", "AUC")


def _precision_recall(card: "Scorecard") -> Axes:
    axes = _frame(6, 3.5)
    for name, hits, false_alarms in _curves(card, "average_precision"):
        precision = 100 * hits[1:] / (hits + false_alarms)[1:]
        axes.step(100 * hits / hits[-1], np.r_[precision[0], precision], where="pre", label=name)
    return _with_legend(axes, "recall (%)", "precision (%)", "average precision")


def _curves(card: "Scorecard", key: str) -> Iterator[tuple[str, Array, Array]]:
    """Of many classes, an even spread from the best to the worst."""
    each, truth = card.details.each, card.target.matrix > 0
    drawn = sorted(
        (at for at, row in enumerate(each) if not np.isnan(row["auc"])), key=lambda at: -each[at][key]
    )
    for at in some_of(np.array(drawn, int), _MOST_CURVES):
        yield f" {_name(each[at]['name'])} ({each[at][key]:.3f})", *curve(truth[:, at], card.outputs[:, at])


def _with_legend(axes: Axes, across: str, up: str, title: str) -> Axes:
    axes.set(xlabel=across, ylabel=up, xlim=(-2, 102), ylim=(-2, 102), aspect="equal")
    if axes.get_legend_handles_labels()[0]:
        axes.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), alignment="left")
    return axes


def _predicted(card: "Scorecard") -> Axes:
    axes, rows = _frame(3.8, 3.8), some_of(np.argsort(card.target.values), _MOST_DOTS)
    truth, predicted = card.target.values[rows], card.decisions[rows]
    ends = [min(truth.min(), predicted.min()), max(truth.max(), predicted.max())]
    axes.plot(ends, ends, color=_GREY, linestyle="--", linewidth=0.8)
    axes.scatter(truth, predicted, 12, _BLUE, alpha=0.6, linewidths=0)
    axes.set(
        xlabel="true value (the label's unit)", ylabel="predicted value (the label's unit)", aspect="equal"
    )
    return axes


_FIGURES = {
    "confusion": _confusion,
    "roc": _roc,
    "precision-recall": _precision_recall,
    "predicted": _predicted,
}


@contextmanager
def _styled() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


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
