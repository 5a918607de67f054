"""A table's bytes to text."""

from eds.errors import EDSError, warn
from eds.quoting import quoted

# What spreadsheets and editors save. A few words cannot tell these from the rarer ones.
_ENCODINGS = (
    *("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp874", "mac_roman"),
    *("cp932", "gb18030", "cp949", "big5hkscs"),
)
# Byte-order marks, and the header of a queue, which may come beside marks in another encoding.
_SELF_STATING = (b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"file,start,end,label,confidence,verdict")


def decode_table(raw: bytes, name: str, encoding: str | None) -> str:
    from chardet import detect

    encoding = None if raw.startswith(_SELF_STATING) else encoding
    found = encoding or detect(raw, max_bytes=len(raw) + 1, include_encodings=_ENCODINGS)["encoding"]
    used = found or "utf-8"
    try:
        text = raw.decode(used).lstrip("\ufeff")
    except (LookupError, UnicodeError):
        raise EDSError(f"{name} is not {quoted(used)} text. Give --encoding, or save it as UTF-8.") from None
    if not (encoding or text.isascii() or used.lower().startswith("utf")):
        example = quoted(next(line for line in text.split("\n") if not line.isascii())[:80])
        warn(f"{name} was read as {used}: {example}. If that is wrong, give --encoding, or save it as UTF-8.")
    return text
