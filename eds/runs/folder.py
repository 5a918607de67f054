"""The run folder on disk: which files are its own, and saving and loading a run."""

import hashlib
import os
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from eds.atomic import drafts_of, rename, write_files
from eds.errors import EDSError
from eds.outputs import OutputFolder
from eds.outputs.journal import JOURNAL
from eds.outputs.locks import locked
from eds.quoting import quoted
from eds.results.files import RUN_RESULT_FILES
from eds.runs.archive import (
    MAX_ARRAY_BYTES,
    MAX_JSON_BYTES,
    Damaged,
    pack_arrays,
    pack_json,
    read_inside,
    unpack_arrays,
    unpack_json,
)
from eds.runs.run import Run
from eds.runs.stored import check_format, decode, encode

DOCUMENT, ARRAYS, CHECKPOINT, REPORT = RUN_FILES = ("run.json", "arrays.npz", "checkpoint.npz", "report.html")
RESULTS = "results"
# The checkpoint of a search that is to replace the folder's run, which stays whole until that search ends.
NEXT_CHECKPOINT = "checkpoint.next.npz"
# Two files cannot be replaced at once, so the old arrays wait here until the new run.json is in place.
_OLD_ARRAYS = ".arrays.old.npz"


def holds_run(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in RUN_FILES)


def results_folder(folder: Path, overwrite: bool, flag: str = "--overwrite") -> OutputFolder:
    """Where a run's tables and figures go. It refuses if a person's file there would be lost."""
    # In someone else's run it may be a link to a folder outside.
    if (place := folder / RESULTS).is_symlink() and holds_run(folder):
        place.unlink()
    unrecorded = not os.path.lexists(place / JOURNAL) and _predates_journals(folder)
    return OutputFolder(place, "run", RUN_RESULT_FILES, (), overwrite or unrecorded, flag)


def _predates_journals(folder: Path) -> bool:
    """Such a run kept no record of the results that it wrote."""
    with suppress(Damaged):
        return isinstance(document := _read_document(folder), dict) and document.get("format") in (1, 2, 3)
    return False


def remove(folder: Path, names: tuple[str, ...]) -> None:
    """Delete these run files, and what a killed process left half written. Nothing else is touched."""
    leftovers = [file for name in (*RUN_FILES, NEXT_CHECKPOINT) for file in drafts_of(folder / name)]
    for file in [*(folder / name for name in names), *leftovers]:
        try:
            file.unlink(missing_ok=True)
        except OSError as error:
            raise EDSError(
                f"cannot remove {quoted(file)}: {error.strerror}. Choose another folder."
            ) from None


def write_run(run: Run, folder: Path, checkpoint: bytes | None = None) -> None:
    """Replace the run in a locked folder, and drop the report and the results of the old one."""
    document, arrays = encode(run, folder)
    content = pack_arrays(arrays)
    if len(content) > MAX_ARRAY_BYTES:
        raise EDSError(
            f"the run's arrays take {len(content) / 2**30:.1f} GiB, more than a run folder may hold. "
            "Train on a part of the clips."
        )
    document["arrays_sha256"] = hashlib.sha256(content).hexdigest()
    files = {ARRAYS: content, DOCUMENT: pack_json(document)}
    _settle(folder)
    try:
        if os.path.lexists(folder / ARRAYS):
            rename(folder / ARRAYS, folder / _OLD_ARRAYS)
        write_files(folder, files if checkpoint is None else {**files, CHECKPOINT: checkpoint})
    finally:
        _settle(folder)
    remove(folder, (REPORT,))
    if (folder / RESULTS).is_dir() and not (folder / RESULTS).is_symlink():
        remove(folder / RESULTS, RUN_RESULT_FILES)


def _settle(folder: Path) -> None:
    """End a replacement: the old arrays go back if run.json is still theirs, and else they go."""
    if os.path.lexists(folder / _OLD_ARRAYS):
        with suppress(Damaged):
            _arrays_of(_read_document(folder), folder, _OLD_ARRAYS)
            rename(folder / _OLD_ARRAYS, folder / ARRAYS)
        remove(folder, (_OLD_ARRAYS,))


def save_run(
    run: Run,
    path: str | PathLike[str],
    checkpoint: bytes | None = None,
    *,
    overwrite: bool = False,
) -> None:
    folder = Path(path).expanduser()
    with locked(folder):
        if holds_run(folder) and not overwrite:
            raise EDSError(
                f"{quoted(folder)} holds a run already. Choose another folder, or pass overwrite=True."
            )
        results_folder(folder, overwrite, "overwrite=True")
        write_run(run, folder, checkpoint)
        remove(folder, (NEXT_CHECKPOINT,) if checkpoint else (NEXT_CHECKPOINT, CHECKPOINT))


def read_run(path: str | PathLike[str]) -> Run:
    """Read a run folder. It is checked throughout, and nothing in it is executed or imported."""
    folder = Path(path).expanduser()
    name = quoted(folder)
    if not os.path.lexists(folder / DOCUMENT):
        if os.path.lexists(folder / CHECKPOINT):
            raise EDSError(f"{name} is an unfinished run. Repeat its `eds evolve` command with --resume.")
        fault = f"has no {DOCUMENT}" if os.path.isdir(folder) else "is not a folder"
        raise EDSError(f"{name} {fault}. Name the folder that `eds evolve --out` made.")
    try:
        document = _read_document(folder)
        check_format(document, name)
        try:
            content = _arrays_of(document, folder, ARRAYS)
        except Damaged:
            if not os.path.lexists(folder / _OLD_ARRAYS):
                raise
            content = _arrays_of(document, folder, _OLD_ARRAYS)
        return decode(document, unpack_arrays(content, ARRAYS), folder)
    except Damaged as fault:
        raise EDSError(
            f"the run {name} is damaged: {fault}. Copy it again, or rebuild it with `eds evolve --resume`."
        ) from None


def _read_document(folder: Path) -> Any:
    return unpack_json(read_inside(folder, DOCUMENT, MAX_JSON_BYTES), DOCUMENT)


def _arrays_of(document: Any, folder: Path, name: str) -> bytes:
    content = read_inside(folder, name)
    if not isinstance(document, dict) or hashlib.sha256(content).hexdigest() != document.get("arrays_sha256"):
        raise Damaged(f"{ARRAYS} is not the one that was saved with {DOCUMENT}")
    return content
