"""A search between two generations: all that it needs to go on exactly as if it had never stopped."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from eds.algebra import Array, parse
from eds.search.breeding import Brood, Nursery
from eds.search.population import Member, Population
from eds.search.sample import Sample


@dataclass(frozen=True, eq=False)
class State:
    """Nothing in it is changed later, so it stays whole when Ctrl-C ends the next generation.

    `history` has a dict for each generation: generation, seconds, candidates, dropped, fitness, best.
    `pending` holds the broods that are bred and not yet scored.
    """

    sample: Sample
    population: Population
    nursery: Nursery
    pending: list[Brood]
    history: list[dict[str, Any]]

    @property
    def generation(self) -> int:
        return len(self.history)

    @property
    def seconds(self) -> float:
        return self.history[-1]["seconds"] if self.history else 0.0

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """As fields for JSON, and arrays."""
        population, nursery = self.population, self.nursery
        fields = {
            "history": list(self.history),
            "longest_s": self.sample.longest_s,
            "members": [[m.source.text, m.feature.text, *m[2:]] for m in population.members],
            "teams": population.teams,
            "fitness": population.fitness,
            "bred": nursery.bred,
            "credit": nursery.credit,
            "waiting": [[candidate.text, may_race] for candidate, may_race in nursery.waiting],
            "paid": nursery.paid,
            "pending": [[list(map(str, group)) for group in (b.candidates, *b.races)] for b in self.pending],
            "refinements": [brood.refinements for brood in self.pending],
        }
        seen = np.sort(np.fromiter(nursery.seen, np.int64))
        return fields, {"rows": self.sample.rows.astype(np.int64), "values": population.values, "seen": seen}

    @classmethod
    def restore(cls, fields: Mapping[str, Any], arrays: Mapping[str, Array]) -> "State":
        """Raises ValueError, TypeError or LookupError if the parts do not fit together."""
        read = cache(parse)
        members = [
            Member(read(s), read(f), float(t), float(p), int(i), float(toll))
            for s, f, t, p, i, toll in fields["members"]
        ]
        rows, values = (
            arrays["rows"].astype(np.intp, casting="same_kind"),
            arrays["values"].astype(np.float32),
        )
        teams = [[range(len(members)).index(row) for row in team] for team in fields["teams"]]
        kinds = {
            "generation": int,
            "seconds": float,
            "candidates": int,
            "dropped": int,
            "fitness": float,
            "best": str,
        }
        history = [{key: kind(entry[key]) for key, kind in kinds.items()} for entry in fields["history"]]
        whole = rows.ndim == 1 and values.shape == (len(members), len(rows)) and np.isfinite(values).all()
        if not whole or not members or not history or any(m.feature.type.dims for m in members):
            raise ValueError("the population does not fit its values")
        groups = [[list(map(read, group)) for group in brood] for brood in fields["pending"]]
        return cls(
            Sample(rows, float(fields["longest_s"])),
            Population(members, values, teams, float(fields["fitness"])),
            Nursery(
                int(fields["bred"]),
                float(fields["credit"]),
                [(read(text), bool(may_race)) for text, may_race in fields["waiting"]],
                {text: int(last) for text, last in fields["paid"].items()},
                set(arrays["seen"].tolist()),
            ),
            [Brood(b[0], b[1:], int(count)) for b, count in zip(groups, fields["refinements"], strict=True)],
            history,
        )
