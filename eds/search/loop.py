"""The evolutionary loop."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import perf_counter

from deap import tools
from threadpoolctl import threadpool_limits

from eds.data import Dataset
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.evaluation.evaluator import Evaluator
from eds.learning.target import Target
from eds.search.breeding import Breeder
from eds.search.layouts import Layouts
from eds.search.population import Population
from eds.search.proposals import Proposals
from eds.search.sample import Sample
from eds.search.scoring import count_dropped, submit
from eds.search.selection import Selection
from eds.search.settings import Settings
from eds.search.state import State

# How many broods are under way at once. With two, workers score one while the next is bred.
_BROODS = {"team": 2, "paper": 1}
# With fewer clips than this, a fifth of them tells too little to race on.
_RACES_FROM = 200


def search(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    state: State | None = None,
    on_generation: Callable[[State], None] | None = None,
) -> State:
    """Evolve features for the dataset's labels, from `state` if given, until a limit of `settings` is met."""
    if state and _is_over(state, settings):
        return state
    sample = state.sample if state else Sample.draw(dataset, settings.seed, resources.memory)
    if sample.rows.min() < 0 or sample.rows.max() >= len(dataset):
        raise EDSError("the search to continue was of other clips. Start again.")
    clips, target = sample.clips(dataset), Target.of(dataset)[sample.rows]
    racers = len(clips) // 5 if len(clips) >= _RACES_FROM else 0
    layouts = Layouts([round(clip.duration * dataset.sample_rate) for clip in clips], dataset.sample_rate)
    with threadpool_limits(1):
        breeder = Breeder(settings, Proposals(settings, layouts), len(clips), racers)
        state = state or State(sample, Population(), breeder.start(), [], [])
        selection = Selection(settings, target, layouts, breeder.proposals.judge)
        with Evaluator(
            clips, dataset.sample_rate, resources, racers, "cache" not in settings.without
        ) as evaluator:
            for reached in _generations(state, breeder, evaluator, selection):
                if on_generation:
                    on_generation(reached)
                if _is_over(reached, settings):
                    break
    return reached


def _generations(
    state: State, breeder: Breeder, evaluator: Evaluator, selection: Selection
) -> Iterator[State]:
    settings, layouts = breeder.settings, breeder.proposals.layouts
    began = perf_counter() - state.seconds
    awaited = [submit(brood, evaluator, layouts) for brood in state.pending]
    while True:
        nursery, pending = state.nursery.copy(), list(state.pending)
        with _collector_paused():
            while len(pending) < _BROODS[settings.fitness]:
                pending.append(breeder.breed(nursery, state.population.members))
                if nursery.bred <= (settings.generations or nursery.bred):
                    awaited.append(submit(pending[-1], evaluator, layouts))
        brood, (columns, raced) = pending.pop(0), awaited.pop(0)()
        population = selection.advance(state.population, brood, columns)
        if not population.members:
            raise EDSError(_nothing_found(settings, len(brood.candidates)))
        winners = selection.winners(population, brood.races, raced, columns[:, : breeder.racers])
        nursery.waiting[:0] = [(winner, False) for winner in winners]
        logbook = tools.Logbook()
        logbook.extend(state.history)
        logbook.record(
            generation=state.generation + 1,
            seconds=perf_counter() - began,
            candidates=len(brood.candidates),
            dropped=count_dropped(brood.candidates, columns, layouts),
            fitness=population.fitness,
            best=population.members[0].feature.text,
        )
        state = State(state.sample, population, nursery, pending, list(logbook))
        yield state


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Breeding makes many small objects and no garbage cycles, so looking for those only costs time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _is_over(state: State, settings: Settings) -> bool:
    """Time is up when one more generation like the last few would overrun it."""
    times = [0.0, *(entry["seconds"] for entry in state.history)][-4:]
    next_end = state.seconds + (times[-1] - times[0]) / (len(times) - 1)
    exhausted = len(state.history) >= 5 and not any(entry["candidates"] for entry in state.history[-5:])
    return (
        (settings.generations is not None and state.generation >= settings.generations)
        or (settings.max_time is not None and next_end > settings.max_time)
        or (settings.threshold is not None and state.population.fitness >= settings.threshold)
        or exhausted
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
