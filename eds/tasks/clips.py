"""The task of a class, a number or tags for each clip."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Any

import numpy as np

from eds.algebra import Array, Expression
from eds.combination.combining import combine, refit
from eds.combination.fitting import MOST_FITTED, fit_best_single, fit_model
from eds.combination.inference import outputs
from eds.combination.model import Model
from eds.combination.training import Training
from eds.data import Dataset
from eds.errors import EDSError, EDSWarning
from eds.evaluation import extract_columns
from eds.knowledge.library import baseline as descriptors
from eds.learning.target import Target
from eds.predictors import Predictor
from eds.predictors.clips import ClipPredictor, scorecard_of
from eds.predictors.familiarity import LEAST_WATCHED, quiet_level_db
from eds.quoting import quoted, some
from eds.results.clip_scorecards import CLIP_SCORECARDS
from eds.results.evidence import Evidence
from eds.results.scorecard import Scorecard
from eds.runs import Run
from eds.search import Problem, State
from eds.search.problem import clip_problem
from eds.search.sample import MOST_CLIPS, Sample
from eds.tasks.baselines import BASELINES, installed_baselines
from eds.tasks.changes import changes_of
from eds.tasks.confounds import confounds
from eds.tasks.task import Fitted, Rivals, Task


class ClipTask(Task):
    """The kind of label says how it is learnt and scored."""

    @property
    def llds(self) -> list[Expression]:
        return list(map(self.settings.passband.formula, descriptors().values()))

    def problem(self, training: Dataset, state: State | None) -> AbstractContextManager[Problem]:
        return clip_problem(training, state.sample if state else None, self.settings, self.resources)

    def fit(self, training: Dataset, start: State | Run, baseline: bool) -> Fitted:
        settings, resources, sampled = self.settings, self.resources, ""
        if isinstance(start, Run):
            found = refit(training, start.features, settings, resources)
            # Clips that picked the features flatter the first few, so the default never shrinks.
            default = max(found.default, min(size for size in found.models if size >= start.default))
        else:
            found, sampled = (
                combine(training, start, settings, resources),
                describe_sample(start.sample, training),
            )
            default = found.default
            if self.with_llds:
                features = list(dict.fromkeys([*found.features, *self.llds]))
                found, default = refit(training, features, settings, resources), len(features)
        target = Target.of(training)
        predictor = ClipPredictor(
            *(target.task, target.classes, training.sample_rate, found.features, default, settings.seed),
            *(found.models, found.training, quiet_level_db(training, settings.passband, resources)),
        )
        return Fitted(
            predictor,
            found.importance,
            self._evidence(training, target, found.columns, held_out=False),
            self._on_llds(predictor, training) if baseline else None,
            [trial._asdict() | {"clips": 0, "score": None, "shifts": []} for trial in found.trials],
            sampled,
            warnings=confounds(training),
        )

    def score(self, predictor: Predictor, dataset: Dataset, sizes: Sequence[int]) -> Evidence:
        target = _in_terms_of(predictor, Target.of(dataset))
        formulas = predictor.formulas(max(*sizes, LEAST_WATCHED))
        columns = extract_columns(dataset.clips, predictor.sample_rate, formulas, self.resources)
        evidence = self._evidence(dataset, target, columns, held_out=True)
        return replace(evidence, results={size: predictor.scorecard(evidence, size).result for size in sizes})

    def score_changed(self, fitted: Fitted, test: Dataset, evidence: Evidence) -> list[dict[str, Any]]:
        return changes_of(fitted, test.clips, evidence, self.resources)

    def score_rivals(
        self, dataset: Dataset, names: Sequence[str] | None
    ) -> Callable[[Run, Dataset, Dataset], Rivals]:
        """Their columns are computed once, for all the folds."""
        seed, rows = self.settings.seed, {clip: row for row, clip in enumerate(dataset.clips)}
        chosen = installed_baselines() if names is None else names
        others = {
            key: BASELINES[key].columns(dataset, self.settings.passband, self.resources) for key in chosen
        }
        llds = extract_columns(dataset.clips, dataset.sample_rate, self.llds, self.resources)

        def scored(run: Run, training: Dataset, test: Dataset) -> Rivals:
            order, trained = [rows[clip] for clip in (*training.clips, *test.clips)], len(training)
            learnt, tested = Target.of(training), run.evidence.target[run.evidence.tested]

            def card(fit: Callable[[Array, Target, int], Model], columns: Array) -> tuple[Scorecard, Model]:
                model = fit(columns[:trained], learnt, seed)
                given = outputs(model.arrays, columns[trained:, model.features], learnt.task.link)
                return scorecard_of(given, model.arrays, learnt.classes, self.records(test), tested), model

            cards = {key: card(fit_model, columns[order])[0] for key, columns in others.items()}
            cards["best_lld"], best = card(fit_best_single, llds[order])
            cards["lld_plus_eds"] = card(
                fit_model, np.c_[llds[order], run.evidence.columns[:, : run.default]]
            )[0]
            return Rivals(cards, list(descriptors())[best.features[0]])

        return scored

    def _on_llds(self, own: ClipPredictor, training: Dataset) -> ClipPredictor:
        formulas, target = self.llds, own.training.target
        columns = extract_columns(training.clips, own.sample_rate, formulas, self.resources)
        models = {len(formulas): fit_model(columns, target, own.seed)}
        return replace(
            own,
            features=formulas,
            default=len(formulas),
            models=models,
            training=Training.of(columns, target),
        )

    def _evidence(self, dataset: Dataset, target: Target, columns: Array, held_out: bool) -> Evidence:
        count, records = len(dataset), self.records(dataset)
        per_clip = np.full(count, held_out), dataset.units, np.arange(count)
        return Evidence(target.task, target.classes, records, *per_clip, target.values, columns)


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


def _in_terms_of(predictor: Predictor, target: Target) -> Target:
    """Encoded by the predictor's classes, and then by those that it does not know."""
    if predictor.classes is None or target.classes is None:
        return target
    known = predictor.classes.tolist()
    # A table gives "3" or "3.0" for what Python gave as 3.
    spelt = {_spelling(name): name for name in known} | {str(name): name for name in known}
    names = [spelt.get(str(name), spelt.get(_spelling(name), name)) for name in target.classes.tolist()]
    new = [name for name in names if name not in known]
    if new and len(new) == len(names):
        raise EDSError(
            f"the run knows none of these labels ({some(list(map(quoted, new)))}). Its own are "
            f"{some(list(map(quoted, known)))}. Name the right column with --label, or learn these with "
            "`eds refit`."
        )
    card = CLIP_SCORECARDS[target.task]
    if new:
        fate = "those clips count as wrong" if card.counts_unknown else "they are left out of the score"
        message = f"the run was not trained on {some(list(map(quoted, new)))}: {fate}."
        warnings.warn(f"{message} `eds refit` learns new labels.", EDSWarning, stacklevel=4)
    wanted = np.array([*known, *new], object) if new and card.counts_unknown else predictor.classes
    return replace(target, classes=np.array(names, object)).within(wanted)


def _spelling(name: Any) -> Any:
    try:
        return float(name)
    except ValueError:
        return str(name)
