"""The picture in docs/wow.md."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from .accuracy import estimated_cents, rms
from .cases import Case

SHOWN = {"Best": 0.0, "Lower quartile": 0.25, "Upper quartile": 0.75, "Worst": 1.0}


def draw_curves(cases: list[Case], path: Path) -> None:
    """The true curve and both estimates, for four clips picked by the rank of their error."""
    curves = [estimated_cents(case, case.warped) for case in cases]
    errors = [rms(curve - case.cents) for curve, case in zip(curves, cases, strict=True)]
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    for axes, (title, rank) in zip(figure.subplots(2, 2).flat, SHOWN.items(), strict=True):
        at = np.argsort(errors)[round(rank * (len(cases) - 1))]
        case = cases[at]
        median = estimated_cents(case, case.warped, method="median", predictor="none")
        axes.plot(case.times, case.cents, color="0.75", linewidth=4, label="imposed wow")
        axes.plot(case.times, median, color="C1", linewidth=0.9, label="Pvc(x, median, none)")
        axes.plot(case.times, curves[at], color="C0", linewidth=1.4, label="Pvc(x)")
        axes.set(title=f"{title}: {case.name}, {errors[at]:.1f} cents RMS error")
        axes.set(xlabel="time (s)", ylabel="speed (cents)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    figure.savefig(path, dpi=100)
