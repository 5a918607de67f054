"""The evolutionary loop."""

import random
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain
from time import perf_counter

from deap import tools
from threadpoolctl import threadpool_limits

from eds.data import Dataset
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.search.breeding import Breeder
from eds.search.cutting import Cutter
from eds.search.population import Population
from eds.search.problem import Problem, clip_problem
from eds.search.scoring import Scorer
from eds.search.settings import Settings
from eds.search.state import State
from eds.search.strategies import strategy_for

# A search ends after so many generations in a row without a new candidate.
_BARREN_GENERATIONS = 5


def generations(problem: Problem, settings: Settings, state: State | None = None) -> Iterator[State]:
    """Select, vary and evaluate, without end. Workers evaluate one generation while the next is bred."""
    strategy = strategy_for(settings, problem.target)
    breeder = Breeder(problem, settings, strategy)
    scorer = Scorer(problem, breeder.proposals.judge)
    cutter = Cutter(problem, settings, strategy, breeder.proposals)
    state = state or State(problem.sample, Population(), breeder.start())
    population, record, stand_ins = state.population, state.record, state.stand_ins
    queue = deque(scorer.submit(offspring, stand_ins) for offspring in state.pending)
    began, logbook = perf_counter() - state.seconds, tools.Logbook()
    logbook.extend(state.history)
    while True:
        while len(queue) < strategy.in_flight:
            rng = random.Random(f"{settings.seed}/{record.generations}")
            templates, stand_ins = cutter.batch(record.generations, population, stand_ins)
            offspring, record = breeder.breed(record, strategy.parents(population, rng), rng)
            queue.append(scorer.submit(offspring + templates, stand_ins))
        offspring, columns = queue.popleft()
        pool = scorer.pool(population, offspring, columns())
        if not len(pool.values):
            raise EDSError(_nothing_found(settings, len(offspring)))
        population = strategy.survivors(pool)
        record = breeder.with_costly_seeds(record, population)
        logbook.record(
            generation=len(logbook) + 1,
            seconds=perf_counter() - began,
            candidates=len(offspring),
            dropped=pool.dropped,
            fitness=population.fitness,
            best=population.members[0].feature.short,
        )
        pending = [waiting for waiting, _ in queue]
        stand_ins = stand_ins.within(
            [*(it.source for it in population.members), *(it.formula for it in chain(*pending))]
        )
        yield State(state.sample, population, record, pending, list(logbook), stand_ins)


def evolve(
    problem: Problem,
    settings: Settings,
    *,
    state: State | None = None,
    on_generation: Callable[[State], None] | None = None,
) -> State:
    """Go on from `state`, or start, until a limit of `settings` is met."""
    states = generations(problem, settings, state)
    with threadpool_limits(1):
        while state is None or not is_over(state, settings):
            state = next(states)
            if on_generation:
                on_generation(state)
    return state


def search(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    state: State | None = None,
    on_generation: Callable[[State], None] | None = None,
) -> State:
    """Evolve features for the labels of the dataset's clips."""
    if state and is_over(state, settings):
        return state
    with clip_problem(dataset, state.sample if state else None, settings, resources) as problem:
        return evolve(problem, settings, state=state, on_generation=on_generation)


def is_over(state: State, settings: Settings) -> bool:
    """Time is up when one more generation like the last three would overrun it."""
    times = [0.0, *(entry["seconds"] for entry in state.history)][-4:]
    next_end = state.seconds + (times[-1] - times[0]) / (len(times) - 1)
    latest = [entry["candidates"] for entry in state.history[-_BARREN_GENERATIONS:]]
    return (
        (settings.generations is not None and state.generation >= settings.generations)
        or (settings.max_time is not None and next_end > settings.max_time)
        or (settings.threshold is not None and state.population.fitness >= settings.threshold)
        or latest == [0] * _BARREN_GENERATIONS
    )


def _nothing_found(settings: Settings, candidates: int) -> str:
    if candidates:
        return "no formula tells these clips apart. Check that they are not all silent or the same."
    if settings.patterns:
        return (
            "no feature fits the pattern. It must end in one number or a short vector, as "
            "?_a(!_Va(Split(*_t:a(x)))) does, and `eds explain` shows the type at each step of a formula."
        )
    return "the operator families in use make no feature. Include more of them, statistics at least."
