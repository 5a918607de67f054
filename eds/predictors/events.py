"""The predictor of events in long recordings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np

from eds.algebra import Array, Expression
from eds.data import Clip
from eds.data.sliding import streamed
from eds.detection.contours import contour_frames
from eds.detection.decoding import decode
from eds.detection.detectors import Detectors, check_detectors
from eds.detection.formulas import measure_of
from eds.detection.inference import Threshold, find_events, with_threshold
from eds.detection.network import frame_probabilities
from eds.detection.streams import resampled
from eds.errors import EDSError
from eds.evaluation import Resources, map_in_order
from eds.predictors.predictor import Aims, Detector, Exported, Predictor, Size, Stored, checked, under
from eds.results.event_scorecard import EventScorecard
from eds.results.evidence import Evidence, numbered
from eds.results.threshold_scorecard import ThresholdScorecard

_OFFERS = "    detect(audio, sample_rate)    a list of events: start, end, label, confidence\n"
_CODE = '''def detect(audio, sample_rate, threshold=None):
    """The events in the order in which they end. `threshold` is one for all CLASSES, or a dict by class."""
    return list(detect_stream([audio], sample_rate, threshold))


def detect_stream(blocks, sample_rate, threshold=None):
    """The same for audio that comes a block at a time. Each event is given soon after it has ended."""
    reuse_freed_memory()
    model = {with_threshold}(MODEL, threshold, CLASSES)
    return {find_events}(map(to_mono, blocks), sample_rate, model, measure, CLASSES)


def measure(signal, indices):
    """The contours of some of FEATURES, with None for one that fails on this signal."""
    clip, contours = Clip(signal), []
    with np.errstate(all="ignore"):
        for index in indices:
            try:
                contours.append(FUNCTIONS[index](clip))
            except (ImportError, MemoryError):
                raise
            except Exception:
                contours.append(None)
    return contours'''


@dataclass(frozen=True, eq=False, repr=False)
class EventPredictor(Predictor):
    """`collars_s` has, for each class, how near to a mark's start an event must start to count.

    `bands_hz` has its lowest and highest frequency. A `threshold` takes the place of the detectors' own.
    """

    classes: Array
    detectors: Detectors
    collars_s: Array
    bands_hz: Array
    threshold: Threshold = None
    name = "detector"
    feature_dims = ("t",)

    @property
    def hop_s(self) -> float:
        """The time resolution."""
        return int(self.detectors.reading["hop"]) / self.sample_rate

    def detector(self, features: Size = None, threshold: Threshold = None) -> Detector:
        formulas, classes = self.formulas(features), self.classes.tolist()
        threshold = self.threshold if threshold is None else threshold
        try:
            model = with_threshold(self.detectors.model(len(formulas)), threshold, classes)
        except ValueError as fault:
            raise EDSError(f"{fault}.") from None
        return Detector(
            model,
            formulas,
            classes,
            {it: (low, high) for it, (low, high) in zip(classes, self.bands_hz.tolist(), strict=True)},
        )

    def measure(self, clips: Sequence[Clip], features: Size, resources: Resources) -> list[Array]:
        """Frames × formulas for each clip, each formula on the detector's own scale."""
        formulas = self.formulas(features)
        measured = partial(frames_of, self.detectors.model(len(formulas)), formulas)
        return list(map_in_order(measured, clips, resources))

    def find(self, clips: Sequence[Clip], sizes: Sequence[int], resources: Resources) -> list[Array]:
        """For each size, rows of (start, end, class, confidence, clip). The sizes share their contours."""
        finding = partial(_found, [self.detector(size).model for size in sizes], self.formulas(max(sizes)))
        return list(map(numbered, zip(*map_in_order(finding, clips, resources), strict=True)))

    def scorecard(self, evidence: Evidence, features: Size = None) -> EventScorecard:
        """A size whose events the evidence lacks is run on the held-out audio."""
        size, held = self.size(features), np.flatnonzero(evidence.held_out).tolist()
        records = evidence.clips_where(evidence.held_out)
        if size in evidence.results:
            found = evidence.results[size].predictions
        elif len(clips := [clip for record in records if (clip := record.find())]) == len(records):
            (found,) = self.find(clips, [size], Resources())
        else:
            raise EDSError(
                f"the held-out audio is gone, so {size} features have no score. Give marked audio."
            )
        marks, classes = list(map(evidence.marks_of, held)), self.classes.tolist()
        spans = [evidence.unannotated[evidence.unannotated[:, 2] == row, :2] for row in held]
        unfound = EventScorecard(classes, self.collars_s, records, evidence.units[held], marks, [], spans)
        return unfound.with_predictions(found)

    def judged_by(self, threshold: Threshold, collar_s: float | None) -> Self:
        if collar_s is not None and not 0 < collar_s < np.inf:
            raise EDSError(f"the collar must be above 0 seconds, such as 0.2, not {collar_s:g}.")
        self.detector(threshold=threshold)
        collars_s = self.collars_s if collar_s is None else np.full(len(self.classes), collar_s)
        return replace(self, threshold=threshold, collars_s=collars_s)

    def scored(self, evidence_of: Callable[[Predictor], Evidence], size: int) -> ThresholdScorecard:
        keen, thresholds = replace(self, threshold=0), self.detector(size).model["thresholds"]
        return ThresholdScorecard.of(keen.scorecard(evidence_of(keen), size), thresholds)

    def operating_at(self, features: Size, aims: Aims) -> Self:
        raise EDSError(
            "an operating point is for two classes of clips. For events, give `eds score` or `eds detect` a "
            "--threshold: `eds score --out` tables the precision and recall of each."
        )

    def exported(self, features: Size = None) -> Exported:
        arrays = {"MODEL": self.detector(features).model}
        return Exported(_OFFERS, _CODE, (find_events, with_threshold), arrays, extracts=False)

    def stored(self) -> Stored:
        own = self.detectors
        parts = {"reading": own.reading, "full": own.full, "nested": own.nested}
        parts |= {f"decoding.{size}": arrays for size, arrays in own.decoding.items()}
        arrays = {f"{part}.{name}": array for part, named in parts.items() for name, array in named.items()}
        models = {size: ("networks", f1) for size, f1 in own.validation.items()}
        return Stored(models, self.default, arrays | {"collars_s": self.collars_s, "bands_hz": self.bands_hz})

    @classmethod
    def restored(cls, base: Predictor, stored: Stored, evidence: Evidence) -> Self:
        arrays, classes = stored.arrays, 0 if base.classes is None else len(base.classes)
        detectors = Detectors(
            under("reading.", arrays),
            under("full.", arrays),
            under("nested.", arrays),
            {size: under(f"decoding.{size}.", arrays) for size in stored.models},
            {size: f1 for size, (_, f1) in stored.models.items()},
        )
        check_detectors(detectors, len(base.features), classes, base.sample_rate)
        collars_s = checked(arrays, "collars_s", "f", classes)
        results = [*evidence.results.values(), *[evidence.llds] * bool(evidence.llds)]
        found = [
            checked({"predictions": it.predictions}, "predictions", "f", None, 5) for it in results if it
        ]
        named = all(np.isin(rows[:, 2], range(classes)).all() for rows in (evidence.marks, *found))
        if not named or not (collars_s > 0).all() or not all(clip.seconds for clip in evidence.clips):
            raise ValueError("its events, collars or recordings are out of range")
        return cls(
            **vars(base),
            detectors=detectors,
            collars_s=collars_s,
            bands_hz=checked(arrays, "bands_hz", "f", classes, 2),
        )


def frames_of(model: dict[str, Array], formulas: Sequence[Expression], clip: Clip) -> Array:
    with streamed(clip) as (blocks, rate):
        frames = contour_frames(resampled(blocks, rate, int(model["rate"])), model, measure_of(formulas))
        return np.concatenate([np.empty((0, len(formulas)), np.float32), *frames])


def _found(models: Sequence[dict[str, Array]], formulas: Sequence[Expression], clip: Clip) -> list[Array]:
    frames = frames_of(max(models, key=lambda model: len(model["strides"])), formulas, clip)
    found = []
    for model in models:
        events = decode(frame_probabilities([frames[:, : len(model["strides"])]], model), model)
        rows = np.concatenate([np.empty((0, 4)), *events])
        rows[:, :2] = np.round(rows[:, :2] * int(model["hop"]) / int(model["rate"]), 6)
        found.append(rows)
    return found
