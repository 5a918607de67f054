"""One discovery: hold out whole units, search and combine on the rest, then score beside the LLDs."""

from collections.abc import Callable
from dataclasses import asdict, replace

from eds.combination.committee import combine, refit
from eds.combination.fitting import MOST_FITTED
from eds.data import Dataset, hold_out
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.knowledge.library import baseline
from eds.runs.assembly import assemble
from eds.runs.confounds import warn_of_confounds
from eds.runs.run import Run
from eds.search import Settings, State, search
from eds.search.sample import MOST_CLIPS, Sample


def discover(
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    test_size: float = 0.0,
    with_llds: bool = False,
    state: State | None = None,
    on_generation: Callable[[State], None] | None = None,
    on_searched: Callable[[State], None] | None = None,
) -> tuple[Run, State]:
    """Search, from `state` if given, and build the run.

    After one Ctrl-C, whenever it comes, the run is built from the last whole generation. A second gives up.
    `with_llds` appends the LLDs to the features, and makes the model of them all the default.
    """
    if state is not None and settings.generations is not None and state.generation > settings.generations:
        raise EDSError(
            f"the search has done {state.generation} generations, and cannot go back to "
            f"{settings.generations}. Ask for at least {state.generation}, or start again."
        )
    train, test = hold_out(dataset, test_size, settings.seed)
    training = dataset.subset(train)
    doubts = warn_of_confounds(dataset)
    latest = state

    def keep(reached: State) -> None:
        nonlocal latest
        latest = reached
        if on_generation:
            on_generation(reached)

    def finish(reached: State, interrupted: bool) -> tuple[Run, State]:
        if on_searched:
            on_searched(reached)
        combination = combine(training, reached, settings, resources)
        listed = {key: list(it) if isinstance(it, tuple) else it for key, it in asdict(settings).items()}
        listed["test_size"] = test_size
        if with_llds:
            features = list(dict.fromkeys([*combination.features, *baseline().values()]))
            combination = replace(refit(training, features, settings, resources), default=len(features))
            listed["with_llds"] = True
        run = replace(
            assemble(dataset, test, combination, listed, resources, doubts),
            history=list(reached.history),
            sampled=describe_sample(reached.sample, training),
            interrupted=interrupted,
            costly_seeds=reached.describe_seeds(),
        )
        return run, reached

    try:
        return finish(search(training, settings, resources, state=state, on_generation=keep), False)
    except KeyboardInterrupt:
        if latest is None:
            raise
    return finish(latest, True)


def describe_sample(sample: Sample, training: Dataset) -> str:
    """Which part of the audio a search looked at. Empty if it was all."""
    if sample.is_whole(training):
        return ""
    fewer = len(sample.rows) < len(training)
    cut = any(training.clips[row].duration > sample.longest_s for row in sample.rows)
    part = f"{len(sample.rows):,} of the {len(training):,} training clips" if fewer else "each training clip"
    excerpt = f"the middle {sample.longest_s:.3g} s of " if cut else ""
    fitted = "all the audio" if len(training) <= MOST_FITTED else f"{MOST_FITTED:,} whole clips"
    remedy = " A larger memory budget lets it see more." if cut or len(sample.rows) < MOST_CLIPS else ""
    return f"The search looked at only {excerpt}{part}; the models were fitted on {fitted}.{remedy}"
