"""The predictor of a class, a number or tags for each clip."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from eds.algebra import Array, Expression
from eds.algebra.passband import Passband
from eds.combination.inference import outputs
from eds.combination.model import Model, check_arrays
from eds.combination.training import Training
from eds.device.budget import Device
from eds.device.stages import Stages
from eds.errors import EDSError
from eds.evaluation.extraction import Extractor
from eds.labels import LabelKind
from eds.learning.target import Target
from eds.predictors import clip_code
from eds.predictors.answering import hedged, how_unlike
from eds.predictors.clip_stages import stages_of
from eds.predictors.familiarity import LEAST_WATCHED, familiar, level_formula
from eds.predictors.predictor import (
    Aims,
    Answers,
    Contexts,
    Exported,
    Predictor,
    Size,
    Stored,
    checked,
    under,
)
from eds.results.clip_scorecards import CLIP_SCORECARDS, ClipScorecard
from eds.results.evidence import ClipRecord, Evidence

# A compact model that keeps less than this share of its run's validation score is not worth exporting.
LEAST_KEPT = 0.75


class HedgedModel(NamedTuple):
    """A model, with what its training clips were like. It is never sure of a clip unlike them.

    It answers from the first `size` of `features`, and knows a foreign clip by them all.
    """

    features: Sequence[Expression]
    size: int
    arrays: dict[str, Array]
    familiar: dict[str, Array]
    kind: LabelKind
    classes: Array | None
    sample_rate: int

    @property
    def formulas(self) -> list[Expression]:
        return [*self.features, level_formula(Passband.of(self.features))]

    @property
    def output_names(self) -> list[str]:
        return [] if self.classes is None else [f"p({name})" for name in self.classes.tolist()]

    @property
    def flag(self) -> tuple[str, Any] | None:
        return None if self.classes is None else ("agreed", None)

    def extractor(self, memory: int) -> Extractor:
        return Extractor(self.formulas, self.sample_rate, memory)

    def remarks(self, columns: Array, contexts: Contexts = None) -> dict[str, list[str]]:
        return {}

    def answer(self, columns: Array, contexts: Contexts = None) -> Answers:
        values, link = columns[:, :-1], self.kind.link
        unlike = how_unlike(self.familiar, values, columns[:, -1])
        given = hedged(self.arrays, outputs(self.arrays, values[:, : self.size], link), unlike, link)
        return Answers(
            self.kind.to_labels(self.kind.decisions(given, self.arrays), self.classes), given, unlike
        )


@dataclass(frozen=True, eq=False, repr=False)
class ClipPredictor(Predictor):
    """`models` are by number of features, and `training` is what they learnt from.

    `quiet_db` is the level of the quiet training clips, in dB of full scale. Formats 1 and 2 lack it.
    `aims` have set the default model's operating point.
    """

    models: dict[int, Model]
    training: Training
    quiet_db: float | None
    aims: Aims | None = None
    name = "clip model"

    def model(self, features: Size = None) -> Model:
        """A size that the run does not keep is fitted now, which takes a few seconds."""
        size = self.size(features)
        if size not in self.models and size not in self._fitted_later:
            from eds.combination.fitting import fit, revalidate

            choice = revalidate(self.training, size, self.seed, self.models[self.default].is_compact)
            self._fitted_later[size] = fit(self.training, list(range(size)), choice, self.seed)
        return self.models.get(size) or self._fitted_later[size]

    def clip_model(self, features: Size = None) -> HedgedModel:
        size = self.size(features)
        model = self.model(size)
        # A device has room for no more than its own features.
        watched = self.formulas(size if model.is_compact else max(size, LEAST_WATCHED))
        if (count := len(watched)) not in self._familiar:
            plain = self.training.without_copies()
            self._familiar[count] = familiar(plain.columns[:, :count], plain.target, self.quiet_db)
        known = self._familiar[count]
        return HedgedModel(watched, size, model.arrays, known, self.kind, self.classes, self.sample_rate)

    def scorecard(self, evidence: Evidence, features: Size = None) -> ClipScorecard:
        model, tested = self.clip_model(features), evidence.tested
        values = evidence.columns[tested, : len(model.features)]
        # The evidence keeps no clip's level, so here only the features can make a clip foreign.
        given = model.answer(np.c_[values, np.ones(len(values), np.float32)]).outputs
        clips = evidence.clips_where(evidence.held_out)
        return scorecard_of(given, model.arrays, self.classes, clips, evidence.target[tested])

    def as_learnt(self, evidence: Evidence) -> Evidence:
        columns = evidence.columns.copy()
        for index in _with_templates(self.features):
            columns[~evidence.tested, index] = self.training.without_copies().columns[:, index]
        return replace(evidence, columns=columns)

    def operating_at(self, features: Size, aims: Aims) -> Self:
        from eds.predictors.operating import shifted

        size = self.size(features)
        moved = shifted(self.model(size), self.training, aims, self.seed)
        return replace(self, models=self.models | {size: moved}, default=size, aims=aims)

    def exported(self, features: Size = None) -> Exported:
        model = self.clip_model(features)
        offers, code = clip_code.BY_LINK[self.kind.link]
        arrays = {"MODEL": model.arrays, "FAMILIAR": model.familiar}
        shared = clip_code.SHARED.replace("LINK", repr(self.kind.link))
        return Exported(
            offers + clip_code.OFFERS,
            code + shared,
            (outputs, how_unlike, hedged),
            arrays,
            constants={"FLAG": model.flag},
        )

    def stages(self, features: Size = None) -> Stages:
        model = self.clip_model(features)
        return stages_of(model.arrays, model.familiar, self.kind.link, self.classes)

    def on_device(self, device: Device, features: Size = None) -> Self:
        from eds.combination.compact import fitting_on
        from eds.combination.fitting import fit, revalidate

        chosen = fitting_on(device, self.formulas(features or "all"), self.training)
        training, size = self.training.features(chosen), len(chosen)
        model = fit(
            training, list(range(size)), revalidate(training, size, self.seed, compact=True), self.seed
        )
        if model.validation < LEAST_KEPT * (whole := self.model(features).validation) and whole > 0:
            raise EDSError(
                f"too little is left for C: {size} of the features have C twins and fit the budgets, and in "
                f"validation they score {model.validation:.2f} against the run's {whole:.2f}. Raise --flash "
                "or --ram, or let `eds evolve --device` search for features that fit."
            )
        kept = [self.features[index] for index in chosen]
        compact = replace(self, features=kept, default=size, models={size: model}, training=training)
        return compact.operating_at(size, self.aims) if self.aims else compact

    def stored(self) -> Stored:
        arrays = {
            f"model.{size}.{key}": it for size, own in self.models.items() for key, it in own.arrays.items()
        }
        arrays["copies.columns"], arrays["copies.origins"] = self.training.copies
        if with_templates := _with_templates(self.features):
            # For these, the model may have learnt from other values than the evidence has.
            arrays["templates.columns"] = self.training.without_copies().columns[:, with_templates]
        if self.quiet_db is not None:
            arrays["quiet_db"] = np.array(self.quiet_db)
        return Stored(
            {size: (it.kind, it.validation) for size, it in self.models.items()}, self.default, arrays
        )

    @classmethod
    def restored(cls, base: Predictor, stored: Stored, evidence: Evidence) -> Self:
        arrays, models = stored.arrays, {}
        for size, (kind, validation) in stored.models.items():
            own = under(f"model.{size}.", arrays)
            check_arrays(own, size, 1 if base.classes is None else len(base.classes), base.kind.link)
            models[size] = Model(kind, list(range(size)), own, validation)
        if not np.array_equal(evidence.origins, np.arange(len(evidence.clips))):
            raise ValueError("its rows are not its clips")
        trained = ~evidence.tested
        target = replace(evidence.target[trained], classes=base.classes)
        if not base.kind.holds(target.values, base.classes):
            raise ValueError("labels is out of range")
        origins = checked(arrays, "copies.origins", "i", None)
        if not np.isin(origins, range(len(target))).all():
            raise ValueError("copies.origins is out of range")
        copies = checked(arrays, "copies.columns", "f", len(origins), len(base.features))
        columns = evidence.columns[trained]
        if own_columns := _with_templates(base.features):
            columns[:, own_columns] = checked(arrays, "templates.columns", "f", len(target), len(own_columns))
        training = Training.of(columns, target).with_copies(copies, origins)
        quiet_db = float(checked(arrays, "quiet_db", "f")) if "quiet_db" in arrays else None
        return cls(**vars(base), models=models, training=training, quiet_db=quiet_db)

    @cached_property
    def _fitted_later(self) -> dict[int, Model]:
        return {}

    @cached_property
    def _familiar(self) -> dict[int, dict[str, Array]]:
        return {}


def _with_templates(features: Sequence[Expression]) -> list[int]:
    return [index for index, feature in enumerate(features) if feature.short != feature.text]


def scorecard_of(
    given: Array, model: dict[str, Any], known: Array | None, clips: Sequence[ClipRecord], target: Target
) -> ClipScorecard:
    """From the outputs that a `model` has `given`. Its `known` classes may lack some of the target's."""
    kind = target.task
    decisions = kind.recode(kind.decisions(given, model), known, target.classes)
    return CLIP_SCORECARDS[kind](clips, target, kind.widen(given, known, target.classes), decisions)
