"""Telling which encoding a text file is in."""

import codecs
import re
from collections.abc import Collection

from rerail.errors import Findings, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    *("cp1252", "gb18030", "cp1251", "cp932", "cp949", "cp950", "cp1250", "cp1253", "cp1254"),
    *("cp1255", "cp1256", "cp1257", "cp874", "cp850", "mac-roman"),
)
_ACCENTED = "\xc0-\xff\u0152\u0153\u0160\u0161\u017d\u017e"
_PUNCTUATION = "\xa0\xaa\xab\xb0\xb7\xba\xbb\u2013\u2014\u2018\u2019\u201c\u201d\u2026\u20ac"
_NOT_WESTERN = re.compile(f"[^\x00-\x7f{_ACCENTED}{_PUNCTUATION}]|[{_ACCENTED}]{{3}}")
_LINE_END = re.compile(rb"[\r\n]")
_CELL_END = re.compile(rb"[,;\t\r\n]|(?<![\x80-\xff])\|")
_SAMPLE = 1 << 22


def find_encoding(
    source: str, data: bytes, stated: str | None, names: Collection[str], findings: Findings
) -> str:
    """The encoding that the file marks, or else the one that its bytes or known `names` prove.

    `stated` serves only for files that are not Unicode, because one option covers several files.
    """
    if marked := _marked(data):
        return _checked(source, data, marked)
    if b"\0" in data:
        raise InputError(f"{source}: is not a table: it holds binary data")
    if data.isascii() or _decodes(data, "utf-8"):
        return "utf-8"
    if stated:
        return _checked(source, data, stated)
    return _spelling(data, names) or _western(source, data, findings)


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in the zero half of each digit and separator.
    even, odd = data[:4000:2].count(0), data[1:4000:2].count(0)
    if max(even, odd) > max(min(len(data), 4000) // 8, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decodes(data: bytes, encoding: str) -> bool:
    return _first_fault(data, encoding) is None


def _first_fault(data: bytes, encoding: str) -> int | None:
    """Where decoding fails. It goes piece by piece, as the whole text may not fit in memory."""
    decoder = codecs.getincrementaldecoder(encoding)()
    for at in range(0, len(data), _SAMPLE):
        try:
            decoder.decode(data[at : at + _SAMPLE], final=at + _SAMPLE >= len(data))
        except UnicodeError as error:
            return at + int(getattr(error, "start", 0))
    return None


def _checked(source: str, data: bytes, encoding: str) -> str:
    try:
        "".encode(encoding)  # Refuses a codec that is not for text.
        fault = _first_fault(data, encoding)
    except (LookupError, ValueError):
        raise InputError(f"{source}: unknown encoding {encoding!r}; try cp1252 or gbk") from None
    if fault is not None:
        line = data.count(b"\n", 0, fault) + 1
        cause = f"is not valid {encoding.removesuffix('-sig')}; save the file as CSV UTF-8"
        raise InputError(f"{source}: line {line}: {cause}")
    return encoding


def _spelling(data: bytes, names: Collection[str]) -> str | None:
    """The code page in which the file spells most of the known names."""
    telling = {name.casefold() for name in names if not name.isascii()}
    if not telling:
        return None
    found = {}
    for encoding in _CODE_PAGES:
        text = data[:_SAMPLE].decode(encoding, "replace").casefold()
        found[encoding] = sum(name in text for name in telling)
    best = max(found, key=found.__getitem__)
    return best if found[best] and _decodes(data, best) else None


def _western(source: str, data: bytes, findings: Findings) -> str:
    """Windows-1252, with a warning, if the text reads as Western European. Otherwise refuse."""
    fault = _first_fault(data, "utf-8") or 0
    number = max(data.count(b"\n", 0, fault), data.count(b"\r", 0, fault)) + 1
    before, after = data[max(fault - 200, 0) : fault], data[fault : fault + 200]
    line = _LINE_END.split(before)[-1] + _LINE_END.split(after)[0]
    if len(_CELL_END.findall(line)) > 1:  # A longer row may hold a card's number.
        line = _CELL_END.split(before)[-1] + _CELL_END.split(after)[0]
    if _decodes(data, "cp1252") and not _NOT_WESTERN.search(data.decode("cp1252")):
        findings.warn(
            f"{source} is not UTF-8, and was read as Windows-1252: line {number} has "
            f"{line.decode('cp1252')[:80]!r}. If that is wrong, set `encoding`"
        )
        return "cp1252"
    readings = [
        f"{line.decode(encoding)[:40]!r} in {encoding}"
        for encoding in _CODE_PAGES[:7]
        if _decodes(line, encoding)
    ]
    raise InputError(
        f"{source}: line {number}: is not UTF-8; save the file as CSV UTF-8, or name its code "
        f"page with `encoding` (it has {', '.join(readings)})"
    )
