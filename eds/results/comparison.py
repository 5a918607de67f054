"""The paper's table: the folds' results together, each beside those of standard features."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from eds.algebra import Expression
from eds.results.files import Files, Shown, csv_file, json_file
from eds.results.findings import Stability
from eds.results.intervals import SIGNIFICANT, Difference
from eds.results.scorecard import Scorecard
from eds.results.tables import Summary, Table, span

OWN = "eds_combination"
# The rows in their order. Those before "best_eds" are the baselines.
ROWS = {
    "chance": "chance",
    "best_lld": "best LLD",
    "lld_combination": "LLD combination",
    "mfcc": "MFCC statistics",
    "egemaps": "openSMILE eGeMAPS",
    "compare": "openSMILE ComParE",
    "best_eds": "best EDS feature",
    "eds_8": "EDS, 8 features",
    "eds_32": "EDS, 32 features",
    OWN: "EDS combination",
    "lld_plus_eds": "LLD + EDS",
}
_BASELINES = list(ROWS)[1 : list(ROWS).index("best_eds")]
_FINDINGS = 5


class PooledScore(NamedTuple):
    """The score of all folds' predictions together, and half the width of its 95% interval."""

    score: float
    spread: float


class FoldResult(NamedTuple):
    """`scorecards` are by row of the table, and `features` are what the fold's search found."""

    scorecards: dict[str, Scorecard]
    features: list[Expression]
    best_lld: str


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Shown):
    """Print it, or `save` its tables and figures. Its dicts have the keys of `eds compare --json`.

    Attributes
    ----------
    scorecards : each model's out-of-fold results.
    paired : for each baseline, the gain of the EDS combination over it, with an interval and a p-value.
    stability : the findings that recur over the folds.
    """

    folds: list[FoldResult]
    stability: Stability
    seed: int
    own_folds: bool
    warnings: list[str]
    notes: list[str]

    @cached_property
    def scorecards(self) -> dict[str, Scorecard]:
        by_row = {key: [it.scorecards[key] for it in self.folds] for key in ROWS if key in self.folds[0][0]}
        return {key: cards[0].pooled(cards) for key, cards in by_row.items()}

    @cached_property
    def rows(self) -> dict[str, PooledScore]:
        own = self.scorecards[OWN]
        scored = {key: PooledScore(it.score, (it.high - it.low) / 2) for key, it in self.scorecards.items()}
        return {"chance": PooledScore(own.chance, own.spread_of_guessing(self.seed)), **scored}

    @cached_property
    def paired(self) -> dict[str, Difference]:
        own = self.scorecards[OWN]
        return {
            key: own.gain_over(it.predictions) for key, it in self.scorecards.items() if key in _BASELINES
        }

    @property
    def verdict(self) -> str:
        if not self.scorecards[OWN].beats_chance:
            return "No better than chance: this audio does not show that the features tell the labels apart."
        sides: dict[str, list[str]] = {"better than": [], "worse than": [], "not clearly different from": []}
        for key, test in self.paired.items():
            side = "better than" if test.difference > 0 else "worse than"
            if key != "best_lld":
                sides[side if test.p < SIGNIFICANT else "not clearly different from"].append(ROWS[key])
        return f"EDS is {'; '.join(f'{side} ' + ', '.join(names) for side, names in sides.items() if names)}."

    def to_dict(self) -> dict[str, dict[str, Any]]:
        """A key for each row of the table."""
        document: dict[str, dict[str, Any]] = {key: row._asdict() for key, row in self.rows.items()}
        for key, card in self.scorecards.items():
            document[key] |= card.to_dict()
        for key, test in self.paired.items():
            document[key]["paired"] = dict(zip(("gain", "gain_low", "gain_high", "p"), test, strict=True))
        document[OWN] |= {"verdict": self.verdict, "warnings": self.warnings}
        if self.scorecards[OWN].beats_chance:
            document[OWN]["stability"] = self.stability.to_dict()
        return document

    def summary(self) -> Summary:
        own, rows = self.scorecards[OWN], []
        for key, row in self.rows.items():
            test = self.paired.get(key)
            gain = f"{test.difference:+.3f} {span(test.low, test.high)}" if test else ""
            p = "" if not test else "<0.001" if test.p < 0.001 else f"{test.p:.3f}"
            rows.append([ROWS[key], f"{row.score:6.3f} +/- {row.spread:.3f}", gain, p])
        whose = "the table's " if self.own_folds else ""
        table = Table(
            f"Pooled {own.metric} over {whose}{len(self.folds)} folds, and half its 95% interval. The gain "
            f"is the EDS combination's, with a paired test over {own.groups:,} groups:",
            ["", " score", "gain (95% interval)", "p"],
            rows,
        )
        head = Summary([self.verdict, *(f"Warning: {it}" for it in self.warnings), table, *self.notes])
        if not own.beats_chance:
            return head
        best = [
            [f"fold {at}:", it.features[0].short + f"  (LLD: {it.best_lld})" * bool(it.best_lld)]
            for at, it in enumerate(self.folds, 1)
        ]
        recurring = self.stability.listing(_FINDINGS)
        return Summary([*head, *own.tables(), recurring, Table("Best single features:", ["", ""], best)])

    def files(self, figures: str) -> Files:
        from eds.results import plots

        own, document = self.scorecards[OWN], self.to_dict()
        rows = [
            {
                "model": key,
                **{n: it for n, it in row.items() if isinstance(it, float)},
                **row.get("paired", {}),
            }
            for key, row in document.items()
        ]
        others = {key: card for key, card in self.scorecards.items() if card is not own}
        scores = {ROWS[key]: card.result[1:] for key, card in self.scorecards.items()}
        return {
            **own.files(figures),
            "scores.json": json_file(document),
            "scores.csv": csv_file(rows),
            "predictions.csv": own.predictions_table(others).csv(),
            f"comparison.{figures}": plots.comparison(scores, own.metric, own.chance, figures),
            **(self.stability.files(figures) if own.beats_chance else {}),
        }
