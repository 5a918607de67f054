"""The predictor of how far a clip lies from its machine's normal sound."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.algebra.passband import Passband
from eds.anomalies import distance
from eds.anomalies.distance import SILENT_DB, anomaly_scores, deviations, furthest, of_machine, quieter_db
from eds.anomalies.fitting import AXES, NormalClips, fit_normal
from eds.data import Clip
from eds.device.budget import Device
from eds.device.stages import Stages
from eds.errors import EDSError
from eds.evaluation.extraction import Extractor, finite
from eds.knowledge.library import declared
from eds.knowledge.quantities import departure
from eds.knowledge.sentences import sentence
from eds.labels.anomalies import ANOMALOUS, NORMAL
from eds.predictors import anomaly_code, normal_stages
from eds.predictors.familiarity import level_formula
from eds.predictors.predictor import Answers, Contexts, Exported, Predictor, Size, Stored, checked
from eds.quoting import quoted, some
from eds.results.anomaly_scorecard import AnomalyScorecard
from eds.results.evidence import Evidence

LABELS = np.array([NORMAL, ANOMALOUS])
_KIND = "distance from normal"
# With less than this share of its features, a model would be deaf to too many faults to be exported.
LEAST_KEPT = 0.25


class Windowing(NamedTuple):
    """The typical and the longest training clip, and the share of normal clips that may alarm."""

    window_s: float
    longest_s: float
    false_alarms: float


@dataclass(frozen=True, eq=False)
class NormalModel:
    """Each of `arrays` has a row for each of `contexts`, or one row if there are none."""

    features: Sequence[Expression]
    arrays: dict[str, Array]
    contexts: Sequence[str]
    sample_rate: int
    windowing: Windowing
    output_names = ("score",)
    flag = ("alarm", NORMAL)

    @property
    def formulas(self) -> list[Expression]:
        return [*self.features, level_formula(Passband.of(self.features))]

    def extractor(self, memory: int) -> Extractor:
        return _WindowedExtractor(self, memory)

    def answer(self, columns: Array, contexts: Contexts = None) -> Answers:
        machines, scores = self.machines(contexts or [None] * len(columns)), np.empty(len(columns))
        for machine in np.unique(machines):
            rows = machines == machine
            scores[rows] = anomaly_scores(of_machine(self.arrays, machine), columns[rows])
        return Answers(LABELS[(scores > 1).astype(int)], scores[:, None], np.zeros(len(scores)))

    def remarks(self, columns: Array, contexts: Contexts = None) -> dict[str, list[str]]:
        contexts = contexts or [None] * len(columns)
        judged = zip(columns, contexts, self.answer(columns, contexts).labels, strict=True)
        return {
            "reasons": [
                "; ".join(self.reasons(row, own)) if it == ANOMALOUS else "" for row, own, it in judged
            ]
        }

    def normal(self, context: str | None) -> dict[str, Array]:
        return of_machine(self.arrays, self.machines([context])[0])

    def furthest(self, values: Array, context: str | None) -> list[int]:
        """Of one clip's features."""
        return furthest(deviations(self.normal(context), values), *self.families)

    def reasons(self, row: Array, context: str | None) -> list[str]:
        """From one clip's value of each of `formulas`."""
        if (quieter := quieter_db(self.normal(context), row[-1])) > SILENT_DB:
            return [f"it is nearly silent: the level is {quieter:.0f} dB below normal"]
        return [self.reason(index, row[index], context) for index in self.furthest(row[:-1], context)]

    def reason(self, index: int, value: float, context: str | None) -> str:
        feature, usual = self.features[index], self.normal(context)["means"][index]
        return f"{self.subjects[index]} is {departure(feature, float(value), float(usual))} normal"

    @cached_property
    def subjects(self) -> list[str]:
        """Each feature in words, with the comma that closes an aside."""
        said = (sentence(feature, sample_rate=self.sample_rate) for feature in self.features)
        return [words + "," * (", " in words) for words in said]

    def machines(self, contexts: Sequence[str | None]) -> Array:
        """Each context's row. Where there is only one machine, a clip need not name it."""
        rows: dict[str | None, int] = {name: row for row, name in enumerate(self.contexts)}
        known = some(list(map(quoted, self.contexts)))
        if len(rows) > 1 and None in contexts:
            raise EDSError(
                f"this run judges a clip against its own machine. Name one with --context: {known}."
            )
        if rows and (new := sorted({it for it in contexts if it is not None} - set(rows))):
            raise EDSError(
                f"the run has not learnt the normal sound of {some(list(map(quoted, new)))}. "
                f"It knows {known}. Add a machine with `eds refit`, from a few normal clips."
            )
        return np.array([rows.get(it, 0) for it in contexts], int)

    @cached_property
    def families(self) -> tuple[Array, Array]:
        """A number that the columns of one vector share, and whether each feature is a band's."""
        bands = [Passband.of(self.features).formula(parse(text)) for text in declared("BAND_LEVELS")]
        vectors = [it.child if it.name == "At" else it for it in self.features]
        order = list(dict.fromkeys([*bands, *vectors]))
        numbers = np.array(list(map(order.index, vectors)), np.int32)
        return numbers, numbers < len(bands)


