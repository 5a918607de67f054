"""How many candidates a default search scores in a minute, from a cold cache."""

import tempfile
from pathlib import Path

from eds.data import load_dataset, outer_folds
from eds.evaluation import Resources
from eds.search import Settings, search
from experiments.trials import print_table


def measure(folder: Path, generations: int | None, jobs: int | None) -> None:
    """On the training clips of the first fold. Candidates that fail are not counted, and none is repeated."""
    dataset = load_dataset(folder)
    settings = Settings(None, generations) if generations else Settings()
    with tempfile.TemporaryDirectory() as cache:
        state = search(dataset.subset(outer_folds(dataset, 0)[0][0]), settings, Resources(jobs, cache))
    scored = sum(entry["candidates"] - entry["dropped"] for entry in state.history)
    figures = [f"{figure:,.0f}" for figure in (scored, state.seconds, 60 * scored / state.seconds)]
    titles = ("candidates", "seconds", "candidates a minute", "variance explained out of bag")
    print_table("set", titles, [[folder.name, *figures, state.population.fitness]])
    print(state.describe_seeds())
