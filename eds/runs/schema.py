"""A run as a JSON document and named arrays, and the checks on the way back.

Older formats are read as they are: format 2 added a kind of model, and format 3 fields with defaults.
"""

import hashlib
import json
from dataclasses import fields
from typing import Any

import msgspec
import numpy as np

from eds.algebra import Array, Expression, parse
from eds.combination.model import Model, check_arrays
from eds.data.dataset import Skipped
from eds.errors import EDSError, ExpressionError
from eds.quoting import quoted
from eds.runs.archive import Damaged, pack_json
from eds.runs.document import FORMAT, Document, HeldOut, StoredModel
from eds.runs.evidence import ClipRecord, Copies, Evidence, Result
from eds.runs.provenance import require_plugins
from eds.runs.run import Run
from eds.tasks import CLASSES, NUMBERS, TASKS, Task
from eds.tasks.task import Form

# What a run and its document hold under one name and in one form.
_COPIED = sorted(
    {field.name for field in fields(Run)}.intersection(Document.__struct_fields__)
    - {"task", "classes", "features", "models", "skipped"}
)
# The fields that give the arrays their meaning. The arrays hold a digest of each, so an edit is noticed.
_SEALED = ("sample_rate", "task", "classes", "features", "models", "llds", "chance")


def encode(run: Run) -> tuple[dict[str, Any], dict[str, Array]]:
    evidence = run.evidence
    arrays = {
        "importance": run.importance,
        "labels": evidence.labels,
        "held_out": evidence.held_out,
        "columns": evidence.columns,
    }

    if evidence.units is not None:
        arrays["units"] = evidence.units.astype(np.int64)

    if evidence.copies is not None:
        arrays["copies.columns"], arrays["copies.origins"] = evidence.copies

    def stored(result: Result | None, name: str) -> HeldOut | None:
        if result is None:
            return None
        arrays[f"predictions.{name}"] = result.predictions
        return HeldOut(result.score, result.low, result.high)

    for size, model in run.models.items():
        arrays.update({f"model.{size}.{key}": array for key, array in model.arrays.items()})
    plain: dict[str, Any] = {name: getattr(run, name) for name in _COPIED}
    plain["skipped"] = [clip._asdict() for clip in run.skipped]
    plain["clips"] = [clip._asdict() for clip in evidence.clips]
    structured = Document(
        task=run.task.name,
        classes=None if run.classes is None else _plain_labels(run.classes),
        features=[str(feature) for feature in run.features],
        chance=evidence.chance,
        llds=stored(evidence.llds, "llds"),
        models=[
            StoredModel(
                model.kind, model.validation, stored(evidence.results.get(size), str(size)), model.features
            )
            for size, model in sorted(run.models.items())
        ],
        **plain,
    )
    document = json.loads(pack_json(structured))
    return document, arrays | {f"seal.{name}": _seal(document, name) for name in _SEALED}


def _seal(document: dict[str, Any], name: str) -> Array:
    """Numbers count by their value, so a tool that writes 1.0 as 1 changes nothing."""
    value = json.loads(json.dumps(document.get(name)), parse_int=float)
    return np.frombuffer(hashlib.sha256(json.dumps(value, sort_keys=True).encode()).digest()[:8], "<i8")


def _plain_labels(classes: Array) -> list[Any]:
    labels = [label.item() if isinstance(label, np.generic) else label for label in classes]
    return labels if _of_one_kind(labels) else [str(label) for label in classes]


def _of_one_kind(labels: list[Any]) -> bool:
    kinds = {type(label) for label in labels}
    return kinds in ({str}, {bool}) or (kinds <= {int, float} and all(abs(it) < 2**63 for it in labels))


def check_format(document: Any, name: str) -> None:
    number = document.get("format") if isinstance(document, dict) else None
    if type(number) is not int or number < 1:
        raise Damaged("it states no format")
    if number > FORMAT:
        raise EDSError(
            f"{name} has format {str(number)[:20]}, from a newer EDS, and this one reads up to {FORMAT}. "
            "Upgrade EDS to open it."
        )


def decode(stored: dict[str, Any], arrays: dict[str, Array], name: str) -> Run:
    try:
        document = msgspec.convert(stored, Document)
    except (msgspec.ValidationError, UnicodeError) as fault:
        raise Damaged(f"a field is not valid ({quoted(fault)})") from None
    _check_seals(stored, document, arrays)
    _require(type(document.settings.get("seed")) is int, "its settings have no seed")
    plain = {field: msgspec.to_builtins(getattr(document, field)) for field in _COPIED}
    require_plugins(plain["plugins"], name)
    features = [_feature(text) for text in document.features]
    classes = _classes(document.classes)
    task = TASKS.get(document.task or (NUMBERS if classes is None else CLASSES))
    if task is None or not task.fits(classes):
        raise Damaged("its task is unknown, or does not go with its classes")
    models = {len(entry.features): _model(entry, arrays, features, classes) for entry in document.models}
    _require(document.default in models, "the default size has no model")
    _require(all(task.model_arrays <= it.arrays.keys() for it in models.values()), "a model lacks an array")
    return Run(
        task_name=task.name,
        classes=classes,
        features=features,
        models=models,
        importance=_array(arrays, "importance", "f", len(features)),
        skipped=[Skipped(entry.name, entry.reason) for entry in document.skipped],
        evidence=_evidence(document, arrays, task, classes),
        **plain,
    )


