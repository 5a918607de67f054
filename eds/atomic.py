"""Every write of a file: what was there stays whole until the new content is."""

import os
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from glob import escape
from pathlib import Path

from eds.errors import EDSError

# On Windows a file cannot be replaced while it is open, as it is for a moment in a virus scanner.
_WAITS_S = (0.05, 0.2, 0.5, 1.0) if os.name == "nt" else ()


@contextmanager
def replacing(path: str | os.PathLike[str], *, follow_link: bool = True) -> Iterator[Path]:
    """An empty file to fill, which takes the place of `path` if the block ends without an error.

    Without `follow_link`, a symbolic link is itself replaced, and the file that it names is left alone.
    """
    target = Path(os.path.realpath(path) if follow_link else path)
    draft = target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
    try:
        draft.unlink(missing_ok=True)
        draft.touch(exist_ok=False)
        yield draft
        _flush(draft)
        if not target.is_symlink():
            with suppress(OSError):
                shutil.copymode(target, draft)
        rename(draft, target)
    except OSError as error:
        raise EDSError(
            f"cannot write {os.fspath(path)!r}: {error.strerror}. What was there is whole. Check the free "
            "space and the permissions, close any program that has it open, or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def write_file(path: str | os.PathLike[str], content: str | bytes, *, follow_link: bool = True) -> None:
    """Text is written as UTF-8."""
    with replacing(path, follow_link=follow_link) as draft:
        draft.write_bytes(content.encode() if isinstance(content, str) else content)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put all the files on the disk before any replaces its namesake, which they do in the order given."""
    with ExitStack() as stack:
        for name, content in reversed(list(files.items())):
            draft = stack.enter_context(replacing(folder / name, follow_link=False))
            draft.write_bytes(content)
            _flush(draft)


def drafts_of(path: Path) -> list[Path]:
    """What killed processes have left half written of this file."""
    return list(path.parent.glob(f".{escape(path.name[:50])}.*.part"))


def _flush(file: Path) -> None:
    with file.open("rb+") as opened:
        os.fsync(opened.fileno())


def rename(draft: Path, target: Path) -> None:
    for wait_s in _WAITS_S:
        with suppress(PermissionError):
            return os.replace(draft, target)
        time.sleep(wait_s)
    return os.replace(draft, target)
