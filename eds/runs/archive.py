"""The two kinds of file in a run folder, JSON and arrays: packed as bytes, and read with distrust."""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from eds.algebra import Array
from eds.errors import EDSError
from eds.quoting import quoted

MAX_JSON_BYTES = 2**28
# Room for the 500 features of a million clips. Archives are not compressed, so this is their unpacked size.
MAX_ARRAY_BYTES = 2**31


class Damaged(Exception):
    """What is wrong with a stored file. The caller knows the remedy."""


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Damaged(fault)


def checksum(field: Any) -> Array:
    """Of a JSON value. Numbers count by their value, so a tool that writes 1.0 as 1 changes nothing."""
    value = json.loads(json.dumps(field), parse_int=float)
    return np.frombuffer(hashlib.sha256(json.dumps(value, sort_keys=True).encode()).digest()[:8], "<i8")


def read_inside(folder: Path, name: str, most_bytes: int = MAX_ARRAY_BYTES) -> bytes:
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
    """msgspec's own JSON is not used, as it refuses a file's name that is not valid Unicode."""
    return json.dumps(document, indent=1, default=_plain).encode() + b"\n"


def _plain(value: Any) -> Any:
    if isinstance(value, msgspec.Struct):
        return msgspec.structs.asdict(value)
    return os.fspath(value) if isinstance(value, os.PathLike) else value.tolist()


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
                raise Damaged(f"{name} is compressed, and could swell to any size")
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
