"""A table's bytes to text."""

import codecs
import re
from collections.abc import Callable

from eds.errors import EDSError, warn
from eds.quoting import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp874"),
    *("cp932", "gb18030", "cp949", "cp950", "mac_roman", "cp850", "cp866", "koi8_r", "iso8859_2"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp1254", "cp1257", "mac_roman", "cp850", "iso8859_2")
_SAMPLE_BYTES = 2**16
# Each East Asian standard puts its punctuation and its commonest characters in blocks of their own.
_EVERYDAY = {
    "cp949": re.compile(rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]"),
    "gb18030": re.compile(rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98].", re.DOTALL),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6].", re.DOTALL),
}
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
_FOREIGN_WORD = re.compile(r"(?<![A-Za-z\x80-\U0010ffff])[^\x00-\x7f]+(?![A-Za-z\x80-\U0010ffff])")
_FOREIGN_CELL = re.compile(r"[^,;\t\r\n]{0,20}[^\x00-\x7f][^,;\t\r\n]{0,20}")
# Western text has few accented letters in a row, and no symbol or capital after a small letter.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[a-z][À-ÞŠŒŽŸ‚ƒ„†‡ˆ‰‹›˜¢-¨ª-¬¯±¹¼-¿]")


def decode_table(raw: bytes, name: str, encoding: str | None, files_found: Callable[[str], int]) -> str:
    """Decode by the stated encoding, a byte-order mark, UTF-8, or else the likeliest code page.

    `files_found` counts the accented file names in a decoded text that exist, which is evidence for a
    code page. Without such evidence the choice is announced.
    """
    stated = next((codec for mark, codec in _MARKS if raw.startswith(mark)), encoding) or _bare_utf16(raw)
    try:
        return raw.decode(stated or "utf-8")
    except LookupError:
        raise EDSError(f"{quoted(stated)} is not a text encoding. Try utf-8 or cp1252.") from None
    except UnicodeError as error:
        position = getattr(error, "start", 0)
    sample = raw if len(raw) <= _SAMPLE_BYTES else _sample(raw)
    # Some Chinese characters are valid UTF-8 by chance, which otherwise shows a table of mixed encodings.
    began_as_utf8 = re.search(rb"[\xc3-\xc5\xd0\xd1][\x80-\xbf]", raw[:position])
    if stated or (began_as_utf8 and not _is_everyday(_decoded(sample, "gb18030") or "", "gb18030")):
        line = raw.count(b"\n", 0, position) + 1
        raise EDSError(f"{name}, row {line}: this is not {stated or 'utf-8'} text. Save the table as UTF-8.")

    readings = {page: text for page in _CODE_PAGES if (text := _decoded(sample, page))}
    found = {page: files_found(text) for page, text in readings.items()}
    best = max(found.values())
    pages = [page for page in readings if found[page] == best]
    page = _likeliest(sample, {page: readings[page] for page in pages})
    text = _decoded(raw, page)
    if text is None:
        raise EDSError(f"{name} mixes text encodings. Save it as UTF-8.")
    if not best or len({readings[page] for page in pages}) > 1:
        example = _FOREIGN_CELL.search(readings[page])
        warn(
            f"{name} is not UTF-8, and was read as {page}: {quoted(example[0] if example else '')}. "
            "If that looks wrong, give --encoding or save the table as UTF-8."
        )
    return text


def _bare_utf16(raw: bytes) -> str | None:
    head = raw[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _sample(raw: bytes) -> bytes:
    """The top of a long table, and its first lines that are not ASCII."""
    top = raw[: raw.rfind(b"\n", 0, _SAMPLE_BYTES) + 1]
    foreign = re.compile(rb"[\x80-\xff]").search(raw, len(top))
    if foreign is None:
        return top
    start = max(raw.rfind(b"\n", 0, foreign.start()) + 1, foreign.start() - _SAMPLE_BYTES // 2)
    more = raw[start : start + _SAMPLE_BYTES]
    return top + (more[: more.rfind(b"\n") + 1] or more)


def _decoded(raw: bytes, page: str) -> str | None:
    try:
        return raw.decode(page)
    except UnicodeError:
        return None


def _is_everyday(text: str, page: str) -> bool:
    """Whether nearly all that is not ASCII is in daily use, which shows even in a word or two."""
    chars = _NOT_ASCII.findall(text)
    common = sum(bool(_EVERYDAY[page].fullmatch(char.encode(page, "ignore"))) for char in chars)
    # An accent within a Western word may pass for half of such a character.
    return common >= 0.9 * len(chars) and bool(_FOREIGN_WORD.search(text))


def _likeliest(raw: bytes, readings: dict[str, str]) -> str:
    if everyday := [page for page in _EVERYDAY if _is_everyday(readings.get(page, ""), page)]:
        # Korean's syllables lie within the everyday Chinese characters, of which a third are no syllables.
        few = len(set(_NOT_ASCII.findall(readings[everyday[0]]))) < 5
        return "gb18030" if few and "gb18030" in everyday else everyday[0]
    western = "cp1252" in readings and not _NOT_WESTERN.search(readings["cp1252"])
    # No language in Latin letters writes most of its accents four in a row.
    if 2 * sum(map(len, re.findall(rb"[\x80-\xff]{4,}", raw))) > len(re.findall(rb"[\x80-\xff]", raw)):
        readings = {page: text for page, text in readings.items() if page not in _LATIN_PAGES} or readings
    if not western and len(readings) > 1:
        from charset_normalizer import from_bytes

        if guess := from_bytes(raw, cp_isolation=list(readings)).best():
            return guess.encoding if guess.encoding in readings else next(iter(readings))
    return next(iter(readings))
