"""A finished discovery: its features, their predictor and its held-out results."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from eds.algebra import Array, Expression
from eds.data.dataset import Skipped
from eds.errors import EDSError
from eds.labels import LabelKind
from eds.predictors import Predictor, Size
from eds.results.evidence import ClipRecord, Evidence
from eds.results.findings import Shifts, Stability, over_runs, over_teams
from eds.results.scorecard import Scorecard

# The row of `Run.changes` for the clips as they were recorded.
UNCHANGED = "none"
# Findings are drawn from the default model's features, or from this many if it has fewer.
LEADING = 32


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Everything in a run folder. It predicts with none of its training data at hand.

    Attributes
    ----------
    predictor : the formulas, and a model of the first so many for several sizes.
    importance : for each feature, the share of the labels' variance that it adds to those before it.
    evidence : the clips, their feature values, and the held-out predictions and scores.
    fingerprints : a row for each of those clips, by which a near-copy is known. None in formats 1 to 3.
    settings : the search's settings, the seed among them, and `test_size`.
    versions : of EDS, Python and the numeric libraries.
    plugins : for each operator in `features` that EDS does not ship, its `source` and `version`.
    summary : one line about the data.
    notes : how the data were read, split and sampled, a line each.
    warnings : what may make the scores mean less than they seem to, such as a confound.
    skipped : the unreadable clips that were left out, with the reason for each.
    history : a dict for each generation: generation, seconds, candidates, dropped, fitness, best.
    interrupted : whether Ctrl-C ended the search.
    sampled : what part of the training audio was looked at, in words. Empty if it was all.
    costly_seeds : which costly seeds were tried on a sample, and which of them were kept, in words.
    unscored : why the data allow no honest score, and what to do instead. Empty if they do.
    background : for events, which unmarked time was taken for background and why, in words.
    sources, reading : the DATA that it learnt from, and the options of `load_dataset` that read them.
    searched : for a refitted run, the audio that the first run's search saw.
    changes : a dict for each kind of change, and one for "none" if clips were held out: `kind`; whether
        the copies `used` it; the validation scores that decided that, `from_clips` and `from_copies`; and on
        so many held-out `clips`, the default model's `score` and the leading features' `shifts`.
    """

    predictor: Predictor
    importance: Array
    evidence: Evidence
    fingerprints: Array | None
    settings: dict[str, Any]
    versions: dict[str, str]
    plugins: dict[str, dict[str, str]]
    summary: str
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[Skipped] = field(default_factory=list)
    history: list[dict[str, Any]] = field(default_factory=list)
    interrupted: bool = False
    sampled: str = ""
    costly_seeds: str = ""
    background: str = ""
    unscored: str = ""
    searched: list[ClipRecord] = field(default_factory=list)
    changes: list[dict[str, Any]] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    reading: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Run: {len(self.features)} features, from {self.summary}>"

    @property
    def task(self) -> LabelKind:
        return self.predictor.kind

    @property
    def metric(self) -> str:
        """The name of its scores."""
        return self.held_out().metric if self.evidence.results else self.task.score_name

    @property
    def classes(self) -> Array | None:
        """The labels in sorted order, or None if they are numbers."""
        return self.predictor.classes

    @property
    def sample_rate(self) -> int:
        """The rate in hertz at which features are computed. Audio is resampled to it."""
        return self.predictor.sample_rate

    @property
    def features(self) -> list[Expression]:
        """Every formula found, the best first."""
        return self.predictor.features

    @property
    def default(self) -> int:
        """The number of features that validation inside the training data prefers."""
        return self.predictor.default

    @property
    def seed(self) -> int:
        return self.predictor.seed

    @property
    def with_llds(self) -> bool:
        """Whether the LLDs follow the discovered features, in the default model."""
        return bool(self.settings.get("with_llds"))

    def formulas(self, features: Size = None) -> list[Expression]:
        """The features of the model of so many, of "all", or for None of the default."""
        return self.predictor.formulas(features)

    def held_out(self, features: Size = None) -> Scorecard:
        """One model's results on the audio that the run held out."""
        if not self.evidence.held_out.any():
            raise EDSError("this run held nothing out. Give it labelled audio that it has not seen.")
        if (size := self.predictor.size(features)) not in self._scorecards:
            self._scorecards[size] = self.predictor.scorecard(self.evidence, size)
        return self._scorecards[size]

    def stability(self, *others: "Run") -> Stability:
        """Which findings recur: over teams, or over this and `others` of the same data."""
        return recurring([self, *others], "runs") if others else self._over_teams

    @property
    def shifts(self) -> Shifts:
        tried = [it for it in self.changes if it["shifts"] and it["kind"] != UNCHANGED]
        by_feature = zip(self.features, zip(*(it["shifts"] for it in tried), strict=False), strict=False)
        return {
            feature: {it["kind"]: far for it, far in zip(tried, own, strict=True)}
            for feature, own in by_feature
        }

    @cached_property
    def _over_teams(self) -> Stability:
        evidence = self.predictor.as_learnt(self.evidence)
        found = over_teams(self.features[: max(self.default, LEADING)], evidence, self.shifts, self.seed)
        return replace(found, sample_rate=self.sample_rate)

    @cached_property
    def _scorecards(self) -> dict[int, Scorecard]:
        return {}


def recurring(runs: Sequence[Run], over: str) -> Stability:
    """The findings of several runs of the same data. `over` is what they are called."""
    shifts = {feature: own for run in runs for feature, own in run.shifts.items()}
    found = over_runs([(run.features, run.evidence) for run in runs], shifts, over)
    return replace(found, sample_rate=runs[0].sample_rate)
