"""The state of a search after its last whole generation, in one file, with what it was a search of."""

import hashlib
import json
import math
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from eds.algebra.operators import all_operators
from eds.algebra.packs import plugin_sources
from eds.data import Dataset
from eds.errors import EDSError, EDSWarning
from eds.quoting import quoted
from eds.runs.archive import (
    Damaged,
    pack_arrays,
    pack_json,
    read_inside,
    unpack_arrays,
    unpack_json,
)
from eds.runs.document import FORMAT
from eds.runs.folder import CHECKPOINT
from eds.runs.provenance import foreign
from eds.runs.schema import check_format
from eds.search import Settings, State

# When a search stops, and what is done after it.
_MAY_CHANGE = ("max_time", "generations", "threshold", "vary", "noise")
_LAST_FORMAT_WITH_RACES = 2
_DIGESTS = {"data": "the audio, labels or groups have changed", "plugins": "the plugins have changed"}


def identity(dataset: Dataset, settings: Settings, test_size: float) -> dict[str, Any]:
    """All that must stay the same for a search to be continued. When it stops may change."""
    plugins = [it["version"] for it in foreign(all_operators()).values()]
    facts = {
        "data": dataset.digest,
        "sample_rate": dataset.sample_rate,
        "test_size": test_size,
        **{key: value for key, value in asdict(settings).items() if key not in _MAY_CHANGE},
        "plugins": plugins + [hashlib.sha256(content).hexdigest() for content in plugin_sources().values()],
    }
    return json.loads(pack_json(facts))


def _changes(before: dict[str, Any], now: dict[str, Any]) -> str:
    """How two identities differ, in words. A setting that is newer than the checkpoint may be anything."""
    return "; ".join(
        _DIGESTS.get(key)
        or f"{key.replace('_', ' ')} was {quoted(before.get(key))} and is now {quoted(value)}"
        for key, value in now.items()
        if (key in before or key in _DIGESTS) and before.get(key) != value
    )


def pack_checkpoint(state: State, searched: dict[str, Any]) -> bytes:
    fields, arrays = state.stored()
    document = pack_json({"format": FORMAT, "identity": searched, "state": fields})
    members = {f"state.{key}": array for key, array in arrays.items()}
    return pack_arrays({"json": np.frombuffer(document, np.uint8), **members})


def unpack_checkpoint(content: bytes, searched: dict[str, Any], name: str, restart: str) -> State:
    """The state, if it is of this very search. For messages, `restart` is the option that starts anew."""
    try:
        arrays = unpack_arrays(content, CHECKPOINT)
        document = unpack_json(arrays.pop("json").tobytes(), "its document")
        check_format(document, name)
        if changed := _changes(document["identity"], searched):
            raise EDSError(
                f"cannot resume {name}: {changed}. Give the same data and settings as before, "
                f"or start again with {restart}."
            )
        is_old = document["format"] <= _LAST_FORMAT_WITH_RACES
        fields = _migrated(document["state"]) if is_old else document["state"]
        state = State.restore(fields, {k.removeprefix("state."): v for k, v in arrays.items()})
    except (Damaged, LookupError, TypeError, ValueError, AttributeError, OverflowError) as fault:
        if type(fault) is EDSError:
            raise
        cause = fault if isinstance(fault, Damaged) else "its content is not a search's state"
        raise EDSError(f"the checkpoint of {name} is damaged: {cause}. Start again with {restart}.") from None
    if is_old:
        warnings.warn(
            f"{name} was begun by an earlier version of EDS. It goes on from its population with this "
            "version's search, so the result will differ from that of an unbroken run.",
            EDSWarning,
            stacklevel=3,
        )
    return state


def _migrated(fields: dict[str, Any]) -> dict[str, Any]:
    """The population, the history and the waiting candidates of an earlier search. Its races are given up.

    Format 1 had no penalty, but a factor that fell by 4% for each operator.
    """
    members = [
        [source, feature, "random", penalty[0] if penalty else math.log(factor, 0.96), island, fitness]
        for source, feature, factor, fitness, island, *penalty in fields["members"]
    ]
    return {
        **fields,
        "members": members,
        "pending": [[[text, "random"] for text in candidates] for candidates, *_ in fields["pending"]],
        "seeds": [text for text, _ in fields["waiting"]],
        "cached": fields["paid"],
        "trials": None,
    }


def read_checkpoint(folder: Path, name: str = CHECKPOINT) -> bytes | None:
    try:
        return read_inside(folder, name)
    except Damaged:
        return None
