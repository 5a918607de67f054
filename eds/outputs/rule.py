"""A file is replaced only if it is EDS's own unchanged output for the same input, or on request."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from eds.atomic import replacing
from eds.errors import EDSError
from eds.outputs.journal import add_line, checksum, checksum_of, lines_of
from eds.quoting import quoted, some

PathLike = str | os.PathLike[str]


class Output:
    """One file to write. Give it to `check_outputs` before the work starts.

    Parameters
    ----------
    kind : what makes it, such as "detect". One kind of output never replaces another.
    inputs : the files and folders that it is made from. The input is the same if all that the old file was
        made from is among them, unchanged, so that the old file could be made again.
    job : all else that decides the content. It serves `is_current`.
    """

    def __init__(self, path: Path, kind: str, inputs: Iterable[PathLike] = (), job: bytes = b"") -> None:
        self.path, self.inputs = path, list(dict.fromkeys(inputs))
        self._stamps = [checksum(it.encode()) for it in (kind, *map(_stamp, self.inputs))]
        self._job, self._seen, self._overwrite = checksum(job), checksum_of(path), False

    @property
    def is_current(self) -> bool:
        """Whether the file is already what this job would write."""
        own = (self._seen, self._job, self._stamps)
        return any((line.content, line.job, line.inputs) == own for line in lines_of(self.path))

    def objection(self) -> str:
        """Why the file that is there must stay, or nothing."""
        if not os.path.lexists(self.path):
            return ""
        if not (lines := lines_of(self.path)):
            return "EDS has no record of writing it"
        if not (unchanged := [line for line in lines if line.content == self._seen]):
            return "it was changed after EDS wrote it"
        same = any(set(line.inputs or []) <= set(self._stamps) for line in unchanged)
        return "" if same else "EDS wrote it for another input or command"

    def write(self, content: str | bytes) -> None:
        """Text is written as UTF-8."""
        with self.writing() as draft:
            draft.write_bytes(
                content.encode(errors="backslashreplace") if isinstance(content, str) else content
            )

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """An empty file to fill, which takes the output's place if the block ends without an error."""
        self.check_untouched()
        with replacing(self.path, follow_link=False) as draft:
            yield draft
            content = checksum_of(draft)
            add_line(self.path, content, self._job, self._stamps)
        self._settle(content)

    @contextmanager
    def written_within(self) -> Iterator[Path]:
        """The output's own path, for a function that writes it by name."""
        self.check_untouched()
        yield self.path
        content = checksum_of(self.path)
        add_line(self.path, content, self._job, self._stamps)
        self._settle(content)

    def check_untouched(self) -> None:
        if not self._overwrite and checksum_of(self.path) not in (self._seen, ""):
            raise EDSError(
                f"{quoted(self.path)} was changed while EDS worked, and stays. Choose another name."
            )

    def _settle(self, content: str) -> None:
        add_line(self.path, content)
        self._seen = content


def check_outputs(
    outputs: Sequence[Output], overwrite: bool, reads: Iterable[PathLike] = (), *, flag: str = "--overwrite"
) -> None:
    """Refuse if any of them would lose a file. Not even `overwrite` replaces an input, or what it `reads`."""
    inputs = set(map(_identity, {*reads, *(path for it in outputs for path in it.inputs)}))
    taken: set[object] = set()
    for output in outputs:
        path, output._overwrite = output.path, overwrite
        if (identity := _identity(path)) in taken or identity in inputs:
            fault = "is named twice" if identity in taken else "is among the inputs"
            raise EDSError(f"{quoted(path)} {fault}, and would be lost. Choose another name.")
        taken.add(identity)
        if path.exists() and not path.is_file():
            raise EDSError(f"{quoted(path)} is not a file. Give the name of a file in a folder that exists.")
    for folder in {output.path.parent for output in outputs}:
        check_folder(folder)
    if not overwrite and (kept := [it for it in outputs if it.objection()]):
        others = f" The same goes for {some([quoted(it.path) for it in kept[1:]], 3)}." * (len(kept) > 1)
        raise EDSError(
            f"{quoted(kept[0].path)} exists, and would be lost: {kept[0].objection()}.{others} "
            f"Choose another name, or give {flag}."
        )


class OutputFolder:
    """Files that are written together. Making it checks all the `names` that the work may give."""

    def __init__(
        self,
        path: PathLike,
        kind: str,
        names: Iterable[str],
        inputs: Sequence[PathLike] = (),
        overwrite: bool = False,
        flag: str = "--overwrite",
    ) -> None:
        self.path = Path(path).expanduser()
        self._outputs = {name: Output(self.path / name, kind, inputs) for name in names}
        check_outputs(list(self._outputs.values()), overwrite, flag=flag)

    def write(self, files: Mapping[str, bytes]) -> None:
        """All are on the disk before any replaces its namesake."""
        self.path.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            for name, content in files.items():
                stack.enter_context(self._outputs[name].writing()).write_bytes(content)


def named_file(path: PathLike) -> Path:
    """Where to write a file that the user named. Unlike a name that EDS makes up, it may be a link."""
    file = Path(path).expanduser()
    file = Path(os.path.realpath(file)) if file.is_symlink() else file
    if not file.parent.is_dir():
        raise EDSError(f"cannot write {quoted(path)}. Give the name of a file in a folder that exists.")
    return file


def check_folder(folder: Path) -> None:
    """Refuse a folder that can neither be written in nor be made."""
    existing = next(place for place in (folder, *folder.absolute().parents) if os.path.lexists(place))
    if not os.path.isdir(existing):
        raise EDSError(f"{quoted(existing)} is not a folder. Name a folder.")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise EDSError(f"cannot write in {quoted(existing)}. Choose another folder.")


def _stamp(path: PathLike) -> str:
    """A folder is known by its place. A file is also known by its size and date: recorders reuse names."""
    place = os.path.realpath(os.path.expanduser(path))
    status = os.stat(place) if os.path.isfile(place) else None
    return ascii((place, status and (status.st_size, status.st_mtime_ns)))


def _identity(path: PathLike) -> tuple[int, int] | str:
    """The same under each of a file's names."""
    with suppress(OSError):
        status = os.stat(os.path.expanduser(path))
        return status.st_dev, status.st_ino
    return os.path.realpath(os.path.expanduser(path))
