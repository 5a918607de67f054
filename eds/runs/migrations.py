"""The documents and arrays of formats 1 to 3, brought to the current format."""

from typing import Any

import numpy as np

from eds.algebra import Array
from eds.runs.archive import Damaged, checksum, require

Arrays = dict[str, Array]
Migrated = tuple[dict[str, Any], Arrays]

# Format 3 has one checksum of all these, for a run of events.
_CHECKED_EVENTS = ("sample_rate", "classes", "features", "sizes", "scored")


def migrated(document: dict[str, Any], arrays: Arrays) -> Migrated:
    """Whatever they check of themselves is checked here. The rest is left to the current format's checks."""
    try:
        arrays = {**arrays, "rejected": np.empty((0, 4)), "unannotated": np.empty((0, 3))}
        return (_events if document.get("task") == "events" else _clips)(document, arrays)
    except (LookupError, TypeError, AttributeError) as fault:
        raise Damaged(f"a field or an array is missing or not valid ({fault!r:.80})") from None


def _clips(document: dict[str, Any], arrays: Arrays) -> Migrated:
    if document["format"] == 3:
        sums = {key.removeprefix("seal."): it for key, it in arrays.items() if key.startswith("seal.")}
        require(sums, "its arrays are of an older format than run.json")
        changed = [name for name, it in sums.items() if not np.array_equal(it, checksum(document.get(name)))]
    else:
        # There are no checksums, but the classes are sorted, and a model takes the first features.
        changed = ["classes"] * ((document["classes"] or []) != sorted(document["classes"] or []))
        changed += ["models"] * any(it["features"] != sorted(it["features"]) for it in document["models"])
    require(not changed, f"run.json no longer matches its arrays, as its {' and '.join(changed)} changed")
    rows = np.arange(len(document["clips"]))
    defaults: Arrays = {
        "units": rows,
        "copies.origins": rows[:0],
        "copies.columns": np.empty((0, len(document["features"])), np.float32),
    }
    if document.get("quiet_db") is not None:
        arrays["quiet_db"] = np.array(document["quiet_db"], float)
    unplaced = {"name": "", "path": None, "start": None, "end": None}
    return document | {
        "task": document.get("task") or ("numbers" if document["classes"] is None else "classes"),
        "predictor": "clip model",
        "searched": [unplaced | {"digest": digest} for digest in document.get("searched", [])],
    }, defaults | arrays | {"origins": rows, "marks": np.empty((0, 4))}


def _events(document: dict[str, Any], arrays: Arrays) -> Migrated:
    """It kept only its held-out recordings, and neither their scores nor any contour's values."""
    from eds.detection.scoring import scores_of, tally

    summed = checksum([document.get(name) for name in _CHECKED_EVENTS])
    require(np.array_equal(arrays.get("seal", ()), summed), "run.json no longer matches its arrays")
    held, count, collars_s = document["held_out"], len(document["features"]), np.array(document["collars_s"])
    units, marks = np.array([it["unit"] for it in held], int), arrays.get("marks", np.empty((0, 4)))

    def score(name: object) -> dict[str, float]:
        found = arrays[f"predictions.{name}"] = arrays[f"found.{name}"]
        own = ([rows[rows[:, -1] == number] for number in range(len(held))] for rows in (marks, found))
        counted = tally(next(own), next(own), [it["seconds"] for it in held], units.tolist(), collars_s)
        return dict(zip(("score", "low", "high"), scores_of(counted).pooled.f1, strict=True))

    models = [
        {"kind": "networks", "validation": f1, "features": list(range(min(size, count)))}
        | {"held_out": score(size) if size in document["scored"] else None}
        for size, f1 in zip(document["sizes"], document["validation"], strict=True)
    ]
    unscored: dict[str, Any] = {
        "from_clips": None,
        "from_copies": None,
        "clips": 0,
        "score": None,
        "shifts": [],
    }
    upgraded = document | {
        "predictor": "detector",
        "default": count,
        "models": models,
        "llds": score("llds") if held else None,
        "chance": 0.0,
        "clips": [it | {"source": it["digest"]} for it in held],
        "warnings": [document["unmarked"]] * bool(document["unmarked"]),
        "changes": [{"kind": kind, "used": True} | unscored for kind in document["copies"]],
    }
    # Its rules weighed neither a span's beginning nor the bout around it.
    rules = {key: np.pad(it, [(0, 0), (0, 2)]) for key, it in arrays.items() if key.endswith(".rules")}
    return upgraded, arrays | rules | {
        "bands_hz": np.tile([0, document["sample_rate"] / 2], (len(document["classes"]), 1)),
        "collars_s": collars_s,
        "held_out": np.ones(len(held), bool),
        "units": units,
        "marks": marks,
        "origins": np.empty(0, int),
        "labels": np.empty((0, len(document["classes"])), np.int8),
        "columns": np.empty((0, count), np.float32),
    }
