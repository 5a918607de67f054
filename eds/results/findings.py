"""Which findings are real: formulas that measure the same thing, how often they recur, and their effect.

Many formulas fit about equally well, so which one is picked is luck. What they have in common is not.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.units import unit_of
from eds.errors import EDSError
from eds.knowledge.sentences import described, sentence
from eds.labels import NUMBERS
from eds.learning.scaling import goal_of, normal_scores, standardised
from eds.learning.target import Target
from eds.learning.teams import select
from eds.results.evidence import Evidence, members
from eds.results.files import Files, Shown, csv_file
from eds.results.intervals import interval
from eds.results.tables import Listing, Summary

TEAM_SIZE = 8
# Two formulas measure the same thing if the clips' ranks correlate this well: they share half their variance.
SAME = 0.7
# A finding holds under a change that moves it by less than this many standard deviations: Cohen's "medium".
HOLDS = 0.5
_TEAMS, _SHOWN, _MOST_ROWS, _LEAST_UNITS = 20, 10, 2000, 4

# For each formula that was tried under changes of set-up, how far each kind of change moved it.
Shifts = Mapping[Expression, Mapping[str, float]]


class Pick(NamedTuple):
    """Formulas that were picked together, a row of `values` for each, and the clips that had no say."""

    formulas: Sequence[Expression]
    values: Array
    held_out: Array


class Finding(NamedTuple):
    """`formulas` measure one thing, the most typical first. `teams` is how many picked one of them.

    `effect` is how closely, on held-out clips, the feature follows the pattern over the labels that it had in
    training, as a correlation with a 95% interval. All three are None if nothing was held out.
    `by_class` has how far each class's held-out clips lie above the others, in standard deviations.
    `moved_by` names the kinds of change under which it does not hold, and is None if they were not tried.
    """

    formulas: list[Expression]
    teams: int
    pattern: str
    effect: float | None = None
    low: float | None = None
    high: float | None = None
    by_class: Mapping[str, float] = {}
    moved_by: list[str] | None = None

    @property
    def in_new_conditions(self) -> str:
        if self.moved_by is None:
            return ""
        return f"moves with {', '.join(self.moved_by)}" if self.moved_by else "holds in new conditions"


@dataclass(frozen=True, eq=False, repr=False)
class Stability(Shown):
    """The `findings`, the most recurrent first, over `count` teams, folds or runs, as `over` says."""

    findings: list[Finding]
    count: int
    over: str
    sample_rate: int | None = None

    def to_dict(self) -> dict[str, Any]:
        rows = [{**it._asdict(), "formulas": list(map(str, it.formulas))} for it in self.findings]
        return {"over": self.over, "count": self.count, "findings": rows}

    def summary(self) -> Summary:
        if not self.findings:
            return Summary(
                ["No findings: the training audio has no labels to tell apart. Compare several runs."]
            )
        note = (
            "Trust a finding that recurs, holds in new conditions, and whose effect stays above 0. The "
            "effect is a correlation: how closely the feature follows, on held-out audio, the pattern over "
            "the labels that it had in training."
        )
        return Summary([self.listing(len(self.findings)), note])

    def listing(self, most: int) -> Listing:
        items = []
        for it in self.findings[:most]:
            facts = [f"in {it.teams} of {self.count} {self.over}"]
            facts[0] += f", as {len(it.formulas)} formulas" * (len(it.formulas) > 1)
            if it.effect is not None:
                facts.append(f"effect {it.effect:.2f} ({it.low:.2f} to {it.high:.2f})")
            facts += filter(None, (it.pattern, it.in_new_conditions))
            items.append(
                (it.formulas[0].short, [described(it.formulas[0], self.sample_rate), "; ".join(facts)])
            )
        return Listing("Findings. Formulas that measure the same thing count as one:", items)

    def files(self, figures: str) -> Files:
        from eds.results import plots

        rows = [
            {
                "finding": rank,
                "formula": it.formulas[0].short,
                "meaning": sentence(it.formulas[0], sample_rate=self.sample_rate),
                "unit": str(unit_of(it.formulas[0])),
            }
            | {"formulas": len(it.formulas), "found_in": it.teams, "of": self.count}
            | {"effect": it.effect, "low": it.low, "high": it.high, "pattern": it.pattern}
            | {"new_conditions": it.in_new_conditions}
            | {f"effect({name})": size for name, size in it.by_class.items()}
            for rank, it in enumerate(self.findings, 1)
        ]
        files = {"stability.csv": csv_file(rows)}
        if judged := [row for row in rows if row["effect"] is not None]:
            files[f"findings.{figures}"] = plots.findings(judged, self.over, figures)
        return files


def over_teams(features: Sequence[Expression], evidence: Evidence, shifts: Shifts, seed: int) -> Stability:
    """Each team is picked anew from these first features, on half of the training groups."""
    rng = np.random.default_rng(seed)
    rows = np.sort(rng.permutation(len(evidence.origins))[:_MOST_ROWS])
    target, held = evidence.target[rows], evidence.tested[rows]
    values, training = evidence.columns[rows, : len(features)].T, np.flatnonzero(~held)
    if len(np.unique(target.values[training], axis=0)) < 2:
        return Stability([], 0, "teams")
    units = np.unique(target.units[training], return_inverse=True)[1]
    units = units if units.max() + 1 >= _LEAST_UNITS else np.arange(len(training))
    scaled, goal = normal_scores(np.ascontiguousarray(values[:, training])), goal_of(target[training])
    teams = []
    for _ in range(_TEAMS):
        half = rng.permutation(units.max() + 1)[units] % 2 == 0
        picked = select(scaled[:, half], goal[half], np.zeros(len(scaled)), TEAM_SIZE)[0]
        teams.append(Pick([features[index] for index in picked], values[picked], held))
    return stability(teams, target, "teams", shifts)


def over_runs(
    runs: Sequence[tuple[Sequence[Expression], Evidence]], shifts: Shifts, over: str = "runs"
) -> Stability:
    """Each run's leading formulas are its team. They are compared on the rows that all the runs share."""
    places = [_places(evidence) for _, evidence in runs]
    shared = [key for key in places[0] if all(key in other for other in places)]
    if not shared or 2 * len(shared) < min(map(len, places)) or len({it.kind for _, it in runs}) > 1:
        raise EDSError("these runs are not of the same data. Make them from one data set, with other seeds.")
    rows = [np.array([place[key] for key in shared]) for place in places]
    teams = [
        Pick(features[:TEAM_SIZE], evidence.columns[own, :TEAM_SIZE].T, evidence.tested[own])
        for (features, evidence), own in zip(runs, rows, strict=True)
    ]
    return stability(teams, runs[0][1].target[rows[0]], over, shifts)


