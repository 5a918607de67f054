"""A search between two generations: all that it needs to go on exactly as if it had never stopped."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

import msgspec
import numpy as np

from eds.algebra import Array, parse
from eds.algebra.passband import Passband
from eds.algebra.templates import is_template
from eds.copies import KINDS
from eds.learning.stand_ins import UNTUNED, StandIns
from eds.search.breeding import Record
from eds.search.population import Candidate, Individual, Population
from eds.search.sample import Sample
from eds.search.seeds import Trial, describe_trials


class _Generation(msgspec.Struct):
    generation: int
    seconds: float
    candidates: int
    dropped: int
    fitness: float
    best: str


class _StateFields(msgspec.Struct):
    """A state's fields in JSON, with formulas as text."""

    history: list[_Generation]
    longest_s: float
    members: list[tuple[str, str, str, float, int, float]]
    teams: list[list[int]]
    fitness: float
    pending: list[list[tuple[str, str]]]
    seeds: list[str]
    cached: dict[str, int]
    trials: list[Trial] | None
    kinds: tuple[str, ...] = ()
    band: str = ""
    halves: list[Literal[0, 1]] = []
    stand_ins: dict[str, tuple[str, str]] = {}


@dataclass(frozen=True, eq=False)
class State:
    """Nothing in it is changed later, so it stays whole when Ctrl-C ends the next generation.

    `history` has a dict for each generation: generation, seconds, candidates, dropped, fitness, best.
    `pending` holds the generations that are bred and not yet scored. A member with a tuned template has the
    values of its `stand_ins`.
    """

    sample: Sample
    population: Population
    record: Record
    pending: list[list[Candidate]] = field(default_factory=list)
    history: list[dict[str, Any]] = field(default_factory=list)
    stand_ins: StandIns = UNTUNED

    @property
    def generation(self) -> int:
        return len(self.history)

    @property
    def seconds(self) -> float:
        return self.history[-1]["seconds"] if self.history else 0.0

    def describe_seeds(self) -> str:
        """How the costly seeds did in their trials, and whether any seed is still waiting. Often empty."""
        record, pending = self.record, [candidate for offspring in self.pending for candidate in offspring]
        waiting = record.trials is None or record.seeds or any(it.origin == "seed" for it in pending)
        unfinished = "The search ended before every seed was tried; a longer one would try them."
        return " ".join(filter(None, [describe_trials(record.trials or []), unfinished if waiting else ""]))

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """As fields for JSON, and arrays."""
        population, record = self.population, self.record
        fields = _StateFields(
            history=[_Generation(**entry) for entry in self.history],
            longest_s=self.sample.longest_s,
            members=[(m.source.text, m.feature.text, *m[2:]) for m in population.members],
            teams=population.teams,
            fitness=population.fitness,
            pending=[[(formula.text, origin) for formula, origin in offspring] for offspring in self.pending],
            seeds=[seed.text for seed in record.seeds],
            cached=record.cached,
            trials=record.trials,
            kinds=self.sample.kinds,
            band=str(self.sample.band),
            halves=self.stand_ins.halves.tolist(),
            stand_ins=dict(self.stand_ins.pairs),
        )
        rows, seen = self.sample.rows.astype(np.int64), np.sort(np.fromiter(record.seen, np.int64))
        return msgspec.to_builtins(fields), {"rows": rows, "values": population.values, "seen": seen}

    @classmethod
    def restore(cls, fields: Mapping[str, Any], arrays: Mapping[str, Array]) -> "State":
        """Raises ValueError, TypeError or LookupError if the parts do not fit together."""
        stored, read = msgspec.convert(fields, _StateFields), cache(parse)
        members = [Individual(read(member[0]), read(member[1]), *member[2:]) for member in stored.members]
        teams = [[range(len(members)).index(row) for row in team] for team in stored.teams]
        rows, values = (
            arrays["rows"].astype(np.intp, casting="same_kind"),
            arrays["values"].astype(np.float32),
        )
        whole = rows.ndim == 1 and values.shape == (len(members), len(rows)) and np.isfinite(values).all()
        if not whole or not members or not stored.history:
            raise ValueError("the population does not fit its values")
        if not set(stored.kinds) <= set(KINDS):
            raise ValueError("there is no such kind of change")
        halved = len(stored.halves) == len(rows) or not (stored.halves or stored.stand_ins)
        if not halved or not all(is_template(text) for pair in stored.stand_ins.values() for text in pair):
            raise ValueError("the tuned templates' stand-ins are damaged")
        bred, seen = len(stored.history) + len(stored.pending), frozenset(arrays["seen"].tolist())
        return cls(
            Sample(rows, stored.longest_s, stored.kinds, Passband.read(stored.band)),
            Population(members, values, teams, stored.fitness),
            Record(bred, list(map(read, stored.seeds)), stored.trials, stored.cached, seen),
            [[Candidate(read(text), origin) for text, origin in offspring] for offspring in stored.pending],
            msgspec.to_builtins(stored.history),
            StandIns(np.array(stored.halves, np.int64), stored.stand_ins),
        )
