"""A run as a JSON document and named arrays, and the checks on the way back."""

import json
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from eds.algebra import Array, Expression, parse
from eds.data.dataset import Skipped
from eds.errors import EDSError, ExpressionError
from eds.labels import LABEL_KINDS, LabelKind
from eds.predictors import PREDICTORS, Predictor
from eds.predictors.predictor import Stored, checked
from eds.quoting import quoted
from eds.results.evidence import ClipRecord, Evidence, Result
from eds.runs.archive import Damaged, checksum, pack_json, require
from eds.runs.document import FORMAT, Document, StoredClip, StoredModel, StoredScore
from eds.runs.migrations import migrated
from eds.runs.privacy import located, portable, without_folders
from eds.runs.provenance import require_plugins
from eds.runs.run import Run

# What a run and its document hold under one name and in one form.
_COPIED = sorted(
    {it.name for it in fields(Run)}.intersection(Document.__struct_fields__)
    - {"predictor", "skipped", "searched"}
)
# The fields that give the arrays their meaning. The arrays hold a checksum of each, so an edit is noticed.
CHECKED = ("sample_rate", "task", "classes", "features", "models", "llds")
_PER_CLIP_AND_ROW = ("held_out", "units", "origins", "labels", "columns", "marks", "rejected", "unannotated")


def encode(run: Run, folder: Path) -> tuple[dict[str, Any], dict[str, Array]]:
    """For a run that is to lie in `folder`."""
    run = without_folders(run)
    evidence, stored = run.evidence, run.predictor.stored()
    arrays = {"importance": run.importance, **{key: getattr(evidence, key) for key in _PER_CLIP_AND_ROW}}
    if run.fingerprints is not None:
        arrays["fingerprints"] = run.fingerprints

    def score(result: Result | None, name: object) -> StoredScore | None:
        if result is None:
            return None
        arrays[f"predictions.{name}"] = result.predictions
        return StoredScore(result.score, result.low, result.high)

    def clips(records: list[ClipRecord]) -> list[StoredClip]:
        return [StoredClip(*it._replace(path=it.path and portable(it.path, folder))) for it in records]

    plain: dict[str, Any] = {name: getattr(run, name) for name in _COPIED}
    plain |= _paths_of(plain, partial(portable, folder=folder))
    plain["skipped"] = [clip._asdict() for clip in run.skipped]
    classes = None if evidence.classes is None else _plain_labels(evidence.classes)
    known = 0 if run.classes is None else len(run.classes)
    structured = Document(
        sample_rate=run.sample_rate,
        task=run.task.name,
        predictor=run.predictor.name,
        classes=classes and classes[:known],
        unlearnt=(classes or [])[known:],
        features=list(map(str, run.features)),
        default=stored.default,
        models=[
            StoredModel(kind, validation, score(evidence.results.get(size), size), list(range(size)))
            for size, (kind, validation) in sorted(stored.models.items())
        ],
        llds=score(evidence.llds, "llds"),
        chance=run.held_out().chance if evidence.results else None,
        clips=clips(evidence.clips),
        searched=clips(run.searched),
        **plain,
    )
    document = json.loads(pack_json(structured))
    sums = {f"checksum.{name}": checksum(document[name]) for name in CHECKED}
    return document, {**arrays, **stored.arrays, **sums}


def check_format(document: Any, name: str) -> None:
    number = document.get("format") if isinstance(document, dict) else None
    if type(number) is not int or number < 1:
        raise Damaged("it states no format")
    if number > FORMAT:
        raise EDSError(
            f"{name} has format {str(number)[:20]}, from a newer EDS, and this one reads up to {FORMAT}. "
            "Upgrade EDS to open it."
        )


def decode(stored: dict[str, Any], arrays: dict[str, Array], folder: Path) -> Run:
    try:
        if stored["format"] < FORMAT:
            stored, arrays = migrated(stored, arrays)
        else:
            changed = [
                it
                for it in CHECKED
                if not np.array_equal(arrays.get(f"checksum.{it}", ()), checksum(stored.get(it)))
            ]
            require(
                not changed, f"run.json no longer matches its arrays, as its {' and '.join(changed)} changed"
            )
        return _run(msgspec.convert(stored, Document), arrays, folder)
    except (msgspec.ValidationError, UnicodeError) as fault:
        raise Damaged(f"a field is not valid ({quoted(fault)})") from None
    except EDSError:
        raise
    except ValueError as fault:
        raise Damaged(str(fault)) from None


