"""Cross-validating the whole discovery of a detector."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from eds.data.recordings import Recordings
from eds.evaluation import Resources
from eds.report.tables import Shown, Summary
from eds.runs.events.discovery import SCORED_SIZES, Split
from eds.runs.events.run import EventEvidence, EventRun
from eds.runs.events.scorecard import EventScorecard
from eds.search import Settings, State

# The key in a comparison's results for each fold's whole detector.
ALL = 0


@dataclass(frozen=True, eq=False, repr=False)
class EventComparison(Shown):
    """`evidence` pools the held-out recordings of all the folds' `runs`."""

    evidence: EventEvidence
    runs: list[EventRun]

    def summary(self) -> Summary:
        from eds.report.event_summaries import of_comparison

        return of_comparison(self)

    def to_dict(self) -> dict[str, Any]:
        results, llds = self.evidence
        names = {1: "best_eds", ALL: "eds_combination"}
        cards = {"lld_combination": llds, **{names.get(n, f"eds_{n}"): card for n, card in results.items()}}
        return {name: card.to_dict() for name, card in cards.items() if card}

    def save(self, folder: str | os.PathLike[str], figures: str = "svg") -> None:
        from eds.report.event_summaries import files_of
        from eds.report.results import save

        save(folder, files_of(self.evidence.results[ALL], self.to_dict()))


def compare_events(
    splits: Sequence[tuple[Recordings, Recordings]],
    settings: Settings,
    resources: Resources,
    on_generation: Callable[[int, State], None] | None = None,
) -> EventComparison:
    runs = []
    for fold, (training, test) in enumerate(splits):
        told = partial(on_generation, fold) if on_generation else None
        runs.append(Split(training, test, settings, resources).discover(on_generation=told)[0])
        if runs[-1].interrupted:
            raise KeyboardInterrupt
    results = {
        size: _pooled([run.score(features=size or None) for run in runs]) for size in (*SCORED_SIZES, ALL)
    }
    llds = _pooled([run.evidence.llds for run in runs if run.evidence.llds])
    return EventComparison(EventEvidence(results, llds), runs)


def _pooled(cards: Sequence[EventScorecard]) -> EventScorecard:
    """Where the folds' collars differ, the middle one counts for all."""
    firsts = np.cumsum([0, *(len(card.recordings) for card in cards)]).tolist()
    return EventScorecard(
        cards[0].classes,
        np.sort([card.collars_s for card in cards], axis=0)[len(cards) // 2],
        [
            it._replace(unit=it.unit + n)
            for card, n in zip(cards, firsts, strict=False)
            for it in card.recordings
        ],
        [marks for card in cards for marks in card.marks],
        [found for card in cards for found in card.found],
    )
