"""The task of learning normal sound alone, and noticing what departs from it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import filterfalse
from typing import cast

import numpy as np
from threadpoolctl import threadpool_limits

from eds.algebra import Array, Expression
from eds.algebra.passband import Passband
from eds.anomalies.fitting import FALSE_ALARMS, NormalClips, clips_needed, fit_normal
from eds.anomalies.searching import band_levels, evolved_count, fit_for_live_use, kept_back, stand_in
from eds.anomalies.sound import NormalSound, machines_of
from eds.combination.survivors import survivors_of
from eds.data import Clip, Dataset
from eds.errors import EDSError
from eds.evaluation import extract_columns
from eds.knowledge.library import baseline as descriptors
from eds.labels import ANOMALIES
from eds.labels.anomalies import ANOMALOUS, NORMAL
from eds.learning.target import Target
from eds.predictors import Predictor
from eds.predictors.anomalies import LABELS, AnomalyPredictor, Windowing
from eds.predictors.familiarity import levels_db
from eds.predictors.normal_stages import fitting_on
from eds.quoting import quoted, some
from eds.results.evidence import ClipRecord, Evidence
from eds.runs import Run
from eds.search import Problem, Settings, State
from eds.search.problem import clip_problem, device_for
from eds.tasks.task import Fitted, Rivals, Task

# A run keeps the models of so many features, and of all.
_SIZES = (1, 8, 32, 128)
_UNNAMED = "the earlier run's machine has no name, so it is not kept. To keep it, name it with refit first."


@dataclass(eq=False)
class AnomalyTask(Task):
    """The search solves a stand-in problem on some of the normal clips, and the others set the threshold."""

    _stand_ins: dict[Dataset, Dataset] = field(default_factory=dict)

    def prepared(self, dataset: Dataset, run: Run | None = None) -> NormalSound:
        earlier = _earlier(run)
        sound = NormalSound.of(
            dataset, self.settings.normal or NORMAL, earlier.windowing[:2] if earlier else None
        )
        if earlier and earlier.contexts and machines_of(sound.clips)[0] == [""]:
            for clip in sound.clips:
                clip.context = earlier.contexts[earlier.clip_model().machines([None])[0]]
        for note in sound.notes[len(dataset.notes) :]:
            self.progress.stage(note.rstrip("."))
        return sound

    def split(
        self, dataset: Dataset, test_size: float, searched: Array | None = None
    ) -> tuple[Dataset, Dataset | None]:
        return cast(NormalSound, dataset).hold_out(test_size, self.settings.seed, searched)

    @contextmanager
    def problem(self, training: Dataset, state: State | None) -> Iterator[Problem]:
        with clip_problem(
            self._stand_in(training), state.sample if state else None, self._searching, self.resources
        ) as it:
            yield it._replace(library=fit_for_live_use(it.library, it.layouts))

    def fit(self, training: Dataset, start: State | Run, baseline: bool) -> Fitted:
        sound = cast(NormalSound, training).in_stretches(2)
        seconds, rate = [clip.duration for clip in sound.clips], sound.sample_rate
        windowing = Windowing(
            float(np.median(seconds)), max(seconds), self.settings.false_alarms or FALSE_ALARMS
        )
        if isinstance(start, Run):
            earlier, features = _earlier(start), start.features
            searched = {
                it.digest for it in start.searched or start.evidence.clips_where(~start.evidence.held_out)
            }
            unseen = ~np.isin(sound.units, sound.units[[it.digest in searched for it in sound.clips]])
        else:
            earlier, features, unseen = (
                None,
                self._evolved(training, start),
                kept_back(sound, self.settings.seed),
            )
        band = self.settings.passband
        added = (
            [] if earlier else filterfalse(band.misses, band_levels(round(windowing.window_s * rate), rate))
        )
        llds = list(map(band.formula, descriptors().values()))
        features = list(dict.fromkeys(map(band.formula, [*features, *added, *llds * self.with_llds])))
        if not earlier and (device := device_for(sound, self.settings)):
            features = [features[index] for index in fitting_on(device, features)]
        own = self._fitted(sound, features, unseen, windowing)
        predictor = _added(own, earlier) if earlier and earlier.contexts else own
        kept = set(predictor.contexts) - set(own.contexts)
        return Fitted(
            predictor,
            np.zeros(len(features)),
            self._evidence(sound, own.normal.columns, own.normal.levels_db, held_out=False),
            self._fitted(sound, llds, unseen, windowing) if baseline else None,
            [],
            notes=[f"Kept as they were: {some(sorted(map(quoted, kept)))}."] * bool(kept),
            warnings=_cautions(predictor, sorted(sound.lone))
            + [_UNNAMED] * bool(earlier and own.contexts and not earlier.contexts),
            inherited=start.evidence.clips_where(~start.evidence.held_out)
            if isinstance(start, Run) and kept
            else (),
        )

    def score(self, predictor: Predictor, dataset: Dataset, sizes: Sequence[int]) -> Evidence:
        if _anomalous(dataset).all():
            raise EDSError(
                "a score needs normal clips that the run has not seen. Add some, or use `eds predict`."
            )
        cast(AnomalyPredictor, predictor).clip_model().machines([clip.context for clip in dataset.clips])
        formulas = predictor.formulas(max(sizes))
        columns = extract_columns(dataset.clips, predictor.sample_rate, formulas, self.resources)
        levels = levels_db(dataset, Passband.of(formulas), self.resources)
        evidence = self._evidence(dataset, columns, levels, held_out=True)
        return replace(evidence, results={size: predictor.scorecard(evidence, size).result for size in sizes})

    def score_rivals(
        self, dataset: Dataset, names: Sequence[str] | None
    ) -> Callable[[Run, Dataset, Dataset], Rivals]:
        if not _anomalous(dataset).any():
            raise EDSError(
                "a comparison needs labelled anomalies. Without any, `eds evolve` tests the false alarms."
            )
        return super().score_rivals(dataset, names)

    def records(self, dataset: Dataset) -> list[ClipRecord]:
        return [ClipRecord.of(it)._replace(context=it.context) for it in dataset.clips]

    @property
    def _searching(self) -> Settings:
        """A fault is itself a change of level or timbre, so copies hide none unless the user names them."""
        return (
            replace(self.settings, vary="none", noise=None) if self.settings.kinds is None else self.settings
        )

    def _stand_in(self, training: Dataset) -> Dataset:
        if training not in self._stand_ins:
            sound, seed = cast(NormalSound, training).in_stretches(2), self.settings.seed
            self._stand_ins = {
                training: stand_in(sound.subset(~kept_back(sound, seed)), seed, self.resources.memory)
            }
        return self._stand_ins[training]

    def _evolved(self, training: Dataset, state: State) -> list[Expression]:
        searched, settings = self._stand_in(training), self._searching
        with threadpool_limits(1):
            pool = survivors_of(searched, state, settings, self.resources)
            rows = pool.judged(pool.on_clips(Target.of(searched)[state.sample.rows]))
            return [pool.features[index] for index in pool.ranked(rows, evolved_count(training), settings)]

    def _fitted(
        self, sound: Dataset, features: list[Expression], unseen: Array, windowing: Windowing
    ) -> AnomalyPredictor:
        columns = extract_columns(sound.clips, sound.sample_rate, features, self.resources)
        names, machines = machines_of(sound.clips)
        levels = levels_db(sound, Passband.of(features), self.resources)
        normal = NormalClips(
            columns, self._per_db(sound, features, columns), levels, machines, sound.units, unseen
        )
        sizes = {min(size, len(features)) for size in (*_SIZES, len(features))}
        models = {size: fit_normal(normal, size, windowing.false_alarms) for size in sorted(sizes)}
        basis = ANOMALIES, LABELS, sound.sample_rate, features, len(features), self.settings.seed
        contexts = [] if names == [""] else names
        return AnomalyPredictor(*basis, contexts, sound.options.get("context"), normal, windowing, models)

    def _per_db(self, sound: Dataset, features: list[Expression], columns: Array) -> Array:
        """As `NormalClips` has it, from a few clips of each machine."""
        machines, rate = machines_of(sound.clips)[1], sound.sample_rate
        rows = np.concatenate([np.flatnonzero(machines == it)[:3] for it in np.unique(machines)])
        louder = [Clip.from_array(sound.clips[row].samples(rate) * 10 ** (1 / 20), rate) for row in rows]
        moves = extract_columns(louder, rate, features, self.resources) - columns[rows]
        return np.array([np.median(moves[machines[rows] == it], axis=0) for it in np.unique(machines)])[
            machines
        ]

    def _evidence(self, dataset: Dataset, columns: Array, levels: Array, held_out: bool) -> Evidence:
        count, labels = len(dataset), _anomalous(dataset).astype(int)
        per_clip = np.full(count, held_out), dataset.units, np.arange(count)
        records = [
            it._replace(level_db=float(own)) for it, own in zip(self.records(dataset), levels, strict=True)
        ]
        return Evidence(ANOMALIES, LABELS, records, *per_clip, labels, columns)


def _anomalous(dataset: Dataset) -> Array:
    return np.asarray(dataset.labels == ANOMALOUS)


def _earlier(run: Run | None) -> AnomalyPredictor | None:
    """A run of another task lends only its formulas."""
    return cast(AnomalyPredictor, run.predictor) if run and run.task == ANOMALIES else None


def _added(new: AnomalyPredictor, earlier: AnomalyPredictor) -> AnomalyPredictor:
    """The new machines beside the earlier ones, which answer as they did and lend what they know."""
    kept = np.flatnonzero(~np.isin(earlier.contexts, new.contexts))
    new = replace(new, column=new.column or earlier.column)
    if not len(kept):
        return new
    normal, models = earlier.normal.of_machines(kept).before(new.normal), {}
    for size in new.models:
        models[size] = fit_normal(normal, size, new.windowing.false_alarms)
        if new.windowing.false_alarms == earlier.windowing.false_alarms:
            for key, rows in earlier.clip_model(size).arrays.items():
                models[size][key][: len(kept)] = rows[kept]
    contexts = [*(earlier.contexts[row] for row in kept), *new.contexts]
    windowing = earlier.windowing._replace(false_alarms=new.windowing.false_alarms)
    return replace(new, contexts=contexts, normal=normal, models=models, windowing=windowing)


def _cautions(predictor: AnomalyPredictor, lone: Sequence[str]) -> list[str]:
    """Why the threshold may not hold."""
    share, unseen, cautions = predictor.windowing.false_alarms, int(predictor.normal.unseen.sum()), []
    if unseen < clips_needed(share):
        cautions.append(
            f"too few clips to promise {100 * share:g}% false alarms: that takes {clips_needed(share):,} "
            f"normal clips that the search never saw, and there are {unseen:,}. The threshold is an "
            "estimate. Add normal sound, or raise --false-alarms."
        )
    if lone:
        whose = f" of {some(list(map(quoted, lone)))}" * any(lone)
        cautions.append(
            f"the normal sound{whose} is of too few recordings or groups, so it was split by time. The "
            "threshold may not hold on another day: add recordings."
        )
    return cautions
