"""What every task's results on labelled audio must answer."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

from eds.algebra import Array
from eds.results.evidence import ClipRecord, Result
from eds.results.files import Files, Shown, csv_file, json_file
from eds.results.intervals import Difference
from eds.results.tables import Summary, Table


class Scorecard(Shown):
    """One model's results on labelled audio. Print it, or `save` its tables and figures.

    Attributes
    ----------
    score, low, high : the task's `metric`, and its 95% interval.
    chance : the score of guessing.
    clips, units : the audio, and a number that related clips share.
    notes : what was left out of the score, in words.
    """

    clips: Sequence[ClipRecord]
    notes: Sequence[str] = ()
    # What is said if it does not beat chance.
    failure = (
        "No better than chance: the held-out audio does not show that the features tell the labels apart."
    )

    @property
    def metric(self) -> str:
        raise NotImplementedError

    @property
    def units(self) -> Array:
        raise NotImplementedError

    @property
    def result(self) -> Result:
        raise NotImplementedError

    @property
    def chance(self) -> float:
        raise NotImplementedError

    @property
    def beats_chance(self) -> bool:
        raise NotImplementedError

    @property
    def untested(self) -> str:
        """The whole verdict, where the audio has nothing to tell apart and so there is no gain to test."""
        return ""

    @property
    def extent(self) -> str:
        """How much was scored, in words."""
        raise NotImplementedError

    def spread_of_guessing(self, seed: int) -> float:
        """Half the range that holds 95% of the scores of guessing."""
        return 0.0

    def gain_over(self, predictions: Array) -> Difference:
        """Over another model's `predictions` for the same audio."""
        raise NotImplementedError

    def tables(self, llds: Result | None = None) -> list[str | Table]:
        """The details beneath the score. They may show the descriptors' result beside its own."""
        raise NotImplementedError

    def facts(self) -> dict[str, Any]:
        """The details as plain data. Under "classes" is a row for each class."""
        raise NotImplementedError

    def predictions_table(self, others: Mapping[str, Self]) -> Table:
        """What it said of each clip or event, perhaps beside what `others` said."""
        raise NotImplementedError

    def figures(self, format: str) -> Files:
        return {}

    @classmethod
    def pooled(cls, folds: Sequence[Self]) -> Self:
        raise NotImplementedError

    @property
    def predictions(self) -> Array:
        return self.result.predictions

    @property
    def score(self) -> float:
        return self.result.score

    @property
    def low(self) -> float:
        return self.result.low

    @property
    def high(self) -> float:
        return self.result.high

    @property
    def groups(self) -> int:
        return len(set(self.units.tolist()))

    def __repr__(self) -> str:
        return f"<Scorecard: {self.metric} {self.score:.3f} ({self.low:.3f} to {self.high:.3f})>"

    def summary(self) -> Summary:
        groups = f" in {self.groups:,} group{'s' * (self.groups > 1)}" * (self.groups < len(self.clips))
        head = (
            f"{self.metric[0].upper()}{self.metric[1:]} {self.score:.3f} (95% interval {self.low:.3f} to "
            f"{self.high:.3f}) on {self.extent}{groups}. Chance is {self.chance:.3f}."
        )
        head = head if self.beats_chance else f"No better than chance. {head}"
        return Summary([head, *self.notes, *self.tables()])

    def to_dict(self) -> dict[str, Any]:
        """A metric that is not defined is None."""
        found = {name: getattr(self, name) for name in ("score", "low", "high", "metric", "chance")}
        found |= {"spread": (self.high - self.low) / 2, "clips": len(self.clips), "groups": self.groups}
        return found | self.facts() | ({"notes": list(self.notes)} if self.notes else {})

    def files(self, figures: str) -> Files:
        document = self.to_dict()
        flat = {key: it for key, it in document.items() if not isinstance(it, list)}
        files = {"scores.json": json_file(document), "scores.csv": csv_file([flat])}
        if document.get("classes"):
            files["classes.csv"] = csv_file(document["classes"])
        return files | {"predictions.csv": self.predictions_table({}).csv()} | self.figures(figures)
