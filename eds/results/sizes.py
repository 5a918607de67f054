"""What each number of features gives, and what it costs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eds.results.files import Files, Shown, csv_file
from eds.results.tables import Summary, Table, span


class SizeRow(NamedTuple):
    """The held-out score and its interval, or None. `cost_ms` is CPU time per second of audio."""

    features: int
    score: float | None
    low: float | None
    high: float | None
    cost_ms: float
    file_kb: float


@dataclass(frozen=True, eq=False, repr=False)
class Sizes(Shown):
    """A row for each size of model, beside the scores of chance and of the LLDs if anything was held out."""

    rows: list[SizeRow]
    metric: str
    chance: float | None
    llds: float | None

    def to_dict(self) -> dict[str, Any]:
        return {"metric": self.metric, "sizes": [row._asdict() for row in self.rows]}

    def summary(self) -> Summary:
        title = f"Held-out {self.metric}, CPU time to extract the features, and size of the exported file:"
        header = ["features", "score", "95% interval", "ms per s of audio", "kB"]
        rows = [[*it[:2], span(it.low, it.high), it.cost_ms, round(it.file_kb)] for it in self.rows]
        note = "Choosing a size by these scores uses the held-out audio. Confirm the choice with `eds score`."
        unscored = "Nothing was held out, so there are no scores."
        return Summary([Table(title, header, rows), unscored if self.chance is None else note])

    def files(self, figures: str) -> Files:
        from eds.results import plots

        files = {"sizes.csv": csv_file([row._asdict() for row in self.rows])}
        if self.chance is not None and self.llds is not None:
            rows = np.array(self.rows, float)
            files[f"sizes.{figures}"] = plots.sizes(rows, self.metric, self.chance, self.llds, figures)
        return files
