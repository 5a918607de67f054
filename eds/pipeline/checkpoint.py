"""The state of a search after its last whole generation, in one file, with what it was a search of."""

import hashlib
import json
import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import ValidationError

from eds.algebra.operators import all_operators
from eds.algebra.packs import plugin_sources
from eds.atomic import rename, write_files
from eds.data import Dataset
from eds.errors import EDSError, EDSWarning
from eds.quoting import quoted
from eds.runs import Run
from eds.runs.archive import (
    Damaged,
    pack_arrays,
    pack_json,
    read_inside,
    unpack_arrays,
    unpack_json,
)
from eds.runs.document import FORMAT
from eds.runs.folder import CHECKPOINT, NEXT_CHECKPOINT, holds_run, remove, write_run
from eds.runs.provenance import foreign
from eds.runs.stored import check_format
from eds.search import Settings, State

# When a search stops, and what is done after it.
_MAY_CHANGE = ("max_time", "generations", "threshold", "vary", "noise", "false_alarms")
_LAST_FORMAT_WITH_RACES = 2
_OLD_SPLIT = (
    "an earlier version began this search, so it keeps that split, which passes over a source column, a test "
    "part or near-copies. Its score may flatter. Start again for a fair one."
)
_DAMAGE = (Damaged, LookupError, TypeError, ValueError, AttributeError, OverflowError, ValidationError)
_DIGESTS = {"data": "the audio, labels or groups have changed", "plugins": "the plugins have changed"}


class Checkpoints:
    """Keeps a search's `state` in memory. It goes on from `content`, if that is given."""

    def __init__(self, content: bytes | None = None) -> None:
        self.state: State | None = None
        self._content = content
        self._identity: dict[str, Any] = {}

    def resume(self, given: Dataset, linked: Dataset, settings: Settings, test_size: float) -> Dataset:
        """Take up the search, and give the dataset to split: `linked`, unless it was begun without."""
        faults = []
        for dataset in _as_once_split(given, linked):
            self._identity = identity(dataset, settings, test_size) | {"old_split": dataset is not linked}
            try:
                self.state = self._stored()
                break
            except EDSError as fault:
                faults.append(fault)
        else:
            raise faults[0]
        if dataset is not linked:
            warnings.warn(_OLD_SPLIT, EDSWarning, stacklevel=3)
        if self.state and settings.generations is not None and self.state.generation > settings.generations:
            raise EDSError(
                f"the search has done {self.state.generation} generations, and cannot go back to "
                f"{settings.generations}. Ask for at least {self.state.generation}, or start again."
            )
        return dataset

    def save(self, state: State) -> None:
        self.state = state

    def packed(self) -> bytes:
        assert self.state
        return pack_checkpoint(self.state, self._identity)

    def _stored(self) -> State | None:
        if self._content is None:
            return None
        return unpack_checkpoint(self._content, self._identity, "the search", "warm_start=False")


class FolderCheckpoints(Checkpoints):
    """Also writes each state into a locked folder. A run that the search replaces stays whole to the end."""

    def __init__(self, folder: Path, *, resume: bool) -> None:
        super().__init__()
        self._folder, self._resume = folder, resume and holds_run(folder)
        self._name = NEXT_CHECKPOINT if holds_run(folder) else CHECKPOINT

    def save(self, state: State) -> None:
        remove(self._folder, ())
        write_files(self._folder, {self._name: pack_checkpoint(state, self._identity)})
        super().save(state)

    def finish(self, run: Run) -> None:
        write_run(run, self._folder)
        if self._name == NEXT_CHECKPOINT:
            rename(self._folder / NEXT_CHECKPOINT, self._folder / CHECKPOINT)
        remove(self._folder, (NEXT_CHECKPOINT,))

    def _stored(self) -> State | None:
        """A replacement that was cut short goes on if it is of this search, and else the run's own does."""
        if not self._resume:
            return None
        name = quoted(self._folder)
        replacing, own = (read_checkpoint(self._folder, file) for file in (NEXT_CHECKPOINT, CHECKPOINT))
        if replacing is not None:
            with suppress(EDSError):
                return unpack_checkpoint(replacing, self._identity, name, "--overwrite")
        if own is None:
            raise EDSError(f"{name} has no {CHECKPOINT} to resume from. Start again with --overwrite.")
        state = unpack_checkpoint(own, self._identity, name, "--overwrite")
        self._name = CHECKPOINT
        return state


def _as_once_split(given: Dataset, linked: Dataset) -> Iterator[Dataset]:
    """Formats 1 to 3 linked no near-copies, pooled a test part, and grouped by fewer kinds of column."""
    yield linked
    for groups in (given.groups, None):
        plain = given.subset(np.arange(len(given)))
        plain.groups, plain.tested, plain.notes = groups, None, [f"Warning: {_OLD_SPLIT}"]
        del plain.units
        yield plain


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
    """How two identities differ, in words. A setting that is newer than the checkpoint may be anything,
    but for the band: such a search heard all frequencies.
    """
    return "; ".join(
        _DIGESTS.get(key)
        or f"{key.replace('_', ' ')} was {quoted(before.get(key))} and is now {quoted(value)}"
        for key, value in now.items()
        if (key in before or key in (*_DIGESTS, "band")) and before.get(key) != value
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
    except _DAMAGE as fault:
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
