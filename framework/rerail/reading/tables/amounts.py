"""Numbers as people write them: 1234.5, 1 234,5, 1,234.5, 1.2E+3, 1.5K or 12%."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable

from rerail.data.limits import LIMITS

_OTHER = {".": ",", ",": "."}
_SPACERS = " '\u2019"
_FACTORS = {"k": 1000, "K": 1000, "千": 1000, "천": 1000, "万": 10_000, "萬": 10_000, "만": 10_000}
# By decimal mark. Groups of two digits are the Indian way: 1,23,456.
_NUMBER = {
    mark: re.compile(
        rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{2,3}})*[{group}]\d{{3}}|(?=[{mark}]\d))"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?"
    )
    for mark, group in ((".", f",{_SPACERS}"), (",", f".{_SPACERS}"))
}


def parse_amount(text: str, decimal_mark: Callable[[str], str | None]) -> float:
    """`decimal_mark` is asked only about a number that reads two ways, and given its mark."""
    spelled = unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
    factor = _FACTORS.get(spelled[-1:], 1)
    digits = _bare(spelled).removeprefix("+").removeprefix("-")
    marks = _possible_marks(digits)
    if not marks:
        endless = digits.lower() in ("nan", "inf", "infinity")
        raise ValueError(f"{text!r} is not a {'finite ' if endless else ''}number")
    mark: str | None = marks[0]
    if len(marks) > 1 and (held := set(digits) & set(marks)):
        mark = decimal_mark(held.pop())
    if mark is None:
        raise ValueError(
            f'{text!r} may have decimals or thousands; set `decimal = "."` or `decimal = ","`'
        )
    value = float(re.sub(f"[{_OTHER[mark]}{_SPACERS}]", "", digits).replace(",", "."))
    value = value if factor == 1 else round(value * factor, 6)
    if value and spelled.startswith("-"):
        raise ValueError(f"must not be negative, found {text}")
    if not math.isfinite(value) or value > LIMITS.number:
        raise ValueError(f"must be a finite number of at most {LIMITS.number:,}, found {text}")
    return value / 100 if spelled.endswith("%") else value


def mark_shown(cells: Iterable[str]) -> str | None:
    """The decimal mark, if some cells can be read in only one way and they all agree."""
    readings = (_possible_marks(_bare(cell)) for cell in cells)
    shown = {marks[0] for marks in readings if len(marks) == 1}
    return shown.pop() if len(shown) == 1 else None


def _bare(text: str) -> str:
    return (text[:-1] if text[-1:] in _FACTORS else text.removesuffix("%")).strip()


def _possible_marks(digits: str) -> list[str]:
    return [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(digits)]
