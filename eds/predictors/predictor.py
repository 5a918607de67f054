"""What every predictor must answer. One that cannot do a thing says so, and names the command that can."""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from eds.algebra import Array, Expression
from eds.data import Clip
from eds.data.sliding import streamed
from eds.detection.formulas import measure_of
from eds.detection.inference import Event, Threshold, find_events
from eds.device.budget import Device
from eds.device.stages import Stages
from eds.errors import EDSError
from eds.evaluation import Resources, extract_columns
from eds.evaluation.allocation import reuse_freed_memory
from eds.evaluation.extraction import Extractor
from eds.labels import LabelKind
from eds.results.evidence import Evidence
from eds.results.scorecard import Scorecard

# A number of features, "all", or None for the default.
Size = int | str | None
Arrays = Mapping[str, Array]
# Each clip's machine, for a model that judges a clip against its own.
Contexts = Sequence[str | None] | None
# For two classes: "recall", "precision" or "share", with a class and a number.
Aims = Mapping[str, tuple[Any, float] | None]


class Answers(NamedTuple):
    """For each clip: its label, the numbers behind that, and how unlike the training clips it is."""

    labels: Array
    outputs: Array
    unfamiliarity: Array


class ClipModel(Protocol):
    """One size of a predictor that answers for whole clips."""

    @property
    def formulas(self) -> Sequence[Expression]:
        """All that must be computed on a clip: the features, and then whatever else it reads."""

    @property
    def output_names(self) -> Sequence[str]:
        """The outputs' headings in a table. Empty if the label says it all."""

    @property
    def arrays(self) -> Arrays: ...

    @property
    def flag(self) -> tuple[str, Any] | None:
        """As `heard` takes it."""

    def extractor(self, memory: int) -> Extractor:
        """What gives a clip's value of each of `formulas`."""

    def answer(self, columns: Array, contexts: Contexts = None) -> Answers:
        """From clips × `formulas`."""

    def remarks(self, columns: Array, contexts: Contexts = None) -> dict[str, list[str]]:
        """What it has to say of each clip in words, by heading."""


class Detector(NamedTuple):
    """One size of a predictor that finds events. It is small enough to send to a worker."""

    model: dict[str, Array]
    formulas: Sequence[Expression]
    classes: Sequence[Any]
    # Each class's lowest and highest frequency.
    bands_hz: Mapping[Any, tuple[float, float]]

    @property
    def thresholds(self) -> dict[Any, float]:
        """The confidence from which an event of each class is given."""
        return dict(zip(self.classes, self.model["thresholds"].tolist(), strict=True))

    def stream(self, blocks: Iterable[Array], sample_rate: float) -> Iterator[Event]:
        reuse_freed_memory()
        return find_events(blocks, sample_rate, self.model, measure_of(self.formulas), self.classes)

    def in_clip(self, clip: Clip) -> Iterator[Event]:
        """In seconds from the clip's own start."""
        with streamed(clip) as (blocks, rate):
            yield from self.stream(blocks, rate)


class Exported(NamedTuple):
    """What an exported file needs beside the features.

    `code` defines its public functions, and names each of `functions` in braces. `offers` has a line about
    each for its docstring. `arrays` become dicts of those names, and `constants` plain values. If it
    `extracts`, it has `extract`, and `listen`, for which `code` defines `said` and `constants` hold FLAG.
    """

    offers: str
    code: str
    functions: Sequence[Callable[..., Any]]
    arrays: Mapping[str, Arrays]
    extracts: bool = True
    constants: Mapping[str, Any] = {}


class Stored(NamedTuple):
    """`models` has, by number of features, each model's kind and its score inside the training data."""

    models: Mapping[int, tuple[str, float]]
    default: int
    arrays: Arrays


