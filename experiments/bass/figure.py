"""The picture in docs/bass.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from eds.algebra import Curve
from eds.operators.bass.segments import steadied, turning_points

from .notes import Note
from .techniques import in_cents

SHOWN = {"VIF": "Fast vibrato", "BES": "Semitone bend", "SLD": "Slide down"}


def draw_contours(notes: list[Note], contours: list[Curve], path: Path) -> None:
    """The first note of three subclasses: the true curve, the estimate and its segments."""
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    for axes, (subclass, title) in zip(figure.subplots(1, len(SHOWN)), SHOWN.items(), strict=True):
        note, f0 = next(pair for pair in zip(notes, contours, strict=True) if pair[0].subclass == subclass)
        turns = turning_points(steadied(in_cents(f0))[0], swing=0.3)
        axes.plot(note.true_times, note.true_hz, color="0.75", linewidth=4, label="imposed curve")
        axes.plot(f0.axis, f0.values, color="C0", linewidth=1.2, label="ArF0(x)")
        axes.plot(
            f0.axis[turns], np.take(f0.values, turns), "o", color="C3", markersize=4, label="segment ends"
        )
        axes.set(title=title, xlabel="time (s)", ylabel="frequency (Hz)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)
