"""The search with one part changed, and paired differences between such variants."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from numpy.typing import ArrayLike

from eds.atomic import write_file
from eds.search import Settings
from experiments.trials import RESULTS


class Variant(NamedTuple):
    """Other `settings`, and other values for some `constants`.

    One that changes only which columns survive is `replayed` on the candidates of the usual search.
    """

    settings: Mapping[str, Any] = {}
    constants: Mapping[str, float] = {}
    replayed: bool = False


USUAL = "usual"
_TEAMS = "eds.search.strategies.TeamStrategy"
VARIANTS = {
    USUAL: Variant(),
    "random": Variant({"strategy": "random"}),
    "paper": Variant({"fitness": "paper"}),
    **{
        f"no-{part}": Variant({"without": (part,)})
        for part in ("heuristics", "rewriting", "seeds", "cloning", "mutation", "crossover")
    },
    "no-price-rule": Variant(constants={"eds.search.breeding.AFFORDABLE": np.inf}),
    "no-immigrants": Variant(constants={f"{_TEAMS}.immigration": 0}),
    "children-everywhere": Variant(constants={"eds.search.scoring.EVOLVING_ISLANDS": 8}),
    "no-penalty": Variant(constants={"eds.learning.teams.GAIN_PER_OPERATOR": 0}, replayed=True),
    "no-cost-penalty": Variant(constants={"eds.search.scoring.PENALTY_PER_DOUBLING": 0}, replayed=True),
    "no-heuristic-penalty": Variant(constants={"eds.search.scoring.PENALTY_PER_POINT": 0}, replayed=True),
    "near-copies": Variant(constants={"eds.learning.teams.NEAR_COPY": 2}, replayed=True),
}


@contextmanager
def varied(name: str, settings: Settings) -> Iterator[Settings]:
    with ExitStack() as patches:
        for constant, value in VARIANTS[name].constants.items():
            patches.enter_context(patch(constant, value))
        yield replace(settings, **VARIANTS[name].settings)


def remembered(key: Sequence[object], measure: Callable[[], Any]) -> Any:
    """What `measure` gave before under this key. Delete `RESULTS` to measure afresh."""
    file = RESULTS / "search" / f"{'-'.join(map(str, key)).replace(' ', '_')}.json"
    if not file.exists():
        file.parent.mkdir(parents=True, exist_ok=True)
        write_file(file, json.dumps(measure()).encode())
    return json.loads(file.read_text())


def paired(variant: ArrayLike, usual: ArrayLike) -> str:
    """The mean difference, and its standard error."""
    differences = np.subtract(variant, usual)
    error = differences.std(ddof=1) / np.sqrt(len(differences)) if len(differences) > 1 else np.nan
    return (
        f"{differences.mean():+.3f} ± {error:.3f}".replace("+0.", "+.")
        .replace("-0.", "−.")
        .replace(" 0.", " .")
    )