@dataclass(frozen=True, eq=False, repr=False)
class Predictor:
    """Models on the first so many of `features`, for several sizes. `classes` is None for numbers."""

    kind: LabelKind
    classes: Array | None
    sample_rate: int
    features: list[Expression]
    default: int
    seed: int
    # Its name in a run folder, and the axes of each of its features.
    name: ClassVar[str]
    feature_dims: ClassVar[tuple[str, ...]] = ()

    @property
    def validation(self) -> Mapping[int, float]:
        """For each size that it keeps, the score inside the training data, which flatters it."""
        return {size: score for size, (_, score) in self.stored().models.items()}

    @property
    def context_column(self) -> str | None:
        """The column of a table that names each clip's machine, if it judges a clip against its own."""
        return None

    def in_context(self, context: str | None, features: Size = None) -> Self:
        """For the clips of one machine, which then need not name it."""
        if context is not None:
            raise EDSError("this run judges all clips alike. Leave out the context.")
        return self

    def window_s(self, evidence: Evidence) -> float | None:
        """The training clips' median length. Formats 1 to 3 know it only while their audio is there."""
        records = evidence.clips_where(~evidence.held_out)
        seconds = [it.seconds for it in records if it.seconds]
        found = () if seconds else (it.find() for it in records[:: len(records) // 32 + 1])
        seconds += [clip.duration for clip in found if clip]
        return float(np.median(seconds)) if seconds else None

    def as_learnt(self, evidence: Evidence) -> Evidence:
        """With the training rows as it learnt from them. Whatever picks features must see them so."""
        return evidence

    def method(self) -> str:
        """How the default model was made, for a paper."""
        return "It was chosen and tuned by cross-validation within the training data."

    def stored(self) -> Stored:
        raise NotImplementedError

    @classmethod
    def restored(cls, base: "Predictor", stored: Stored, evidence: Evidence) -> Self:
        """From what `stored` gave. It raises ValueError unless the arrays can be applied."""
        raise NotImplementedError

    def exported(self, features: Size = None) -> Exported:
        raise NotImplementedError

    def stages(self, features: Size = None) -> Stages:
        """What a C file needs beside the `formulas` of its clip model. The model must be a compact one."""
        raise NotImplementedError

    def on_device(self, device: Device, features: Size = None) -> Self:
        """With one compact model, on those of so many features, or of all, that the device can compute."""
        raise NotImplementedError

    def scorecard(self, evidence: Evidence, features: Size = None) -> Scorecard:
        """Its results on the held-out part of the evidence."""
        raise NotImplementedError

    def judged_by(self, threshold: Threshold, collar_s: float | None) -> Self:
        """With another threshold for its events, or another collar to score them by."""
        if threshold is not None or collar_s is not None:
            raise EDSError(f"this run is of {self.kind}. Give a threshold or a collar only for events.")
        return self

    def scored(self, evidence_of: "Callable[[Predictor], Evidence]", size: int) -> Scorecard:
        """Its results on new audio, on which `evidence_of` tries a predictor."""
        return self.scorecard(evidence_of(self), size)

    def clip_model(self, features: Size = None) -> ClipModel:
        self.require_clips()
        raise NotImplementedError

    def require_clips(self) -> None:
        if self.feature_dims:
            raise EDSError(f"this run finds {self.kind}, and has nothing to say of a clip. Use `eds detect`.")

    def detector(self, features: Size = None, threshold: Threshold = None) -> Detector:
        raise EDSError(
            f"this run predicts {self.kind} of whole clips. Use `eds predict`, perhaps with --window, or "
            "evolve a detector with --task events."
        )

    def operating_at(self, features: Size, aims: Aims) -> Self:
        raise EDSError(f"an operating point is for two classes, and this run is of {self.kind}.")

    def measure(self, clips: Sequence[Clip], features: Size, resources: Resources) -> Sequence[Array]:
        """The features' values on each clip."""
        return list(extract_columns(clips, self.sample_rate, self.formulas(features), resources))

    def size(self, features: Size = None) -> int:
        return self.default if features is None else min(size_of(features), len(self.features))

    def formulas(self, features: Size = None) -> list[Expression]:
        return self.features[: self.size(features)]


def size_of(features: object) -> int:
    """The number of features that a user asks for. "all" is more than any run has."""
    if features == "all":
        return sys.maxsize
    if not (text := str(features)).isdecimal() or int(text[:20]) < 1:
        raise EDSError(f"features must be a whole number from 1, or 'all', not {features!r}.")
    return int(text[:20])


def under(prefix: str, arrays: Arrays) -> dict[str, Array]:
    """The arrays whose names begin so, by the rest of their names."""
    return {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}


def checked(arrays: Arrays, key: str, kinds: str, *shape: int | None) -> Array:
    """A stored array of one of these kinds of number and of this shape, in which None is any length."""
    if (array := arrays.get(key)) is None:
        raise ValueError(f"the array {key} is missing")
    fits = array.ndim == len(shape) and all(n in (None, m) for n, m in zip(shape, array.shape, strict=True))
    if array.dtype.kind not in kinds or not fits:
        raise ValueError(f"the array {key} has the wrong shape or type")
    if not np.isfinite(array).all():
        raise ValueError(f"the array {key} is not finite")
    return array
