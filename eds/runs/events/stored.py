"""A run of events as a JSON document and named arrays, and the checks on the way back."""

import hashlib
import json
from collections.abc import Mapping
from typing import Annotated, Any, Literal

import msgspec
import numpy as np
from msgspec import Meta, Struct

from eds.algebra import Array, Expression, parse
from eds.data.dataset import Skipped
from eds.data.limits import MAX_RATE, MIN_RATE
from eds.detection.detectors import Detectors, check_detectors
from eds.errors import ExpressionError
from eds.quoting import quoted
from eds.runs.archive import Damaged, pack_json
from eds.runs.document import FORMAT, Count, Finite, Generation, Plugin, Scalar, SkippedClip
from eds.runs.events.run import EventEvidence, EventRun
from eds.runs.events.scorecard import EventScorecard, ScoredRecording
from eds.runs.provenance import require_plugins

_COPIED = (
    *("sample_rate", "summary", "sampled", "unmarked", "copies"),
    *("settings", "versions", "plugins", "interrupted", "history"),
)
# The fields that give the arrays their meaning. The arrays hold their digest, so an edit is noticed.
_SEALED = ("sample_rate", "classes", "features", "sizes", "scored")
Positive = Annotated[float, Meta(gt=0, le=1e9)]


class StoredRecording(Struct):
    name: str
    path: str | None
    start: Finite | None
    end: Finite | None
    digest: str
    seconds: Positive
    unit: Count


class EventDocument(Struct, kw_only=True):
    """`sizes` are the numbers of features that have thresholds, and `scored` those that were held out."""

    format: int = FORMAT
    task: Literal["events"] = "events"
    sample_rate: Annotated[int, Meta(ge=MIN_RATE, le=MAX_RATE)]
    summary: str
    sampled: str
    unmarked: str
    copies: list[str]
    classes: Annotated[list[Scalar], Meta(min_length=1)]
    collars_s: list[Positive]
    features: Annotated[list[str], Meta(min_length=1)]
    sizes: list[Count]
    validation: list[Finite]
    scored: list[Count]
    settings: dict[str, Scalar | list[Scalar] | None]
    versions: dict[str, str]
    plugins: dict[str, Plugin]
    interrupted: bool
    history: list[Generation]
    skipped: list[SkippedClip]
    held_out: list[StoredRecording]


def encode(run: EventRun) -> tuple[dict[str, Any], dict[str, Array]]:
    detectors, evidence = run.detectors, run.evidence
    parts = {"reading": detectors.reading, "full": detectors.full, "nested": detectors.nested}
    parts |= {f"decoding.{size}": arrays for size, arrays in detectors.decoding.items()}
    arrays = {f"{part}.{name}": array for part, own in parts.items() for name, array in own.items()}
    llds, held_out = evidence.llds, evidence.llds.recordings if evidence.llds else []
    events = {"marks": llds.marks, "found.llds": llds.found} if llds else {}
    events |= {f"found.{size}": card.found for size, card in evidence.results.items()}
    for name, rows in events.items():
        arrays[name] = np.concatenate([np.c_[own, np.full(len(own), n)] for n, own in enumerate(rows)])
    plain: dict[str, Any] = {name: getattr(run, name) for name in _COPIED}
    plain["skipped"] = [clip._asdict() for clip in run.skipped]
    plain["held_out"] = [recording._asdict() for recording in held_out]
    structured = EventDocument(
        classes=run.classes.tolist(),
        collars_s=run.collars_s.tolist(),
        features=list(map(str, run.features)),
        sizes=list(detectors.validation),
        validation=list(detectors.validation.values()),
        scored=list(evidence.results),
        **plain,
    )
    document = json.loads(pack_json(structured))
    return document, arrays | {"importance": run.importance, "seal": _seal(document)}


def _seal(document: Mapping[str, Any]) -> Array:
    values = json.loads(json.dumps([document.get(name) for name in _SEALED]), parse_int=float)
    return np.frombuffer(hashlib.sha256(json.dumps(values).encode()).digest()[:8], "<i8")


def decode(stored: dict[str, Any], arrays: dict[str, Array], name: str) -> EventRun:
    try:
        document = msgspec.convert(stored, EventDocument)
    except (msgspec.ValidationError, UnicodeError) as fault:
        raise Damaged(f"a field is not valid ({quoted(fault)})") from None
    _require(np.array_equal(arrays.get("seal", ()), _seal(stored)), "run.json no longer matches its arrays")
    _require(type(document.settings.get("seed")) is int, "its settings have no seed")
    _require(all(np.isfinite(array).all() for array in arrays.values()), "an array is not finite")
    classes, count = document.classes, len(document.features)
    _require(len(set(classes)) == len(classes) == len(document.collars_s), "its classes do not fit")
    _require(len(classes) * max(len(str(label)) for label in classes) < 2**26, "the classes are too long")
    _require(len(document.sizes) == len(document.validation), "its sizes do not fit their scores")
    _require(np.shape(arrays.get("importance", ())) == (count,), "the array importance has the wrong shape")
    plain = {field: msgspec.to_builtins(getattr(document, field)) for field in _COPIED}
    require_plugins(plain["plugins"], name)

    def part(prefix: str) -> dict[str, Array]:
        return {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}

    detectors = Detectors(
        part("reading."),
        part("full."),
        part("nested."),
        {size: part(f"decoding.{size}.") for size in document.sizes},
        dict(zip(document.sizes, document.validation, strict=True)),
    )
    try:
        check_detectors(detectors, count, len(classes), document.sample_rate)
    except ValueError as fault:
        raise Damaged(str(fault)) from None
    return EventRun(
        classes=np.array(classes),
        features=list(map(_contour, document.features)),
        collars_s=np.array(document.collars_s),
        detectors=detectors,
        importance=arrays["importance"],
        skipped=[Skipped(entry.name, entry.reason) for entry in document.skipped],
        evidence=_evidence(document, arrays),
        **plain,
    )


def _contour(text: str) -> Expression:
    try:
        feature = parse(text)
    except ExpressionError as error:
        raise Damaged(f"a feature cannot be read ({str(error).rstrip('.')})") from None
    _require(feature.type.dims == ("t",), f"the feature {quoted(text)} is not a contour")
    return feature


def _evidence(document: EventDocument, arrays: dict[str, Array]) -> EventEvidence:
    recordings = [ScoredRecording(**msgspec.structs.asdict(entry)) for entry in document.held_out]
    if not recordings:
        return EventEvidence({}, None)
    _require(len(document.features) in document.scored, "its scores do not go with its held-out recordings")

    def events(key: str, width: int) -> list[Array]:
        rows = arrays.get(key, np.empty(0))
        _require(rows.shape[1:] == (width + 1,), f"the array {key} has the wrong shape")
        _require(np.isin(rows[:, 2], range(len(document.classes))).all(), f"{key} names no class")
        return [rows[rows[:, -1] == number, :-1] for number in range(len(recordings))]

    def card(key: object) -> EventScorecard:
        collars_s = np.array(document.collars_s)
        return EventScorecard(
            document.classes, collars_s, recordings, events("marks", 3), events(f"found.{key}", 4)
        )

    return EventEvidence({size: card(size) for size in document.scored}, card("llds"))


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise Damaged(fault)
