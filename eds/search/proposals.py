"""Where candidates come from, and which of them may be scored."""

import random
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate

from eds.algebra import Expression, parse
from eds.algebra.columns import column_of
from eds.algebra.expression import SIGNAL
from eds.algebra.operators import Operator
from eds.errors import EDSError, ExpressionError
from eds.knowledge.heuristics import NEUTRAL, Judge
from eds.knowledge.library import Library
from eds.knowledge.patterns import matches, parse_pattern
from eds.knowledge.rewriting import Rewriter
from eds.search.growing import DeadEnd, Grower, Test, appeal
from eds.search.layouts import MAX_COLUMNS, Layouts
from eds.search.population import Candidate, Individual
from eds.search.settings import Settings
from eds.search.strategies import Strategy
from eds.search.variation import Reproduction

MAX_OPERATORS = 12
# How many seeds are made for a user's operator, on each type that it takes.
_SEEDS_PER_TYPE = 3


class Proposals:
    """Candidates in normal form, that are features and lie inside the user's patterns."""

    def __init__(self, settings: Settings, strategy: Strategy, library: Library, layouts: Layouts) -> None:
        self.layouts, self._settings, self._device = layouts, settings, library.device
        self.judge = Judge(() if "heuristics" in settings.without else library.heuristics)
        rules = () if "rewriting" in settings.without else library.rules
        self._rewriter = Rewriter(rules, approximate=True, last_step=strategy.by_ranks)
        self._grower = Grower(library.operators, self.judge, layouts, obedient=bool(settings.patterns))
        self._reproduction = Reproduction(self._grower, settings.without)
        self._user_patterns = [parse_pattern(text) for text in settings.patterns]
        self._patterns = self._user_patterns or [parse_pattern(text) for text in library.patterns]
        weights = [weight**strategy.evenness for weight in library.patterns.values()]
        self._weights = None if self._user_patterns else list(accumulate(weights))
        self._seeds = () if "seeds" in settings.without else library.seeds
        self._largest = MAX_OPERATORS + max((text.count("(") for text in settings.patterns), default=0)

    def own_seeds(self) -> list[Expression]:
        """The user's seeds. Each must be a feature."""
        seeds = [parse(text) for text in self._settings.seeds]
        for seed in seeds:
            if not self._is_feature(seed):
                raise EDSError(
                    f"the seed {seed} is not a feature: it gives {seed.type}, not one number or a vector "
                    f"of up to {MAX_COLUMNS} that is as long for every clip. End it with, say, Mean."
                )
            if objection := self._objection(seed):
                raise EDSError(f"the seed {seed.short} does not suit the device: {objection}. Leave it out.")
        return seeds

    def library_seeds(self) -> list[Expression]:
        self._grower.rng = random.Random(self._settings.seed)
        seeds = [parse(text) for text in self._seeds]
        fitting = [seed for seed in seeds if self.admits(seed)]
        return list(dict.fromkeys(fitting + self._seeds_of_plugins(seeds)))

    def admits(self, formula: Expression) -> bool:
        """Whether it is a feature, lies inside the user's patterns, and suits any device."""
        return self._is_feature(formula) and self._is_inside(formula) and not self._objection(formula)

    def next(
        self,
        parents: Sequence[Individual],
        rng: random.Random,
        is_new: Test,
        affordable: Test = lambda _: True,
    ) -> Candidate | None:
        """A child of two of the `parents`, an immigrant if there are none, or None if this attempt failed."""
        self._grower.rng, self._grower.affordable = rng, affordable
        if not parents:
            return self._attempt(self._immigrant, is_new)
        parent, mate = rng.choice(parents), rng.choice(parents)
        child = self._attempt(partial(self._reproduction.offspring, parent, mate), is_new)
        if child is None:
            return None
        # Only the steps that the parent did not have are judged: its own have proved themselves.
        proven = parent.feature.steps()
        scores = [self.judge.step(step) for text, step in child.formula.steps().items() if text not in proven]
        return child if rng.random() ** 2 < appeal(min(scores, default=NEUTRAL)) else None

    def _seeds_of_plugins(self, seeds: Sequence[Expression]) -> list[Expression]:
        """A few uses of each of a user's operators, on the cheapest steps of the seeds that it can take."""
        grower, made = self._grower, []

        def use(operator: Operator, host: Expression) -> Candidate:
            return Candidate(grower.finish(grower.attach(operator, host)), "seed")

        steps = dict.fromkeys([SIGNAL, *(n for seed in seeds for n in seed.spine() if self.layouts.of(n))])
        for operator in (op for op in grower.operators if not op.built_in):
            hosts = [n for n in sorted(steps, key=self.layouts.total_cost) if operator in grower.moves(n)[0]]
            for host in list({node.type: node for node in reversed(hosts)}.values())[::-1] * _SEEDS_PER_TYPE:
                made.append(self._attempt(partial(use, operator, host), lambda _: True))
        return [seed.formula for seed in made if seed]

    def _immigrant(self) -> Candidate:
        grown = self._grower.grow(self._grower.rng.choices(self._patterns, cum_weights=self._weights)[0])
        return Candidate(
            grown if self._user_patterns or self._is_feature(grown) else self._grower.finish(grown), "random"
        )

    def _attempt(self, make: Callable[[], Candidate], is_new: Test) -> Candidate | None:
        try:
            made, origin = make()
        except (DeadEnd, ExpressionError):
            return None
        # Asked first, as it spares most of the rewriting and judging.
        if not self._is_feature(made) or not is_new(made) or not self._grower.affordable(made):
            return None
        for form in (self._rewriter.normalise(made), made):
            if self._is_inside(form):
                return Candidate(form, origin) if self._is_allowed(form) else None
        return None

    def _is_allowed(self, formula: Expression) -> bool:
        """A heuristic can forbid any step, unless the user's patterns are what is searched."""
        if formula.size > self._largest or not self._is_feature(formula):
            return False
        steps = formula.steps().values()
        sensible = all(map(self._grower.is_sound, steps)) and bool(
            self._user_patterns or all(map(self.judge.step, steps))
        )
        return sensible and not self._objection(formula)

    def _objection(self, formula: Expression) -> str:
        """That of the device, if there is one, to a column of a feature."""
        device, axes = self._device, self.layouts.columns(formula) or ()
        return device.objection(column_of(formula, axes, 0)) if device else ""

    def _is_feature(self, expression: Expression) -> bool:
        return self.layouts.columns(expression) is not None

    def _is_inside(self, expression: Expression) -> bool:
        return not self._user_patterns or any(matches(pattern, expression) for pattern in self._user_patterns)
