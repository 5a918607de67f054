"""Arrays as text. Exported files carry a copy of `unpack`."""

import base64
import io
import textwrap
import zlib

import numpy as np

from eds.algebra.curve import Array


def pack(array: Array, indent: str = "") -> str:
    """The string literal, over as many lines as it needs, from which `unpack` gives back the array."""
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    text = base64.b64encode(zlib.compress(stream.getvalue())).decode()
    lines = "".join(f'"{text[start : start + 96]}"\n' for start in range(0, len(text), 96))
    return f"\n{textwrap.indent(lines, indent + '    ')}{indent}"


def unpack(text: str) -> Array:
    """An array from NumPy's own file format, compressed and written in base 64."""
    return np.load(io.BytesIO(zlib.decompress(base64.b64decode(text))), allow_pickle=False)
