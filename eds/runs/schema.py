"""A run as a JSON document and named arrays, and the checks on the way back.

A run of format 1 is read as it is: format 2 only adds a kind of model.
"""

import math
from typing import Any

import numpy as np

from eds.algebra import Array, Expression, parse
from eds.combination import Model
from eds.combination.model import check_arrays
from eds.data.cells import quoted
from eds.data.dataset import Skipped
from eds.data.limits import MAX_RATE, MIN_RATE
from eds.errors import EDSError, ExpressionError
from eds.runs.archive import Damaged
from eds.runs.evidence import ClipRecord, Evidence, Result
from eds.runs.provenance import require_plugins
from eds.runs.run import Run

FORMAT = 2

# A shape is a type, a tuple of alternatives, [shape] for a list, {str: shape} for a mapping,
# or a dict of fields.
_RESULT = {"score": float, "low": float, "high": float}
_GENERATION = {
    "generation": int,
    "seconds": float,
    "candidates": int,
    "dropped": int,
    "fitness": float,
    "best": str,
}
_SHAPE = {
    "sample_rate": int,
    "summary": str,
    "sampled": str,
    "classes": (None, [str], [bool], [float]),
    "default": int,
    "models": [{"kind": str, "validation": float, "held_out": (None, _RESULT), "features": [int]}],
    "llds": (None, _RESULT),
    "chance": float,
    "features": [str],
    "settings": {"seed": int, str: (None, bool, float, str, [str])},
    "versions": {str: str},
    "plugins": {str: {"source": str, "version": str}},
    "interrupted": bool,
    "history": [_GENERATION],
    "skipped": [{"name": str, "reason": str}],
    "clips": [
        {"name": str, "path": (None, str), "start": (None, float), "end": (None, float), "digest": str}
    ],
}


def encode(run: Run) -> tuple[dict[str, Any], dict[str, Array]]:
    evidence = run.evidence
    arrays = {
        "importance": run.importance,
        "labels": evidence.labels,
        "held_out": evidence.held_out,
        "columns": evidence.columns,
    }

    def stored(result: Result | None, name: str) -> dict[str, float] | None:
        if result is None:
            return None
        arrays[f"predictions.{name}"] = result.predictions
        return {key: float(getattr(result, key)) for key in _RESULT}

    for size, model in run.models.items():
        arrays.update({f"model.{size}.{key}": array for key, array in model.arrays.items()})
    document = {
        "format": FORMAT,
        "sample_rate": run.sample_rate,
        "summary": run.summary,
        "sampled": run.sampled,
        "classes": None if run.classes is None else _plain_labels(run.classes),
        "default": run.default,
        "features": [str(feature) for feature in run.features],
        "settings": run.settings,
        "versions": run.versions,
        "plugins": run.plugins,
        "interrupted": run.interrupted,
        "chance": evidence.chance,
        "llds": stored(evidence.llds, "llds"),
        "models": [
            {
                "kind": model.kind,
                "validation": float(model.validation),
                "held_out": stored(evidence.results.get(size), str(size)),
                "features": model.features,
            }
            for size, model in sorted(run.models.items())
        ],
        "history": run.history,
        "skipped": [clip._asdict() for clip in run.skipped],
        "clips": [clip._asdict() for clip in evidence.clips],
    }
    return document, arrays


def _plain_labels(classes: Array) -> list[Any]:
    labels = [label.item() if isinstance(label, np.generic) else label for label in classes]
    return labels if _fault(labels, _SHAPE["classes"]) is None else [str(label) for label in classes]


def check_format(document: Any, name: str) -> None:
    number = document.get("format") if isinstance(document, dict) else None
    if type(number) is not int or number < 1:
        raise Damaged("it states no format")
    if number > FORMAT:
        raise EDSError(
            f"{name} has format {str(number)[:20]}, from a newer EDS, and this one reads up to {FORMAT}. "
            "Upgrade EDS to open it."
        )


