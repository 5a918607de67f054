"""A small trained model as JSON, with the name of its format and a version. Opening one runs no code."""

import json
import os
from pathlib import Path
from typing import TypeVar

import msgspec

from eds.atomic import write_file
from eds.errors import EDSError

Model = TypeVar("Model")

# A hundred times the largest model, so that a recording named by mistake is not read whole.
MAX_BYTES = 2**24


class _Header(msgspec.Struct):
    format: str
    version: int


def write_model(path: str | os.PathLike[str], format: str, version: int, model: object) -> None:
    """A field on each line, so that the head of the file says what the model was trained on."""
    fields = {"format": format, "version": version, **msgspec.to_builtins(model)}
    lines = (f"  {json.dumps(name)}: {json.dumps(value, allow_nan=False)}" for name, value in fields.items())
    write_file(Path(path).expanduser(), "{\n" + ",\n".join(lines) + "\n}\n")


def read_model(path: str | os.PathLike[str], format: str, version: int, kind: type[Model]) -> Model:
    """`kind` is a dataclass, whose `__post_init__` raises a ValueError if its fields do not fit together."""
    name, remedy = repr(os.fspath(path)), "Name a file that --save wrote, or train the model again."
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(MAX_BYTES).removeprefix(b"\xef\xbb\xbf")
    except OSError as error:
        raise EDSError(f"cannot read the model {name}: {error.strerror}. {remedy}") from None
    try:
        header = msgspec.json.decode(content, type=_Header)
        if (header.format, header.version) == (format, version):
            return msgspec.json.decode(content, type=kind)
    except (msgspec.DecodeError, ValueError, RecursionError) as error:
        raise EDSError(f"{name} is no {format} file, or is damaged: {error}. {remedy}") from None
    if header.format != format:
        raise EDSError(f"{name} is an {header.format[:40]!r} file, not {format!r}. {remedy}")
    raise EDSError(f"{name} has format {header.version}, and this EDS reads {version}. Upgrade EDS.")
