"""What the page shows of every run. A task's own view adds to it, for the template of the task's name."""

from pathlib import PurePath
from typing import Any

import numpy as np

from eds.report.charts import Chart, Scale
from eds.report.features import Card, card
from eds.report.matches import Portrait, portraits
from eds.results.findings import Finding
from eds.results.tables import some_of
from eds.runs import Run

# So many findings get a chart, and the others a line.
DRAWN = 6
_MOST_POINTS = 1500


class View:
    def __init__(self, run: Run, audio: bool) -> None:
        self.run, self.audio = run, audio

    def card(self, finding: Finding) -> Card:
        return card(self.run, finding.formulas[0], None)

    def portraits(self, finding: Finding) -> list[Portrait]:
        return portraits(finding.formulas[0])

    def settings(self) -> dict[str, Any]:
        """Those that were given. A folder of the user's shows only its name."""
        given = {key: it for key, it in self.run.settings.items() if it or key == "seed"}
        return given | ({"noise": PurePath(given["noise"]).name} if "noise" in given else {})

    def score_by_size(self) -> Chart:
        run, evidence = self.run, self.run.evidence
        sizes, inside = zip(*sorted(run.predictor.validation.items()), strict=True)
        places, scored = (
            np.arange(len(sizes)),
            [at for at, size in enumerate(sizes) if size in evidence.results],
        )
        scores, lows, highs = np.reshape([evidence.results[sizes[at]][1:] for at in scored], (-1, 3)).T
        chart = Chart(
            Scale.of_names(list(map(str, sizes)), "features in the model"),
            Scale.over([min(0, *inside, *lows), 1], run.metric, margin=0.03, most=7),
            "The score against the number of features",
        )
        chart.line(places, inside, "inside").dots(places, inside, "inside")
        if evidence.llds:
            chart.level(run.held_out().chance, "chance").level(evidence.llds.score, "llds")
            chart.spans((scored, scored), (lows, highs), "interval").line(scored, scores).dots(scored, scores)
        return chart

    def progress(self) -> Chart:
        history = self.run.history
        shown = some_of(np.arange(len(history)), _MOST_POINTS)
        seconds, fitness = (np.array([history[at][key] for at in shown]) for key in ("seconds", "fitness"))
        chart = Chart(
            Scale.over([0, *seconds], "seconds", margin=0.03),
            Scale.over([0, *fitness], "fitness", most=7),
            "The search's fitness over time",
        ).line(seconds, fitness)
        return chart.dots(seconds, fitness) if len(shown) <= 40 else chart
