"""Where candidates come from, and which of them may be scored."""

import random
from collections.abc import Callable, Sequence
from functools import partial
from itertools import accumulate

from eds.algebra import Expression, parse
from eds.algebra.expression import SIGNAL
from eds.algebra.operators import Operator
from eds.errors import EDSError, ExpressionError
from eds.knowledge.heuristics import Judge
from eds.knowledge.library import Library
from eds.knowledge.patterns import matches, parse_pattern
from eds.knowledge.rewriting import Rewriter
from eds.search.growing import DeadEnd, Grower, appeal, draw
from eds.search.layouts import MAX_COLUMNS, Layouts
from eds.search.population import Member
from eds.search.settings import Settings
from eds.search.variation import Variation

Test = Callable[[Expression], bool]

MAX_SIZE = 12
_DEBUTS_PER_TYPE = 3
# Their share of the proposals: of the bold ones, and of the frugal.
_NEWCOMERS = {"team": (0.4, 0.04), "paper": (0.65, 0.04)}


class Proposals:
    """Candidates in normal form, that are features and lie inside the user's patterns."""

    def __init__(self, settings: Settings, layouts: Layouts) -> None:
        library = Library.load(settings.include, settings.exclude)
        self.layouts, self._settings = layouts, settings
        self.judge = Judge(() if "heuristics" in settings.without else library.heuristics)
        self._rewriter = Rewriter(() if "rewriting" in settings.without else library.rules, approximate=True)
        self._grower = Grower(library.operators, self.judge, layouts, obedient=bool(settings.patterns))
        self._variation = Variation(self._grower)
        self._fences = [parse_pattern(text) for text in settings.patterns]
        self._patterns = self._fences or [parse_pattern(text) for text in library.patterns]
        # A search for one best feature gains more from variety than from shared prefixes.
        power = 0.5 if settings.fitness == "paper" else 1.0
        self._weights = (
            None if self._fences else list(accumulate(w**power for w in library.patterns.values()))
        )
        self._seeds = () if "seeds" in settings.without else library.seeds
        self._largest = MAX_SIZE + max((text.count("(") for text in settings.patterns), default=0)

    def draw_from(self, rng: random.Random) -> None:
        self._grower.rng = rng

    def own_seeds(self) -> list[Expression]:
        """The user's seeds. Each must be a feature."""
        seeds = [parse(text) for text in self._settings.seeds]
        for seed in seeds:
            if not self._is_feature(seed):
                raise EDSError(
                    f"the seed {seed} is not a feature: it gives {seed.type}, not one number or a vector "
                    f"of up to {MAX_COLUMNS} that is as long for every clip. End it with, say, Mean."
                )
        return seeds

    def library_seeds(self) -> list[Expression]:
        seeds = [parse(text) for text in self._seeds]
        fitting = [seed for seed in seeds if self._is_feature(seed) and self._is_inside(seed)]
        return list(dict.fromkeys(fitting + self._debuts(seeds)))

    def _debuts(self, seeds: Sequence[Expression]) -> list[Expression]:
        """A few uses of each of a user's operators, on the cheapest steps of the seeds that it can take."""
        grower, debuts = self._grower, []
        steps = dict.fromkeys([SIGNAL, *(n for seed in seeds for n in seed.spine() if self.layouts.of(n))])
        for operator in (op for op in grower.operators if not op.built_in):
            hosts = [n for n in sorted(steps, key=self.layouts.total_cost) if operator in grower.moves(n)[0]]
            for host in list({node.type: node for node in reversed(hosts)}.values())[::-1] * _DEBUTS_PER_TYPE:
                debuts.append(self._attempt(partial(self._debut, operator, host)))
        return [debut for debut in debuts if debut]

    def _debut(self, operator: Operator, host: Expression) -> Expression:
        return self._grower.finish(self._grower.attach(operator, host))

    def next(
        self, parents: Sequence[Member], weights: Sequence[float], frugal: bool, is_idle: Test | None = None
    ) -> Expression | None:
        """A newcomer or an offspring, or None if this attempt failed. `weights` are cumulative.

        What `is_idle` is given up at once, before the work of rewriting and judging it.
        """
        rng, self._variation.frugal = self._grower.rng, frugal
        if not parents or rng.random() < _NEWCOMERS[self._settings.fitness][frugal]:
            return self._attempt(self._newcomer, is_idle)
        parent = draw(rng, parents, weights)
        child = self._attempt(
            lambda: self._variation.offspring(
                parent.source, parent.feature, lambda: draw(rng, parents, weights).source
            ),
            is_idle,
        )
        if child is None:
            return None
        # Only the steps that the parent did not have are judged: its own have proved themselves.
        proven = parent.source.steps()
        worst = min(
            [self.judge.step(n) for text, n in child.steps().items() if text not in proven], default=0.0
        )
        return child if rng.random() < appeal(worst) ** 0.5 else None

    def sibling(self, prefix: Expression) -> Expression | None:
        """Another feature on the same prefix."""
        return self._attempt(lambda: self._grower.finish(prefix))

    def _newcomer(self) -> Expression:
        grown = self._grower.grow(self._grower.rng.choices(self._patterns, cum_weights=self._weights)[0])
        return grown if self._fences or self._is_feature(grown) else self._grower.finish(grown)

    def _attempt(self, make: Callable[[], Expression], is_idle: Test | None = None) -> Expression | None:
        try:
            made = make()
        except (DeadEnd, ExpressionError):
            return None
        if is_idle and is_idle(made):
            return None
        normal = self._rewriter.normalise(made)
        for form in (normal, made):
            if self._is_inside(form):
                sound = form.size <= self._largest and self._is_feature(form)
                return form if sound and all(map(self._grower.is_sound, form.spine()[1:])) else None
        return None

    def _is_feature(self, expression: Expression) -> bool:
        layout = self.layouts.of(expression)
        return layout is not None and layout.is_feature

    def _is_inside(self, expression: Expression) -> bool:
        return not self._fences or any(matches(pattern, expression) for pattern in self._fences)
