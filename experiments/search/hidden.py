"""How many candidates it takes to find one quantity among decoys."""

import random
from collections.abc import Iterator, Sequence
from functools import partial
from time import process_time
from typing import NamedTuple

import numpy as np
from scipy.stats import spearmanr

from eds import parse
from eds.data import make_dataset
from eds.evaluation import extract_columns
from eds.labels import NUMBERS
from eds.learning.scaling import solo_fitness
from eds.learning.target import Target
from eds.search import Settings
from eds.search.breeding import Breeder
from eds.search.loop import generations
from eds.search.population import Population
from eds.search.scoring import Scorer
from eds.search.strategies import strategy_for
from experiments.search.bench import Bench
from experiments.search.scenes import RATE, SCENES, Scene, simulate
from experiments.search.variants import USUAL, paired, remembered, varied
from experiments.trials import print_table

_TRAINING, _UNSEEN = 120, 100
_POPULATION = 400
# Every third quantity is kept out of all tuning.
_HELD_OUT_EVERY = 3


class Point(NamedTuple):
    """After so many candidates and seconds of processor time, the best formula and its r on unseen clips."""

    candidates: int
    seconds: float
    formula: str
    r: float


Progress = list[tuple[int, float, str]]


class _Stage:
    """One scene's clips, and the searches for its quantities."""

    def __init__(self, scene: Scene, seed: int) -> None:
        clips, self.quantities = simulate(scene, _TRAINING + _UNSEEN, seed)
        self._clips = make_dataset(clips, sample_rate=RATE).clips
        self._settings = Settings(seed=seed, population=_POPULATION)
        self.bench = Bench(self._clips[:_TRAINING], RATE, jobs=1)

    def evolved(self, name: str, variant: str, candidates: int) -> list[Point]:
        progress: Progress = []
        began, tried = process_time(), 0
        with varied(variant, self._settings) as settings:
            for state in generations(self.bench.problem(self._target(name), np.arange(_TRAINING)), settings):
                tried += state.history[-1]["candidates"]
                progress.append((tried, process_time() - began, state.history[-1]["best"]))
                if tried >= candidates:
                    break
        return self._tested(name, progress)

    def sampled(self, candidates: int) -> dict[str, list[Point]]:
        """Random sampling never looks at the labels, so one stream of candidates serves every quantity."""
        with varied("random", self._settings) as settings:
            strategies = {name: strategy_for(settings, self._target(name)) for name in self.quantities}
        first = next(iter(strategies))
        problem = self.bench.problem(self._target(first), np.arange(_TRAINING))._replace(measure=None)
        breeder = Breeder(problem, settings, strategies[first])
        scorer, record, rng = (
            Scorer(problem, breeder.proposals.judge),
            breeder.start(),
            random.Random(settings.seed),
        )
        best = dict.fromkeys(strategies, (0.0, ""))
        progress: dict[str, Progress] = {name: [] for name in strategies}
        began, tried = process_time(), 0
        while tried < candidates:
            offspring, record = breeder.breed(record, [], rng)
            pool, tried = (
                scorer.pool(Population(), offspring, scorer.submit(offspring)[1]()),
                tried + len(offspring),
            )
            scaled = strategies[first].scale(pool.values)
            for name, strategy in strategies.items():
                merits = strategy.merit_alone(solo_fitness(scaled, strategy.goal), pool.penalties)
                best[name] = max(
                    best[name], (merits.max(), pool.individual(int(merits.argmax())).feature.text)
                )
                progress[name].append((tried, process_time() - began, best[name][1]))
        return {name: self._tested(name, points) for name, points in progress.items()}

    def _target(self, name: str) -> Target:
        return Target(NUMBERS, self.quantities[name][:_TRAINING], None, np.arange(_TRAINING))

    def _tested(self, name: str, progress: Progress) -> list[Point]:
        texts = list(dict.fromkeys(text for _, _, text in progress))
        columns = extract_columns(self._clips[_TRAINING:], RATE, list(map(parse, texts)), 1).T
        rs = [abs(spearmanr(column, self.quantities[name][_TRAINING:]).statistic) for column in columns]
        return [Point(*point, float(np.nan_to_num(rs[texts.index(point[2])]))) for point in progress]


def _tasks(held_out: bool, seeds: int) -> Iterator[tuple[_Stage, str, tuple[object, ...]]]:
    """Each task's stage, its quantity, and a key for its results."""
    for seed in range(seeds):
        number = 0
        for scene in SCENES:
            stage = _Stage(scene, seed)
            with stage.bench:
                for name in stage.quantities:
                    number += 1
                    if (number % _HELD_OUT_EVERY == 0) == held_out:
                        yield stage, name, (scene.__name__, seed)


def _evolved(stage: _Stage, name: str, key: Sequence[object], variant: str, candidates: int) -> list[Point]:
    points = remembered((*key, name, variant, candidates), partial(stage.evolved, name, variant, candidates))
    return list(map(Point._make, points))


def against_random(held_out: bool, seeds: int, candidates: int, times: int) -> None:
    """Random sampling gets so many `times` the candidates. A ratio with > is one that it never reached."""
    rows: list[list[str | float]] = []
    ratios = []
    for stage, name, key in _tasks(held_out, seeds):
        evolved = _evolved(stage, name, key, USUAL, candidates)
        streams = remembered((*key, "random", times * candidates), partial(stage.sampled, times * candidates))
        sampled, last = list(map(Point._make, streams[name])), evolved[-1]
        needed = [next((p.candidates for p in curve if p.r >= last.r), None) for curve in (evolved, sampled)]
        ratios.append((needed[1] or sampled[-1].candidates) / (needed[0] or 1))
        ratio = f"{'' if needed[1] else '> '}{ratios[-1]:.1f}"
        as_many, as_long = (
            _r_at(sampled, last.candidates),
            [p.r for p in sampled if p.seconds <= last.seconds],
        )
        rows.append(
            [name, last.r, as_many, (as_long or [0.0])[-1], sampled[-1].r, ratio, f"`{last.formula}`"]
        )
    titles = [
        "evolution",
        "random",
        "random, as long",
        f"random, {times}× as many",
        "ratio",
        "evolution's formula",
    ]
    print_table(f"r after {candidates:,} candidates", titles, rows)
    means = ", ".join(f"{np.mean([float(row[n]) for row in rows]):.3f}" for n in (1, 2, 3, 4))
    print(f"\nMeans: {means}. The median ratio is at least {np.median(ratios):.1f}.")


def ablations(variants: Sequence[str], held_out: bool, seeds: int, candidates: int) -> None:
    measures: dict[str, list[list[float]]] = {variant: [] for variant in (USUAL, *variants)}
    for stage, name, key in _tasks(held_out, seeds):
        for variant, measured in measures.items():
            curve = _evolved(stage, name, key, variant, candidates)
            on_the_way = np.mean([_r_at(curve, n) for n in np.linspace(candidates / 10, candidates, 10)])
            measured.append([curve[-1].r, float(on_the_way), parse(curve[-1].formula).size])
    usual = np.array(measures.pop(USUAL))
    rows = [[name, *map(paired, np.array(measured).T, usual.T)] for name, measured in measures.items()]
    titles = ["r at the end", "mean r on the way", "operators"]
    print_table(f"{len(usual)} tasks", titles, [[USUAL, *usual.mean(axis=0)], *rows])


def _r_at(curve: Sequence[Point], candidates: float) -> float:
    return float(np.interp(candidates, [p.candidates for p in curve], [p.r for p in curve]))
