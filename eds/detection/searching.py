"""The search for contours: the usual evolution, with frames for clips."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.algebra.passband import EVERYTHING, Passband
from eds.detection.excerpts import Excerpts, FrameEvaluator
from eds.detection.formulas import Probe
from eds.detection.timing import Timing
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.knowledge.library import Library, baseline
from eds.learning.scaling import goal_of, normal_scores
from eds.learning.teams import select
from eds.search import Problem, Settings, State
from eds.search.layouts import MAX_COLUMNS, Axes, Layout, Layouts
from eds.search.sample import Sample
from eds.search.scoring import prefix_penalties

# In modelled microseconds for each sample: the most for one formula, and for all of a detector's. At
# 22,050 Hz the second is 1/1100 of real time, which leaves as much again for decoding and the frame model.
_FORMULA_US, _DETECTOR_US = 0.02, 0.04
# Costs are modelled on a signal this long. The real ones are longer, but slow to try each operator on.
_MODELLED_SAMPLES = 2**16


class ContourLayouts(Layouts):
    """Only steps that are local in time exist, and a feature is a contour or a vector of them."""

    def __init__(self, timing: Timing, samples: int, clips: int, frugal: bool) -> None:
        super().__init__([samples] * clips, timing.rate)
        self.probe = Probe(timing.rate, timing.reach)
        self._limit_us = _FORMULA_US * self.signal.size if frugal else np.inf
        self._admitted: dict[str, bool] = {"x": True}

    def of(self, node: Expression) -> Layout | None:
        if self._admitted.get(node.text) is False or node.type.dims[:1] != ("t",):
            return None
        layout = super().of(node)
        if node.text not in self._admitted:
            if len(self._admitted) > 200_000:
                self._admitted = {"x": True}
            self._admitted[node.text] = (
                layout is not None
                and layout.cost + self._cost_below(node) <= self._limit_us
                and self.probe.stride(node) is not None
            )
        return layout if self._admitted[node.text] else None

    def columns(self, node: Expression) -> Axes | None:
        layout = self.of(node)
        if layout is None or node.type.kind in ("audio", "frames") or not self.probe.is_slow(layout.axes[0]):
            return None
        fixed = layout.axes[1:] == layout.other[1:] and "t" not in node.type.dims[1:]
        return layout.axes[1:] if fixed and 0 < layout.size <= MAX_COLUMNS * layout.axes[0].size else None

    def _cost_below(self, node: Expression) -> float:
        return sum([self[step].cost for step in node.steps().values() if step is not node])


@contextmanager
def contour_problem(
    excerpts: Excerpts,
    timing: Timing,
    settings: Settings,
    resources: Resources,
    state: State | None,
) -> Iterator[Problem]:
    length = max(_MODELLED_SAMPLES, 4 * timing.reach)
    clips = -(-sum(map(len, excerpts.signals)) // length)
    layouts = ContourLayouts(timing, length, clips, _is_frugal(settings))
    for seed in map(parse, settings.seeds):
        if layouts.columns(seed) is None:
            raise EDSError(
                f"the seed {seed} is no contour that a detector can use. It must give a value for each "
                "frame from the audio nearby, as Log(Rms(Split(x))) does and Db does not."
            )
    library = Library.load(settings.include, settings.exclude, prefix="CONTOUR_")
    sample = Sample(np.arange(len(excerpts.target)), 0.0, excerpts.kinds)
    with FrameEvaluator(excerpts, resources, "cache" not in settings.without) as evaluator:
        yield Problem(excerpts.target, layouts, evaluator, library, sample)


def refresh(state: State, excerpts: Excerpts, resources: Resources) -> None:
    """Measure a search's survivors anew if it looked at other frames, as with fewer unmarked recordings."""
    values, features = state.population.values, [member.feature for member in state.population.members]
    with FrameEvaluator(excerpts, resources, cached=False) as evaluator:
        if not np.allclose(
            evaluator.columns(features[:1]), values[:1], rtol=1e-3, atol=1e-3 * values[0].std()
        ):
            values[:] = np.nan_to_num(evaluator.columns(features))


def best_formulas(
    state: State, excerpts: Excerpts, timing: Timing, settings: Settings, most: int
) -> tuple[list[Expression], Array]:
    """A team of survivors that is quick to compute, and the share of the tags' variance that each adds."""
    layouts = ContourLayouts(timing, 4 * _MODELLED_SAMPLES, 1, frugal=False)
    band, found = excerpts.band, [member.feature for member in state.population.members]
    rows = [
        row
        for row, feature in enumerate(found)
        if layouts.of(feature) and not band.misses(feature) and layouts.of(band.formula(feature))
    ]
    members, scaled = (
        [state.population.members[row] for row in rows],
        normal_scores(state.population.values[rows]),
    )
    penalties = np.array([member.penalty for member in members])
    shared = prefix_penalties([member.feature for member in members], layouts)
    team = select(scaled, goal_of(excerpts.target), penalties, 3 * most, shared)
    left_us = _DETECTOR_US * layouts.signal.size if _is_frugal(settings) else np.inf
    chosen: dict[Expression, float] = {}
    paid: set[str] = set()
    for row, gain in zip(*team, strict=True):
        formula = members[row].feature
        price_us = sum(layouts[step].cost for text, step in formula.steps().items() if text not in paid)
        if len(chosen) < most and price_us <= left_us:
            chosen[formula], left_us = gain, left_us - price_us
            paid.update(formula.steps())
    return list(map(band.formula, chosen)), np.array(list(chosen.values()))


def standard_contours(timing: Timing, band: Passband = EVERYTHING) -> list[Expression]:
    """The low-level descriptors, frame by frame."""
    probe = Probe(timing.rate, timing.reach)
    contours = dict.fromkeys(band.formula(summary.child) for summary in baseline().values())
    return [contour for contour in contours if probe.is_contour(contour)]


def _is_frugal(settings: Settings) -> bool:
    """A user who names formulas gets them at any cost."""
    return not settings.patterns and not settings.seeds
