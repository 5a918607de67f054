"""Which findings are real: formulas that measure the same thing, how often they recur, and their effect.

Many formulas fit about equally well, so which one is picked is luck. What they have in common is not.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.combination.scores import interval
from eds.errors import EDSError
from eds.learning.scaling import goal_of, normal_scores, standardised
from eds.learning.target import Target
from eds.learning.teams import select
from eds.report.tables import Shown
from eds.tasks import NUMBERS

if TYPE_CHECKING:
    from eds.report.tables import Summary
    from eds.runs.run import Run

TEAM_SIZE = 8
# Two formulas measure the same thing if the clips' ranks correlate this well: they share half their variance.
SAME = 0.7
_TEAMS, _SHOWN, _MOST_CLIPS, _LEAST_UNITS = 20, 10, 2000, 4


class Team(NamedTuple):
    """Formulas that were picked together, a row of `values` for each, and the clips that had no say."""

    formulas: Sequence[Expression]
    values: Array
    held_out: Array


class Finding(NamedTuple):
    """`formulas` measure one thing, the most typical first. `teams` is how many picked one of them.

    `effect` is how closely, on held-out clips, the feature follows the pattern over the labels that it had in
    training, as a correlation with a 95% interval. All three are None if nothing was held out.
    """

    formulas: list[Expression]
    teams: int
    pattern: str
    effect: float | None = None
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Shown):
    """The `findings`, the most recurrent first, over `count` teams, folds or runs, as `over` says."""

    findings: list[Finding]
    count: int
    over: str

    def to_dict(self) -> dict[str, Any]:
        rows = [{**it._asdict(), "formulas": list(map(str, it.formulas))} for it in self.findings]
        return {"over": self.over, "count": self.count, "findings": rows}

    def summary(self) -> "Summary":
        from eds.report.summaries import of_stability

        return of_stability(self)


def over_teams(run: "Run") -> Stability:
    """Each team is picked anew from the run's features, on half of the training groups."""
    rng = np.random.default_rng(run.seed)
    rows = np.sort(rng.permutation(len(run.evidence.clips))[:_MOST_CLIPS])
    target, held, values = run.target[rows], run.evidence.held_out[rows], run.evidence.columns[rows].T
    training = np.flatnonzero(~held)
    units = np.unique(target.units[training], return_inverse=True)[1]
    units = units if units.max() + 1 >= _LEAST_UNITS else np.arange(len(training))
    scaled, goal = normal_scores(np.ascontiguousarray(values[:, training])), goal_of(target[training])
    teams = []
    for _ in range(_TEAMS):
        half = rng.permutation(units.max() + 1)[units] % 2 == 0
        picked = select(scaled[:, half], goal[half], np.zeros(len(scaled)), TEAM_SIZE)[0]
        teams.append(Team([run.features[index] for index in picked], values[picked], held))
    return stability(teams, target, "teams")


def over_runs(runs: Sequence["Run"]) -> Stability:
    """Each run's leading formulas are its team. They are compared on the clips that all the runs share."""
    places = [{clip.digest: row for row, clip in enumerate(run.evidence.clips)} for run in runs]
    shared = [digest for digest in places[0] if all(digest in other for other in places)]
    if 2 * len(shared) < min(map(len, places)) or len({run.task for run in runs}) > 1:
        raise EDSError("these runs are not of the same data. Make them from one data set, with other seeds.")
    rows = [np.array([place[digest] for digest in shared]) for place in places]
    teams = [
        Team(run.features[:TEAM_SIZE], run.evidence.columns[own, :TEAM_SIZE].T, run.evidence.held_out[own])
        for run, own in zip(runs, rows, strict=True)
    ]
    return stability(teams, runs[0].target[rows[0]], "runs")


def stability(teams: Sequence[Team], target: Target, over: str) -> Stability:
    """Each finding is the formula that stands for most teams, with all that are like it."""
    formulas = [formula for team in teams for formula in team.formulas]
    owner = np.concatenate([np.full(len(team.formulas), number) for number, team in enumerate(teams)])
    place = np.concatenate([np.arange(len(team.formulas)) for team in teams])
    scaled = normal_scores(np.ascontiguousarray(np.vstack([team.values for team in teams])))
    likeness = np.abs(scaled @ scaled.T) / scaled.shape[1]
    alike, left = (likeness >= SAME) | np.eye(len(formulas), dtype=bool), np.ones(len(formulas), bool)
    findings: list[Finding] = []
    while left.any() and len(findings) < _SHOWN:
        reach = [len(set(owner[row & left])) for row in alike]
        # Ties go to the formula that its team picked first.
        typical = max(np.flatnonzero(left), key=lambda index: (reach[index], -place[index]))
        members = np.flatnonzero(alike[typical] & left)
        members = members[np.lexsort((-likeness[typical, members], members != typical))]
        left[members] = False
        findings.append(
            Finding(
                list(dict.fromkeys(formulas[index] for index in members)),
                reach[typical],
                _pattern(scaled[typical], target),
                *_effect([(scaled[index], teams[owner[index]].held_out) for index in members], target),
            )
        )
    return Stability(findings, len(teams), over)


def _pattern(values: Array, target: Target) -> str:
    members = target.task.members(target.values, target.classes)
    if len(members) < 2:
        return "rises with the label" if values @ goal_of(target)[:, 0] > 0 else "falls with the label"
    order = sorted(members, key=lambda name: values[members[name]].mean())
    return f"high for {order[-1]}, low for {order[0]}"


def _effect(members: list[tuple[Array, Array]], target: Target) -> tuple[float, ...]:
    """Each clip is judged once, by the most typical formula among those that it had no say in."""
    design = np.c_[target.matrix, np.ones(len(target))]
    found, expected = np.full((2, len(target)), np.nan)
    for values, held in members:
        if (new := held & np.isnan(found)).any() and not held.all():
            fitted = design @ np.linalg.lstsq(design[~held], values[~held])[0]
            found[new], expected[new] = values[new] - values.mean(), standardised(fitted[None])[0, new]
    judged = ~np.isnan(found)
    if not judged.any():
        return ()
    pair = expected[judged], found[judged]
    return NUMBERS.score(*pair), *interval(*pair, target.units[judged], NUMBERS)
