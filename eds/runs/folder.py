"""The run folder on disk: which files are its own, and saving and loading a run."""

import hashlib
import os
from os import PathLike
from pathlib import Path

from eds.data.cells import quoted
from eds.errors import EDSError
from eds.runs.archive import (
    MAX_JSON_BYTES,
    Damaged,
    pack_arrays,
    pack_json,
    read_inside,
    unpack_arrays,
    unpack_json,
    write_whole,
)
from eds.runs.run import Run
from eds.runs.schema import check_format, decode, encode

DOCUMENT, ARRAYS, CHECKPOINT, REPORT = RUN_FILES = ("run.json", "arrays.npz", "checkpoint.npz", "report.html")


def holds_run(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in RUN_FILES)


def check_writable(folder: Path) -> None:
    """Fail now rather than after the search."""
    existing = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not os.path.isdir(existing):
        raise EDSError(f"{quoted(existing)} is not a folder. Name a folder for the run.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise EDSError(f"cannot write in {quoted(existing)}. Choose another folder for the run.")


def remove(folder: Path, names: tuple[str, ...]) -> None:
    """Delete these run files, and what a killed process left half written. Nothing else is touched."""
    leftovers = [file for name in RUN_FILES for file in folder.glob(f".{name}.*.part")]
    for file in [*(folder / name for name in names), *leftovers]:
        try:
            file.unlink(missing_ok=True)
        except OSError as error:
            raise EDSError(
                f"cannot remove {quoted(file)}: {error.strerror}. Choose another folder."
            ) from None


def write_run(run: Run, folder: Path, checkpoint: bytes | None = None) -> None:
    """Replace the folder's run, and drop the report of the old one."""
    document, arrays = encode(run)
    content = pack_arrays(arrays)
    document["arrays_sha256"] = hashlib.sha256(content).hexdigest()
    first = {} if checkpoint is None else {CHECKPOINT: checkpoint}
    write_whole(folder, {**first, ARRAYS: content, DOCUMENT: pack_json(document)})
    remove(folder, (REPORT,))


def save_run(
    run: Run, path: str | PathLike[str], checkpoint: bytes | None = None, *, overwrite: bool = False
) -> None:
    folder = Path(path).expanduser()
    check_writable(folder)
    if holds_run(folder) and not overwrite:
        raise EDSError(
            f"{quoted(folder)} holds a run already. Choose another folder, or pass overwrite=True."
        )
    write_run(run, folder, checkpoint)
    if checkpoint is None:
        remove(folder, (CHECKPOINT,))


def load_run(path: str | PathLike[str]) -> Run:
    """Read a run folder. It is checked throughout, and nothing in it is executed or imported."""
    folder = Path(path).expanduser()
    name = quoted(folder)
    if not os.path.lexists(folder / DOCUMENT):
        if os.path.lexists(folder / CHECKPOINT):
            raise EDSError(f"{name} is an unfinished run. Repeat its `eds evolve` command with --resume.")
        fault = f"has no {DOCUMENT}" if os.path.isdir(folder) else "is not a folder"
        raise EDSError(f"{name} {fault}. Name the folder that `eds evolve --out` made.")
    try:
        document = unpack_json(read_inside(folder, DOCUMENT, MAX_JSON_BYTES), DOCUMENT)
        check_format(document, name)
        content = read_inside(folder, ARRAYS)
        if hashlib.sha256(content).hexdigest() != document.get("arrays_sha256"):
            raise Damaged(f"{ARRAYS} is not the one that was saved with {DOCUMENT}")
        return decode(document, unpack_arrays(content, ARRAYS), name)
    except Damaged as fault:
        raise EDSError(
            f"the run {name} is damaged: {fault}. Copy it again, or rebuild it with `eds evolve --resume`."
        ) from None