class _WindowedExtractor(Extractor):
    """A recording that is far longer than the training clips gets the row of its most telling window."""

    def __init__(self, model: NormalModel, memory: int) -> None:
        super().__init__(model.formulas, model.sample_rate, memory)
        self._model = replace(model, features=[])

    def __call__(self, clips: Sequence[Any]) -> Array:
        (window_s, longest_s, share), rate = self._model.windowing, self.sample_rate
        size = round(window_s * rate)
        starts = [distance.window_starts(round(it.duration * rate), size, longest_s * rate) for it in clips]
        whole = [row for row, own in enumerate(starts) if not len(own)]
        rows = np.empty((len(clips), self.width), np.float32)
        rows[whole] = super().__call__([clips[row] for row in whole])
        for row in np.setdiff1d(range(len(clips)), whole):
            samples, context = clips[row].samples(rate), clips[row].context
            windows = [Clip.from_array(samples[start : start + size], rate) for start in starts[row]]
            columns = finite(super().__call__(windows))
            rows[row] = columns[
                distance.telling_window(anomaly_scores(self._model.normal(context), columns), share)
            ]
        return rows


@dataclass(frozen=True, eq=False, repr=False)
class AnomalyPredictor(Predictor):
    """`models` are by number of features, and were fitted to the `normal` clips of the `contexts`.

    `column` is where a table named those.
    """

    contexts: list[str]
    column: str | None
    normal: NormalClips
    windowing: Windowing
    models: dict[int, dict[str, Array]]
    name = "normal model"

    @property
    def context_column(self) -> str | None:
        return self.column if self.contexts else None

    def method(self) -> str:
        return (
            "It is a Mahalanobis distance to the normal clips of a clip's own machine, with a shrunk "
            f"covariance. Its threshold was set for {100 * self.windowing.false_alarms:g}% false alarms, on "
            "normal groups that were left out of the fit in turn, some also out of the search. It learnt "
            "from no labelled anomaly."
        )

    def clip_model(self, features: Size = None) -> NormalModel:
        size = self.size(features)
        arrays = self.models.get(size) or fit_normal(self.normal, size, self.windowing.false_alarms)
        return NormalModel(self.features[:size], arrays, self.contexts, self.sample_rate, self.windowing)

    def in_context(self, context: str | None, features: Size = None) -> Self:
        if not self.contexts:
            return super().in_context(context)
        model, size = self.clip_model(features), self.size(features)
        row = model.machines([context])
        sized = self.models | {size: model.arrays}
        models = {count: {key: it[row] for key, it in arrays.items()} for count, arrays in sized.items()}
        return replace(self, contexts=[], normal=self.normal.of_machines(row), models=models)

    def stages(self, features: Size = None) -> Stages:
        return normal_stages.stages_of(self.clip_model(features).normal(None))

    def on_device(self, device: Device, features: Size = None) -> Self:
        chosen = normal_stages.fitting_on(device, self.formulas(features))
        if len(chosen) < LEAST_KEPT * self.size(features):
            raise EDSError(
                f"too little is left for C: {len(chosen)} of {self.size(features)} features have C twins and "
                "fit the budgets. Raise --flash or --ram, or let `eds evolve --device` find some that fit."
            )
        normal, size = self.normal._replace(columns=self.normal.columns[:, chosen]), len(chosen)
        models = {size: fit_normal(normal, size, self.windowing.false_alarms)}
        kept = [self.features[index] for index in chosen]
        return replace(self, features=kept, default=size, normal=normal, models=models)

    def scorecard(self, evidence: Evidence, features: Size = None) -> AnomalyScorecard:
        model, tested = self.clip_model(features), evidence.tested
        clips, size = evidence.clips_where(evidence.held_out), len(model.features)
        levels = [10 ** ((clip.level_db or 0) / 20) for clip in clips]
        columns, contexts = np.c_[evidence.columns[tested, :size], levels], [clip.context for clip in clips]
        scores = model.answer(columns, contexts).outputs[:, 0]
        judged = evidence.labels[tested] > 0, scores, evidence.units[evidence.held_out]
        reasons = model.remarks(columns, contexts)["reasons"]
        return AnomalyScorecard(clips, *judged, self.windowing.false_alarms, reasons)

    def exported(self, features: Size = None) -> Exported:
        model = self.clip_model(features)
        families, plain = model.families
        functions = (
            of_machine,
            anomaly_scores,
            deviations,
            furthest,
            distance.window_starts,
            distance.telling_window,
        )
        arrays = {"MODEL": model.arrays, "FAMILIES": {"families": families, "plain": plain.astype(np.int32)}}
        constants = {
            "CONTEXTS": self.contexts,
            "FLAG": model.flag,
            "LONGEST_S": self.windowing.longest_s,
            "FALSE_ALARMS": self.windowing.false_alarms,
            "SENTENCES": model.subjects,
        }
        return Exported(anomaly_code.OFFERS, anomaly_code.CODE, functions, arrays, constants=constants)

    def stored(self) -> Stored:
        arrays = {f"model.{size}.{key}": it for size, own in self.models.items() for key, it in own.items()}
        arrays |= {f"normal.{key}": it for key, it in self.normal._asdict().items()}
        arrays["contexts"] = np.frombuffer(json.dumps([self.column or "", *self.contexts]).encode(), np.uint8)
        arrays["windowing"] = np.array(self.windowing)
        return Stored(dict.fromkeys(self.models, (_KIND, self.windowing.false_alarms)), self.default, arrays)

    @classmethod
    def restored(cls, base: Predictor, stored: Stored, evidence: Evidence) -> Self:
        arrays = stored.arrays
        names = json.loads(checked(arrays, "contexts", "u", None).tobytes())
        windowing = Windowing(*checked(arrays, "windowing", "f", 3).tolist())
        if not (isinstance(names, list) and names and all(isinstance(it, str) for it in names)):
            raise ValueError("its contexts are not names")
        column, *contexts = names
        columns, count = checked(arrays, "normal.columns", "f", None, len(base.features)), len(contexts) or 1
        others = zip(NormalClips._fields[2:], "fiib", strict=True)
        per_db = checked(arrays, "normal.per_db", "f", *columns.shape)
        normal = NormalClips(
            columns, per_db, *(checked(arrays, f"normal.{key}", it, len(columns)) for key, it in others)
        )
        models = {}
        for size in stored.models:
            shapes = {key: [size] for key in ("means", "spreads", "scales")}
            shapes |= {"axes": [AXES, size], "quiet_db": [], "limits": []}
            models[size] = {
                key: checked(arrays, f"model.{size}.{key}", "f", count, *it) for key, it in shapes.items()
            }
        limits = [*windowing, 1 - windowing.false_alarms, *(it["limits"].min() for it in models.values())]
        if min(limits) <= 0 or set(normal.machines.tolist()) != set(range(count)):
            raise ValueError("its thresholds or machines are out of range")
        return cls(
            **vars(base),
            contexts=contexts,
            column=column or None,
            normal=normal,
            windowing=windowing,
            models=models,
        )