def _run(document: Document, arrays: dict[str, Array], folder: Path) -> Run:
    plain = {field: msgspec.to_builtins(getattr(document, field)) for field in _COPIED}
    plain |= _paths_of(plain, partial(located, folder=folder))
    seed = plain["settings"].get("seed")
    require(type(seed) is int and seed >= 0, "its settings have no seed")
    require_plugins(plain["plugins"], quoted(folder))
    require(document.task in LABEL_KINDS and document.predictor in PREDICTORS, "its task is unknown")
    kind, predictor = LABEL_KINDS[document.task], PREDICTORS[document.predictor]
    features = [_feature(text, predictor.feature_dims) for text in document.features]
    models = {len(it.features): (it.kind, it.validation) for it in document.models}
    firsts = all(it.features == list(range(len(it.features))) for it in document.models)
    require(
        firsts and all(0 < size <= len(features) for size in models),
        "a model names features that the run lacks",
    )
    require(document.default in models, "the default size has no model")
    require(all(np.isfinite(array).all() for array in arrays.values()), "an array is not finite")
    evidence = _evidence(document, arrays, kind, folder)
    base = Predictor(kind, _classes(document.classes), document.sample_rate, features, document.default, seed)
    has_prints = "fingerprints" in arrays
    return Run(
        predictor=predictor.restored(base, Stored(models, document.default, arrays), evidence),
        importance=checked(arrays, "importance", "f", len(features)),
        evidence=evidence,
        fingerprints=checked(arrays, "fingerprints", "f", len(evidence.clips), None) if has_prints else None,
        skipped=[Skipped(entry.name, entry.reason) for entry in document.skipped],
        searched=_records(document.searched, folder),
        **plain,
    )


def _paths_of(plain: dict[str, Any], changed: Callable[[str], str]) -> dict[str, Any]:
    """The plain values that hold paths, with each path changed."""
    paths: dict[str, Any] = {"sources": list(map(changed, plain["sources"]))}
    for name, key in (("settings", "noise"), ("reading", "audio_dir")):
        if isinstance(path := plain[name].get(key), str):
            paths[name] = plain[name] | {key: changed(path)}
    return paths


def _evidence(document: Document, arrays: dict[str, Array], kind: LabelKind, folder: Path) -> Evidence:
    clips = _records(document.clips, folder)
    held_out, origins = checked(arrays, "held_out", "b", len(clips)), checked(arrays, "origins", "i", None)
    units, marks = checked(arrays, "units", "i", len(clips)), checked(arrays, "marks", "f", None, 4)
    require(np.isin(origins, range(len(clips))).all() and (units >= 0).all(), "its rows name no clip")
    classes = _classes(document.classes and document.classes + document.unlearnt)
    labels = arrays.get("labels", np.empty(()))
    require(labels.shape[:1] == origins.shape and kind.holds(labels, classes), "labels is out of range")

    def result(score: StoredScore | None, name: object) -> Result | None:
        if score is None:
            return None
        require(f"predictions.{name}" in arrays, f"the array predictions.{name} is missing")
        return Result(arrays[f"predictions.{name}"], score.score, score.low, score.high)

    scored = {len(it.features): result(it.held_out, len(it.features)) for it in document.models}
    results, llds = {size: it for size, it in scored.items() if it}, result(document.llds, "llds")
    agree = held_out.any() == bool(results) == (document.default in results) == bool(llds)
    require(agree, "its scores do not go with its held-out clips")
    columns = checked(arrays, "columns", "f", len(origins), len(document.features))
    known = checked(arrays, "rejected", "f", None, 4), checked(arrays, "unannotated", "f", None, 3)
    return Evidence(
        kind, classes, clips, held_out, units, origins, labels, columns, marks, results, llds, *known
    )


def _records(clips: list[StoredClip], folder: Path) -> list[ClipRecord]:
    records = (ClipRecord(*msgspec.structs.astuple(clip)) for clip in clips)
    return [it._replace(path=it.path and located(it.path, folder)) for it in records]


def _feature(text: str, dims: tuple[str, ...]) -> Expression:
    try:
        feature = parse(text)
    except ExpressionError as error:
        raise Damaged(f"a feature cannot be read ({str(error).rstrip('.')})") from None
    require(feature.type.dims == dims, f"the feature {quoted(text)} has the wrong type")
    return feature


def _plain_labels(classes: Array) -> list[Any]:
    labels = [label.item() if isinstance(label, np.generic) else label for label in classes]
    return labels if _of_one_kind(labels) else [str(label) for label in classes]


def _of_one_kind(labels: list[Any]) -> bool:
    kinds = {type(label) for label in labels}
    return kinds in ({str}, {bool}) or (kinds <= {int, float} and all(abs(it) < 2**63 for it in labels))


def _classes(labels: list[Any] | None) -> Array | None:
    if labels is None:
        return None
    require(_of_one_kind(labels), "the classes mix text and numbers")
    require(len(set(labels)) == len(labels) > 0, "the classes are not distinct labels")
    # NumPy gives every label the room of the longest.
    require(len(labels) * max(len(str(label)) for label in labels) < 2**26, "the classes are too long")
    return np.array(labels)
