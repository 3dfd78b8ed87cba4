"""Which side of the gates a heading or a cell speaks of: entries or exits."""

import re
import unicodedata
from functools import lru_cache
from typing import Literal

from rerail_plugins.readers.demand.options import DirectionMarks

GateSide = Literal["entry", "exit"]

_WORDS: dict[GateSide, tuple[str, str]] = {
    "entry": (
        r"entry|entries|entrances|enter|boardings?|(?:taps?|check|touch|gate)?[ _-]?(?:ins?|ons?)",
        "승차|[进入進]站|乗車",
    ),
    "exit": (
        r"exits?|alightings?|(?:taps?|check|touch|gate)?[ _-]?(?:outs?|offs?)",
        "하차|出站|降車",
    ),
}
_PATTERNS = {
    side: re.compile(rf"(?<![a-z])(?:{latin})(?:flow|nums?)?(?![a-z])|{other}", re.IGNORECASE)
    for side, (latin, other) in _WORDS.items()
}
_UNITS = re.compile(
    r"(?<![a-z])(?:count|passengers|pax|number of|no\.? of)(?![a-z])"
    r"|총?승객수|인원수?|人[数次]|客流量?|量|地铁",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def split_side(heading: str) -> tuple[GateSide | None, str]:
    """The side that a heading names, and the rest of it: `07-08 exits` gives exit and `07-08`."""
    text = unicodedata.normalize("NFKC", heading)
    found = [(side, m) for side, pattern in _PATTERNS.items() for m in pattern.finditer(text)]
    # In "Entries in 07-08" and "Exits on 6 May", the short word names no side.
    found = [(side, m) for side, m in found if m[0].lower() not in ("in", "on")] or found
    if len({side for side, _ in found}) != 1:
        return None, heading
    side, match = found[0]
    rest = _UNITS.sub("", f"{text[: match.start()]} {text[match.end() :]}")
    return side, re.sub(r"[(\[]\s*[)\]]", "", rest).strip(" _-:/,.|")


def says_entries(heading: str) -> bool:
    """`Boardings`, `Gated entries` and `In` do. `Passengers in period` does not."""
    without_prepositions = re.sub(r"(?i)\b(?:in|on)\b", "", heading)
    return "entry" in (side_of(heading), split_side(without_prepositions)[0])


def side_of(cell: str, marks: DirectionMarks | None = None) -> GateSide | None:
    """The side that a cell names, and nothing besides."""
    if marks is None:
        side, rest = split_side(cell)
        return None if rest else side
    text = cell.casefold().removesuffix(".0")
    if text in map(str.casefold, marks.entry):
        return "entry"
    return "exit" if text in map(str.casefold, marks.exit) else None
