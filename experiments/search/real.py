"""Paired ablations on real sets: the same folds, seeds and modelled cost, and one fixed model."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
from sklearn.kernel_ridge import KernelRidge
from sklearn.preprocessing import QuantileTransformer

from eds import parse
from eds.algebra import Array
from eds.data import load_dataset, outer_folds
from eds.knowledge.heuristics import Judge
from eds.learning.scaling import goal_of, normal_scores
from eds.learning.target import Target, interleaved
from eds.learning.teams import LEAD_SIZE, select
from eds.search import Problem, Settings, evolve
from eds.search.population import Candidate, Population
from eds.search.scoring import Scorer
from eds.search.strategies import strategy_for
from experiments.search.bench import Bench
from experiments.search.variants import USUAL, VARIANTS, paired, remembered, varied
from experiments.trials import print_table

MEASURES = ("8 features", "32 features", "all teams", "operators in the 32", "ms a clip for the 32")
# The ridge and the width, in distance per feature, of the Laplacian kernel that most runs end with.
_ALPHA, _WIDTH = 0.1, 1.5


class _Fold:
    def __init__(self, bench: Bench, target: Target, split: tuple[Array, Array], settings: Settings) -> None:
        train, self._test = split
        self._train = train[interleaved(target[train], np.random.default_rng(settings.seed))]
        self._bench, self._target, self._settings = bench, target, settings

    def searched(self, variant: str) -> dict[str, object]:
        """The measures, where the lead team's members came from, and each generation's candidates."""
        problem, submit = self._problem(), Scorer.submit
        with varied(variant, self._settings) as settings:
            with patch.object(Scorer, "submit", autospec=True, side_effect=submit) as submitted:
                state = evolve(problem, settings)
            bred = [call.args[1] for call in submitted.call_args_list[: state.generation]]
            recording = [[(formula.text, origin) for formula, origin in offspring] for offspring in bred]
            return {**self._measured(state.population, problem), "recording": recording}

    def replayed(self, variant: str, recording: list[list[tuple[str, str]]]) -> dict[str, object]:
        problem, population = self._problem(), Population()
        with varied(variant, self._settings) as settings:
            strategy, scorer = (
                strategy_for(settings, problem.target),
                Scorer(problem, Judge(problem.library.heuristics)),
            )
            for generation in recording:
                offspring, columns = scorer.submit(
                    [Candidate(parse(text), origin) for text, origin in generation]
                )
                population = strategy.survivors(scorer.pool(population, offspring, columns()))
            return self._measured(population, problem)

    def _problem(self) -> Problem:
        return self._bench.problem(self._target[self._train], self._train)

    def _measured(self, population: Population, problem: Problem) -> dict[str, object]:
        members, known = population.members, problem.target
        penalties = np.array([member.penalty for member in members])
        lead = select(normal_scores(population.values), goal_of(known), penalties, LEAD_SIZE).members
        everyone = sorted({row for team in population.teams for row in team} or range(len(members)))
        unseen = np.nan_to_num(self._bench.columns([member.feature for member in members])[:, self._test])
        scores = [self._score(population.values[rows], unseen[rows]) for rows in (lead[:8], lead, everyone)]
        steps = {step for row in lead for step in members[row].feature.steps().values()}
        operators = float(np.mean([members[row].feature.size for row in lead]))
        return {
            "measures": [*scores, operators, sum(problem.layouts[step].cost for step in steps) / 1000],
            "origins": [members[row].origin for row in lead],
        }

    def _score(self, seen: Array, unseen: Array) -> float:
        known, tested = self._target[self._train], self._target[self._test]
        scaler = QuantileTransformer(n_quantiles=17, output_distribution="normal").fit(seen.T)
        training, testing = (scaler.transform(values.T).clip(-2.5, 2.5) for values in (seen, unseen))
        mean = np.average(known.matrix, axis=0, weights=known.weights)
        model = KernelRidge(_ALPHA, kernel="laplacian", gamma=1 / (_WIDTH * len(seen)))
        outputs = model.fit(training, known.matrix - mean, known.weights).predict(testing) + mean
        return tested.score(tested.task.predictions(outputs))


def ablations(
    folders: Sequence[Path], variants: Sequence[str], folds: int, generations: int, population: int, jobs: int
) -> None:
    """Fold n is searched with seed n. A generation has the same modelled cost in every variant."""
    measures: dict[str, list[list[float]]] = {variant: [] for variant in (USUAL, *variants)}
    origins: Counter[str] = Counter()
    for folder in folders:
        dataset = load_dataset(folder)
        with Bench(dataset.clips, dataset.sample_rate, jobs) as bench:
            for number, split in enumerate(outer_folds(dataset, 0)[:folds]):
                settings = Settings(None, generations, seed=number, population=population)
                fold, key = (
                    _Fold(bench, Target.of(dataset), split, settings),
                    (folder.name, number, generations, population),
                )
                usual = remembered((*key, USUAL), partial(fold.searched, USUAL))
                origins.update(usual["origins"])
                for name, measured in measures.items():
                    replay = partial(fold.replayed, name, usual["recording"])
                    run = replay if VARIANTS[name].replayed else partial(fold.searched, name)
                    measured.append(remembered((*key, name), run)["measures"])
    usuals = np.array(measures.pop(USUAL))
    rows = [[name, *map(paired, np.array(measured).T, usuals.T)] for name, measured in measures.items()]
    print_table(f"{len(usuals)} folds", MEASURES, [[USUAL, *usuals.mean(axis=0)], *rows])
    shares = (f"{origin} {count / origins.total():.0%}" for origin, count in origins.most_common())
    print(f"\nWhere the usual 32 came from: {', '.join(shares)}.")