def _check_seals(stored: dict[str, Any], document: Document, arrays: dict[str, Array]) -> None:
    seals = {key.removeprefix("seal."): array for key, array in arrays.items() if key.startswith("seal.")}
    changed = [name for name, seal in seals.items() if not np.array_equal(seal, _seal(stored, name))]
    if not seals:
        # Formats 1 and 2 have no digests. Their classes are sorted, and a model takes the first features.
        _require(document.format < 3, "its arrays are of an older format than run.json")
        labels: list[Any] = document.classes or []
        changed += ["classes"] * (_of_one_kind(labels) and labels != sorted(labels))
        changed += ["models"] * any(it.features != list(range(len(it.features))) for it in document.models)
    _require(not changed, f"run.json no longer matches its arrays, as its {' and '.join(changed)} changed")


def _feature(text: str) -> Expression:
    try:
        feature = parse(text)
    except ExpressionError as error:
        raise Damaged(f"a feature cannot be read ({str(error).rstrip('.')})") from None
    _require(not feature.type.dims, f"the feature {quoted(text)} is not a single number")
    return feature


def _classes(labels: list[Any] | None) -> Array | None:
    if labels is None:
        return None
    _require(_of_one_kind(labels), "the classes mix text and numbers")
    _require(len(set(labels)) == len(labels) > 0, "the classes are not distinct labels")
    # NumPy gives every label the room of the longest.
    _require(len(labels) * max(len(str(label)) for label in labels) < 2**26, "the classes are too long")
    return np.array(labels)


def _model(
    entry: StoredModel, arrays: dict[str, Array], features: list[Expression], classes: Array | None
) -> Model:
    indices = entry.features
    known = all(index < len(features) for index in indices)
    _require(known and 0 < len(indices) == len(set(indices)), "a model names features that the run lacks")
    prefix = f"model.{len(indices)}."
    own = {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}
    try:
        check_arrays(own, len(indices), 1 if classes is None else len(classes))
    except ValueError as fault:
        raise Damaged(str(fault)) from None
    return Model(entry.kind, indices, own, entry.validation)


def _evidence(document: Document, arrays: dict[str, Array], task: Task, classes: Array | None) -> Evidence:
    clips = [ClipRecord(**msgspec.structs.asdict(entry)) for entry in document.clips]
    held_out = _array(arrays, "held_out", "b", len(clips))
    tested = int(held_out.sum())
    _require(tested < len(clips), "it has no training clips")

    def labels(key: str, count: int, form: Form) -> Array:
        values = _array(arrays, key, form.kind, count, *form.shape)
        _require(((values >= form.low) & (values <= form.high)).all(), f"{key} is out of range")
        return values

    values_form, predictions_form = task.forms(classes)

    def result(entry: HeldOut | None, key: str) -> Result | None:
        _require((entry is None) == (tested == 0), "its scores do not go with its held-out clips")
        if entry is None:
            return None
        return Result(
            labels(f"predictions.{key}", tested, predictions_form), entry.score, entry.low, entry.high
        )

    copies = None
    if "copies.origins" in arrays:
        origins = labels(
            "copies.origins", arrays["copies.origins"].size, Form("i", (), 0, len(clips) - tested - 1)
        )
        copies = Copies(_array(arrays, "copies.columns", "f", len(origins), len(document.features)), origins)
    held = {len(entry.features): entry.held_out for entry in document.models}
    return Evidence(
        clips=clips,
        labels=labels("labels", len(clips), values_form),
        held_out=held_out,
        columns=_array(arrays, "columns", "f", len(clips), len(document.features)),
        results={size: found for size, entry in held.items() if (found := result(entry, str(size)))},
        llds=result(document.llds, "llds"),
        chance=document.chance,
        copies=copies,
        units=_array(arrays, "units", "i", len(clips)) if "units" in arrays else None,
    )


def _array(arrays: dict[str, Array], key: str, kind: str, *shape: int) -> Array:
    _require(key in arrays, f"the array {key} is missing")
    array = arrays[key]
    _require(
        array.dtype.kind == kind and array.shape == shape, f"the array {key} has the wrong shape or type"
    )
    _require(np.isfinite(array).all(), f"the array {key} is not finite")
    return array


def _require(condition: object, fault: str) -> None:
    if not condition:
        raise Damaged(fault)
