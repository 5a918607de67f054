"""Candidates that come from the sounds: templates, cut from the clips that the teams get wrong, and tuned."""

import random
from collections import defaultdict
from functools import cache

import numpy as np

from eds.algebra import Curve, Expression, parse
from eds.algebra.templates import Template, read_template, template_text
from eds.learning.patches import Patches, normalised
from eds.learning.stand_ins import StandIns, draw_halves
from eds.learning.tuning import tuned
from eds.search.population import Candidate, Population
from eds.search.problem import Problem
from eds.search.proposals import Proposals
from eds.search.settings import Settings
from eds.search.strategies import Strategy

# So many templates of one shape are tuned together. Untuned ones cost less, so more of them are cut.
TUNED_TOGETHER, CUT_UNTUNED = 32, 96
# One batch of templates comes with so many places in the generations, of which it costs about a third.
PLACES_A_BATCH = 1500
# Once each shape has had a batch, the chance of another is this many times the templates' share of the
# population's fitness, within these limits.
_CHANCE_PER_SHARE, _CHANCES = 2.0, (0.1, 0.7)
# Templates are cut from, and tuned on, so many frames of a clip: those around its loudest.
MOST_FRAMES = 128
# With fewer clips, half of them can neither tune a template nor judge one.
LEAST_CLIPS = 24


class Cutter:
    """The library's `templates` are formulas whose blank template gives a shape: here they are filled in."""

    def __init__(
        self, problem: Problem, settings: Settings, strategy: Strategy, proposals: Proposals
    ) -> None:
        self._problem, self._settings, self._strategy = problem, settings, strategy
        wanted = strategy.cuts and "templates" not in settings.without and len(problem.target) >= LEAST_CLIPS
        blanks = map(parse, problem.library.templates if wanted and problem.curves else ())
        self._blanks = list(filter(proposals.admits, blanks))
        self._sounds = cache(self._loudest_parts)

    def batch(
        self, generation: int, population: Population, stand_ins: StandIns
    ) -> tuple[list[Candidate], StandIns]:
        """The new templates of the generation with this index, often none, and the stand-ins with theirs."""
        blank = self._next_blank(generation, population)
        if blank is None or not (sounds := self._sounds(_matching(blank).child)):
            return [], stand_ins
        target, seed = self._problem.target, self._settings.seed
        patches, rng = Patches(sounds, _template_of(blank)), np.random.default_rng([seed, 4, generation])
        tunes = self._strategy.tunes and "tuning" not in self._settings.without
        odds = self._strategy.odds_of_cutting(population)
        bank = patches.cut(rng.choice(len(odds), TUNED_TOGETHER if tunes else CUT_UNTUNED, p=odds), rng)
        if not tunes:
            return _filled(blank, list(map(template_text, patches.templates(bank))), "cutting"), stand_ins
        halves = (
            stand_ins.halves if len(stand_ins.halves) else draw_halves(target, np.random.default_rng(seed))
        )
        first, second = (tuned(bank, patches, target, np.flatnonzero(halves != it), rng) for it in (0, 1))
        mean = bank._replace(weights=normalised(first.weights + second.weights))
        texts, *pairs = (list(map(template_text, patches.templates(it))) for it in (mean, first, second))
        new = dict(zip(texts, zip(*pairs, strict=True), strict=True))
        return _filled(blank, texts, "tuning"), StandIns(halves, {**stand_ins.pairs, **new})

    def _next_blank(self, generation: int, population: Population) -> Expression | None:
        """Each shape in turn, and then each as often as its templates have earned."""
        number, after = (
            it * self._settings.population // PLACES_A_BATCH for it in (generation, generation + 1)
        )
        if not self._blanks or number == after:
            return None
        if number < len(self._blanks):
            return self._blanks[number]
        earned: dict[object, float] = defaultdict(float)
        for member in population.members:
            if member.source.short != member.source.text:
                earned[_shape(member.source)] += member.fitness
        shares = [earned[_shape(blank)] for blank in self._blanks]
        rng = random.Random(f"{self._settings.seed}/templates/{generation}")
        if rng.random() > np.clip(_CHANCE_PER_SHARE * sum(shares), *_CHANCES):
            return None
        return rng.choices(self._blanks, [share + 1e-3 for share in shares])[0]

    def _loudest_parts(self, levels: Expression) -> list[Curve]:
        """None at all, if the spectrogram fails on a clip."""
        assert self._problem.curves
        curves = self._problem.curves(levels)
        parts = [_loudest_part(curve) for curve in curves if curve is not None and curve.values.size]
        return parts if len(parts) == len(curves) else []


def _loudest_part(levels: Curve) -> Curve:
    time, bands = levels.axes
    first = int(
        np.clip(levels.values.sum(axis=1).argmax() - MOST_FRAMES // 2, 0, max(time.size - MOST_FRAMES, 0))
    )
    values = levels.values[first : first + MOST_FRAMES].copy()
    return Curve(values, time._replace(size=len(values)), bands)


def _matching(formula: Expression) -> Expression:
    """The step that holds the template."""
    return next(step for step in formula.steps().values() if step.template)


def _template_of(formula: Expression) -> Template:
    return read_template(_matching(formula).template)


def _shape(formula: Expression) -> tuple[object, ...]:
    template = _template_of(formula)
    return _matching(formula).child, len(template.values), template.step_s


def _filled(blank: Expression, texts: list[str], origin: str) -> list[Candidate]:
    old = str(_matching(blank).template)
    return [Candidate(parse(blank.text.replace(old, text)), origin) for text in dict.fromkeys(texts)]
