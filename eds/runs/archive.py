"""The two kinds of file in a run folder, JSON and arrays: written whole or not at all, read with distrust."""

import io
import json
import math
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from eds.algebra import Array
from eds.data.cells import quoted
from eds.errors import EDSError

MAX_JSON_BYTES = 2**28


class Damaged(Exception):
    """What is wrong with a stored file. The caller knows the remedy."""


def write_whole(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put all the files on the disk under other names, and only then give them their own."""
    partials = {name: folder / f".{name}.{os.getpid()}.part" for name in files}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, partial in partials.items():
            partial.unlink(missing_ok=True)
            with partial.open("xb") as file:
                file.write(files[name])
                file.flush()
                os.fsync(file.fileno())
        for name, partial in partials.items():
            partial.replace(folder / name)
    except OSError as error:
        raise EDSError(
            f"cannot write {' and '.join(files)} in {quoted(folder)}: {error.strerror}. What the folder held "
            "is whole. Free some space or mend its permissions; --resume then continues a search."
        ) from None
    finally:
        for partial in partials.values():
            with suppress(OSError):
                partial.unlink()


def read_inside(folder: Path, name: str, most_bytes: float = math.inf) -> bytes:
    file = folder / name
    try:
        if not Path(os.path.realpath(file)).is_relative_to(os.path.realpath(folder)):
            raise Damaged(f"{name} is a link that leads outside the folder")
        if not file.is_file():
            raise Damaged(f"{name} is missing")
        if file.stat().st_size > most_bytes:
            raise Damaged(f"{name} is larger than the limit of {most_bytes / 2**20:.0f} MiB")
        return file.read_bytes()
    except OSError as error:
        raise EDSError(f"cannot read {quoted(file)}: {error.strerror}. Check its permissions.") from None


def pack_json(document: Any) -> bytes:
    return json.dumps(document, indent=1, default=lambda value: value.tolist()).encode() + b"\n"


def unpack_json(content: bytes, name: str) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError):
        raise Damaged(f"{name} is not valid JSON") from None


def pack_arrays(arrays: Mapping[str, Array]) -> bytes:
    """An uncompressed .npz, whose bytes depend on the arrays alone."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), version=(1, 0), allow_pickle=False)
    return buffer.getvalue()


def unpack_arrays(content: bytes, name: str) -> dict[str, Array]:
    """Numeric arrays that together take no more memory than the file. `np.load` promises neither."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = archive.infolist()
            compressed = any(member.compress_type != zipfile.ZIP_STORED for member in members)
            if compressed or sum(member.compress_size for member in members) > len(content):
                raise Damaged(f"{name} is compressed")
            return {m.filename.removesuffix(".npy"): _array(archive.read(m), name) for m in members}
    except Damaged:
        raise
    except Exception:  # zipfile and NumPy's header parser raise a dozen types between them
        raise Damaged(f"{name} is not a whole archive of arrays") from None


def _array(content: bytes, name: str) -> Array:
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "biuf":
        raise Damaged(f"{name} holds an array that is not numeric")
    flat = np.frombuffer(content, dtype, offset=stream.tell()).astype(dtype.newbyteorder("="))
    return flat.reshape(shape, order="F" if fortran else "C")
