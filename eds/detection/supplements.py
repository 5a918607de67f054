"""The contours that the marks give beside the search's: levels in their band, and their templates."""

from collections.abc import Sequence

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.algebra.passband import Passband
from eds.detection.formulas import Probe
from eds.detection.survey import Survey
from eds.knowledge.library import declared
from eds.learning.scaling import goal_of, normal_scores
from eds.learning.target import Target
from eds.learning.teams import select
from eds.search import Settings

TEMPLATES = 12
# The band is cut into so many parts that overlap by half. They are even in log(f + this), as mel bands are.
_PARTS, _KNEE_HZ = 11, 700
# The band is widened by this factor each way, and a spectrum has at least so many bins in it.
_WIDER, _LOWEST_HZ, _LEAST_BINS, _LONGEST_WINDOW_S = 1.25, 20, 24, 0.186
# A penalty that puts a formula before all others.
_FIRST = -1e9


def band_contours(survey: Survey, passband: Passband) -> list[Expression]:
    low = max(survey.band_hz[0] / _WIDER, passband.low_hz, _LOWEST_HZ)
    high = min(survey.band_hz[1] * _WIDER, passband.high_hz, survey.timing.rate / 2)
    if high <= low + _PARTS:
        return []
    window = f"{max(survey.timing.window_s, min(_LEAST_BINS / (high - low), _LONGEST_WINDOW_S)):.3f}s"
    edges = [f"{hz:.3g}Hz" for hz in np.geomspace(low + _KNEE_HZ, high + _KNEE_HZ, _PARTS + 2) - _KNEE_HZ]
    wanted = [
        (text, *pair)
        for text in declared("MARK_PART_CONTOURS")
        for pair in zip(edges, edges[2:], strict=False)
    ]
    wanted += [(text, edges[0], edges[-1]) for text in declared("MARK_BAND_CONTOURS")]
    return [passband.formula(parse(text.format(window=window, low=a, high=b))) for text, a, b in wanted]


def allowed(formulas: Sequence[Expression], survey: Survey, settings: Settings) -> list[Expression]:
    """Those that a detector can use and the user has not ruled out. Patterns rule out all."""

    def is_wanted(formula: Expression) -> bool:
        steps = [it for it in formula.steps().values() if it.operator and not it.has("limits_band")]
        families = {step.operator.family for step in steps if step.operator}
        return families <= set(settings.include or families) - set(settings.exclude)

    probe = Probe(survey.timing.rate, survey.timing.reach)
    return [] if settings.patterns else [it for it in formulas if is_wanted(it) and probe.is_contour(it)]


def holds_template(formula: Expression) -> bool:
    operators = [step.operator for step in formula.steps().values() if step.operator]
    return any(parameter.learnt for operator in operators for parameter in operator.parameters.values())


def best_additions(offered: Sequence[Expression], columns: Array, target: Target) -> dict[Expression, float]:
    """`offered` in the order of what each adds, with that share, and with only the best templates.

    `columns` has the values of the formulas that they add to, and then their own.
    """
    kept = len(columns) - len(offered)
    penalties = np.where(np.arange(len(columns)) < kept, _FIRST, 0)
    team = select(normal_scores(columns), goal_of(target), penalties, len(columns))
    ranked = {offered[row - kept]: gain for row, gain in zip(*team, strict=True) if row >= kept}
    surplus = list(filter(holds_template, ranked))[TEMPLATES:]
    return {formula: gain for formula, gain in ranked.items() if formula not in surplus}