def _places(evidence: Evidence) -> dict[tuple[str, int], int]:
    """Each row, by its clip's audio and its number within that."""
    places, counts = {}, Counter[str]()
    for row, origin in enumerate(evidence.origins.tolist()):
        digest = evidence.clips[origin].digest
        places[digest, counts[digest]] = row
        counts[digest] += 1
    return places


def stability(teams: Sequence[Pick], target: Target, over: str, shifts: Shifts) -> Stability:
    """Each finding is the formula that stands for most teams, with all that are like it."""
    formulas = [formula for team in teams for formula in team.formulas]
    owner = np.concatenate([np.full(len(team.formulas), number) for number, team in enumerate(teams)])
    place = np.concatenate([np.arange(len(team.formulas)) for team in teams])
    scaled = normal_scores(np.ascontiguousarray(np.vstack([team.values for team in teams])))
    likeness = scaled @ scaled.T / scaled.shape[1]
    alike, left = (np.abs(likeness) >= SAME) | np.eye(len(formulas), dtype=bool), np.ones(len(formulas), bool)
    findings: list[Finding] = []
    while left.any() and len(findings) < _SHOWN:
        reach = [len(set(owner[row & left])) for row in alike]
        # Ties go to the formula that its team picked first.
        typical = max(np.flatnonzero(left), key=lambda index: (reach[index], -place[index]))
        like = np.flatnonzero(alike[typical] & left)
        like = like[np.lexsort((-np.abs(likeness[typical, like]), like != typical))]
        left[like] = False
        signs = np.where(likeness[typical] < 0, -1, 1)
        judged = [(signs[index] * scaled[index], teams[owner[index]].held_out) for index in like]
        moves = shifts.get(formulas[typical])
        moved_by = None if moves is None else [kind for kind, far in moves.items() if far >= HOLDS]
        findings.append(
            Finding(
                list(dict.fromkeys(formulas[index] for index in like)),
                reach[typical],
                _pattern(scaled[typical], target),
                *_effects(judged, target),
            )._replace(moved_by=moved_by)
        )
    return Stability(findings, len(teams), over)


def _pattern(values: Array, target: Target) -> str:
    if not np.ptp(target.matrix, axis=0).any():
        return ""
    groups = members(target)
    if groups and len(unlabelled := np.flatnonzero(~target.matrix.any(axis=1))):
        groups["none"] = unlabelled
    if len(groups) < 2:
        return "rises with the label" if values @ goal_of(target)[:, 0] > 0 else "falls with the label"
    order = sorted(groups, key=lambda name: np.median(values[groups[name]]))
    return f"high for {order[-1]}, low for {order[0]}"


def _effects(formulas: list[tuple[Array, Array]], target: Target) -> tuple[Any, ...]:
    """Each clip is judged once, by the most typical formula among those that it had no say in."""
    design = np.c_[target.matrix, np.ones(len(target))]
    found, expected = np.full((2, len(target)), np.nan)
    for values, held in formulas:
        if (new := held & np.isnan(found)).any() and not held.all() and np.ptp(design[~held], axis=0).any():
            fitted = design @ np.linalg.lstsq(design[~held], values[~held])[0]
            found[new], expected[new] = values[new] - values.mean(), standardised(fitted[None])[0, new]
    judged = ~np.isnan(found)
    if not judged.any():
        return ()
    found, expected, target = found[judged], expected[judged], target[judged]
    by_class = {
        name: float(found[rows].mean() - np.delete(found, rows).mean())
        for name, rows in members(target).items()
        if len(rows) < len(found)
    }
    bounds = interval(expected, found, target.units, NUMBERS.metric)
    return NUMBERS.metric.score(expected, found), *bounds, by_class