def decode(document: dict[str, Any], arrays: dict[str, Array], name: str) -> Run:
    _require(
        (fault := _fault(document, _SHAPE)) is None, f"the field {quoted((fault or '')[1:])} is not valid"
    )
    _require(MIN_RATE <= document["sample_rate"] <= MAX_RATE, "the sample rate is out of range")
    require_plugins(document["plugins"], name)
    features = [_feature(text) for text in document["features"]]
    classes = _classes(document["classes"])
    models = {
        len(entry["features"]): _model(entry, arrays, features, classes) for entry in document["models"]
    }
    _require(document["default"] in models, "the default size has no model")
    return Run(
        sample_rate=document["sample_rate"],
        classes=classes,
        features=features,
        models=models,
        default=document["default"],
        importance=_array(arrays, "importance", "f", len(features)),
        history=document["history"],
        settings=document["settings"],
        versions=document["versions"],
        plugins=document["plugins"],
        skipped=[Skipped(entry["name"], entry["reason"]) for entry in document["skipped"]],
        summary=document["summary"],
        sampled=document["sampled"],
        interrupted=document["interrupted"],
        evidence=_evidence(document, arrays, classes),
    )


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
    _require(len(set(labels)) == len(labels) > 1, "the classes are not two or more distinct labels")
    # NumPy gives every label the room of the longest.
    _require(len(labels) * max(len(str(label)) for label in labels) < 2**26, "the classes are too long")
    return np.array(labels)


def _model(
    entry: dict[str, Any], arrays: dict[str, Array], features: list[Expression], classes: Array | None
) -> Model:
    indices = entry["features"]
    known = all(0 <= index < len(features) for index in indices)
    _require(known and 0 < len(indices) == len(set(indices)), "a model names features that the run lacks")
    prefix = f"model.{len(indices)}."
    own = {key.removeprefix(prefix): array for key, array in arrays.items() if key.startswith(prefix)}
    try:
        check_arrays(own, len(indices), 1 if classes is None else len(classes))
    except ValueError as fault:
        raise Damaged(str(fault)) from None
    return Model(entry["kind"], indices, own, entry["validation"])


def _evidence(document: dict[str, Any], arrays: dict[str, Array], classes: Array | None) -> Evidence:
    clips = [ClipRecord(*(entry[key] for key in ClipRecord._fields)) for entry in document["clips"]]
    held_out = _array(arrays, "held_out", "b", len(clips))
    tested = int(held_out.sum())
    _require(tested < len(clips), "it has no training clips")

    def labels(key: str, count: int) -> Array:
        values = _array(arrays, key, "f" if classes is None else "i", count)
        _require(classes is None or ((values >= 0) & (values < len(classes))).all(), f"{key} names no class")
        return values

    def result(entry: dict[str, float] | None, key: str) -> Result | None:
        _require((entry is None) == (tested == 0), "its scores do not go with its held-out clips")
        if entry is None:
            return None
        _require(all(abs(entry[field]) <= 1.001 for field in _RESULT), "a score is out of range")
        return Result(labels(f"predictions.{key}", tested), *(entry[field] for field in _RESULT))

    held = {len(entry["features"]): entry["held_out"] for entry in document["models"]}
    return Evidence(
        clips=clips,
        labels=labels("labels", len(clips)),
        held_out=held_out,
        columns=_array(arrays, "columns", "f", len(clips), len(document["features"])),
        results={size: found for size, entry in held.items() if (found := result(entry, str(size)))},
        llds=result(document["llds"], "llds"),
        chance=document["chance"],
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


def _fault(value: Any, shape: Any) -> str | None:
    """The way to the first part of `value` that does not have its shape, such as ".models[0].kind"."""
    if isinstance(shape, tuple):
        return None if any(_fault(value, option) is None for option in shape) else ""
    if isinstance(shape, list):
        if not isinstance(value, list):
            return ""
        parts = [(f"[{index}]", item, shape[0]) for index, item in enumerate(value)]
    elif isinstance(shape, dict):
        if not isinstance(value, dict):
            return ""
        parts = [(f".{key}", value.get(key, ...), inner) for key, inner in shape.items() if key is not str]
        parts += [(f".{key}", item, shape[str]) for key, item in value.items() if str in shape]
    elif shape in (int, float):
        whole = type(value) is int and abs(value) < 2**64
        return None if whole or (shape is float and type(value) is float and math.isfinite(value)) else ""
    else:
        return None if (value is None if shape is None else type(value) is shape) else ""
    for step, item, inner in parts:
        if (rest := _fault(item, inner)) is not None:
            return step + rest
    return None
