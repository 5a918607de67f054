"""A discovery in a run folder: a checkpoint after each generation, and going on from the last one."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from eds.atomic import rename, write_files
from eds.data import Dataset
from eds.data.recordings import Recordings
from eds.errors import EDSError
from eds.evaluation import Resources
from eds.quoting import quoted
from eds.runs.checkpoint import identity, pack_checkpoint, read_checkpoint, unpack_checkpoint
from eds.runs.discovery import discover
from eds.runs.events.discovery import discover_events
from eds.runs.events.run import EventRun
from eds.runs.folder import CHECKPOINT, NEXT_CHECKPOINT, holds_run, remove, write_run
from eds.runs.run import Run
from eds.search import Settings, State


def discovery_for(dataset: Dataset) -> Callable[..., tuple[Run | EventRun, State]]:
    """`discover`, or its twin for marked recordings."""
    return discover_events if isinstance(dataset, Recordings) else discover


def discover_into(
    folder: Path,
    dataset: Dataset,
    settings: Settings,
    resources: Resources,
    *,
    test_size: float,
    resume: bool,
    with_llds: bool,
    on_generation: Callable[[State], None],
    on_searched: Callable[[State], None],
) -> Run | EventRun:
    """Replace or resume the run in a folder that the caller has locked."""
    checkpoints = Checkpoints(folder, identity(dataset, settings, test_size), resume=resume)

    def keep(state: State) -> None:
        checkpoints.save(state)
        on_generation(state)

    run, _ = discovery_for(dataset)(
        dataset,
        settings,
        resources,
        test_size=test_size,
        with_llds=with_llds,
        state=checkpoints.start,
        on_generation=keep,
        on_searched=on_searched,
    )
    checkpoints.finish(run)
    return run


class Checkpoints:
    """Where one search keeps its state in a locked folder. A run that it replaces stays whole to the end.

    `start` is the state to continue from, or None.
    """

    def __init__(self, folder: Path, searched: dict[str, Any], *, resume: bool) -> None:
        self._folder, self._searched = folder, searched
        self._name = NEXT_CHECKPOINT if holds_run(folder) else CHECKPOINT
        self.start = self._resumed() if resume and holds_run(folder) else None

    def save(self, state: State) -> None:
        remove(self._folder, ())
        write_files(self._folder, {self._name: pack_checkpoint(state, self._searched)})

    def finish(self, run: Run | EventRun) -> None:
        write_run(run, self._folder)
        if self._name == NEXT_CHECKPOINT:
            rename(self._folder / NEXT_CHECKPOINT, self._folder / CHECKPOINT)
        remove(self._folder, (NEXT_CHECKPOINT,))

    def _resumed(self) -> State:
        """A replacement that was cut short goes on if it is of this search, and else the run's own does."""
        name = quoted(self._folder)
        replacing, own = (read_checkpoint(self._folder, file) for file in (NEXT_CHECKPOINT, CHECKPOINT))
        if replacing is not None:
            with suppress(EDSError):
                return unpack_checkpoint(replacing, self._searched, name, "--overwrite")
        if own is None:
            raise EDSError(f"{name} has no {CHECKPOINT} to resume from. Start again with --overwrite.")
        self._name = CHECKPOINT
        return unpack_checkpoint(own, self._searched, name, "--overwrite")
